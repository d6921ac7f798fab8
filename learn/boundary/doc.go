// Package boundary separates two classes of points on a 2-dimensional atlas by
// the Riemannian principal boundary (Yao and Zhang 2020).
//
// Each class is summarised by its principal flow, a curve through its middle.
// The boundary moves along the mean of the two flows' directions, each carried
// to it from the flow's nearest point. In two dimensions those curves are the
// level sets of the difference between the geodesic distances to the flows, so
// the package follows a level set. That cannot drift, needs no orientation of
// the surface, and does not pair the steps of the three curves, whose lengths
// may differ. The level is the one midway between the classes' facing sides.
//
// A [Boundary] is immutable and safe for concurrent use.
package boundary
