// Package manifolds holds atlases that are known exactly: the sphere, the
// torus, the Klein bottle of image patches and the Grassmannian.
//
// Each is an [atlas.Atlas], so every algorithm for learned atlases runs on it.
// Those with formulas for their geodesics are also an [atlas.ClosedForm].
package manifolds
