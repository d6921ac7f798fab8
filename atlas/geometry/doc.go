// Package geometry does Riemannian geometry on any atlas: distances, geodesics,
// the exponential map and its logarithm, parallel transport, Frechet means,
// uniform samples and curvature.
//
// A [Solver] takes ambient points and vectors, one a row, and broadcasts an
// argument of one row. It first projects each point, and keeps only the tangent
// part of each vector. A manifold with closed forms answers by formula. On any
// other, a geodesic is the shortest route through a net of points, pulled taut
// on the seam-free surface of [atlas.Cursor] and kept within the data.
package geometry
