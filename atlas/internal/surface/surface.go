// Package surface is the contract between an atlas and the kinds of surface that it can have.
//
// A kind of learned surface implements [Kind]. Its [Mover] is either its own, or a
// [Seeker] over a [Sheet].
package surface

import "atlaslearn/internal/dense"

// Site is what a mover knows of the surface at one point.
type Site struct {
	Point []float64 // the point, in R^D
	Frame []float64 // d x D orthonormal rows that span the tangent space; their order and signs are arbitrary
	Chart int       // the chart that counts most here
	Scale float64   // a length over which the surface is nearly flat

	mover Mover
}

// Attach makes a mover that of the site, and MoverOf returns it.
func Attach(site *Site, mover Mover) { site.mover = mover }
func MoverOf(site *Site) Mover       { return site.mover }

// Mover keeps a Site on a surface, for one goroutine. atlas.Cursor documents its methods.
type Mover interface {
	Probe(x []float64)
	Settle(x []float64)
	Project(y []float64)
	Depth(inward []float64) float64
	Confine() bool
	Members() (charts []int, weights []float64)
	Tangent(dst, v []float64)
	Retract(v []float64) (metEdge bool)
	// Clearance returns the distance from the last point probed to the nearest anchor, and the radius
	// about that anchor that holds some 15 others. Any anchor within half its radius may stand for the nearest.
	// The radius is infinite where anchors say nothing.
	Clearance() (distance, reach float64)
}

// Kind is a learned surface. It is immutable and safe for concurrent use.
type Kind interface {
	// NewMover returns a mover that writes to the site.
	NewMover(site *Site) Mover
	// Scale, Bounds and Anchors are those of atlas.Bounded and atlas.Fitted.
	Scale(chart int) float64
	Bounds(lo, hi []float64, chart int)
	Anchors() (points dense.Matrix, charts []int)
	// Leeway is how far from the surface a training point of the chart could lie.
	Leeway(chart int) float64
	// NewInspector returns a function, for one goroutine, that examines a chart.
	NewInspector() func(chart int) Findings
}

// Findings is how one chart fits its points and meets its neighbours.
type Findings struct {
	Thin      bool      // its points fill no more dimensions than it has, and are far wider than thick
	Gaps      []float64 // the discrepancy with each neighbour
	Crossings []float64 // rows of D, at which another sheet passes through it
}
