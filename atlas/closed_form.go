package atlas

import "math/rand/v2"

// ClosedForm is an atlas whose geometry is known by formula. Operations on
// ambient points use the formulas in place of a Cursor, so they never form a
// Jacobian and are exact to rounding.
type ClosedForm interface {
	// NewFormulas returns an evaluator with scratch space of its own, for one goroutine.
	NewFormulas() Formulas
}

// Formulas evaluates the closed forms of a manifold. Its methods write into
// dst, which may not overlap another argument, and do not allocate.
//
// The points x and y are any that Validate accepts, and stand for their
// projections. Only the tangent part of a vector v counts. A point may have
// many representatives, as a subspace has many bases; a tangent vector belongs
// to the representative that Project gives.
type Formulas interface {
	// Validate returns an input error, naming the argument and its row, if the
	// finite values x stand for no point of the manifold.
	Validate(name string, row int, x []float64) error
	// Project writes the point of the manifold nearest to x.
	Project(dst, x []float64)
	// Tangent writes the part of v that is tangent at x.
	Tangent(dst, x, v []float64)
	// Retract writes a cheap approximation of Exp, exact to first order.
	Retract(dst, x, v []float64)
	// Exp writes the end of the geodesic that leaves x with velocity v.
	Exp(dst, x, v []float64)
	// Log writes the velocity at x of a shortest geodesic that reaches y at
	// time 1. On the cut locus it is one of them, always the same.
	Log(dst, x, y []float64)
	// Distance returns the length of that geodesic.
	Distance(x, y []float64) float64
	// Transport carries v from x to y, parallel along that geodesic.
	Transport(dst, x, y, v []float64)
	// Sample writes a point drawn uniformly by volume.
	Sample(dst []float64, random *rand.Rand)
}

// Sectional is offered by Formulas that know the manifold's curvature.
type Sectional interface {
	// SectionalCurvature returns the curvature of the plane of u and v, which
	// are orthonormal and tangent at x.
	SectionalCurvature(x, u, v []float64) float64
	// ScalarCurvature returns the sum of the sectional curvatures over all
	// ordered pairs of an orthonormal basis at x.
	ScalarCurvature(x []float64) float64
}
