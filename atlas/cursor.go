package atlas

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// Site is what a cursor knows of the surface at one point.
type Site struct {
	Point []float64 // the point, in R^D
	Frame []float64 // d x D orthonormal rows that span the tangent space; their order and signs are arbitrary
	Chart int       // the chart that counts most here
	Scale float64   // a length over which the surface is nearly flat
}

// surface is the manifold that the charts describe together.
type surface interface {
	// probe moves the site to x less its normal offset from the surface.
	probe(site *Site, x []float64)
	// approach writes a point near the surface from which to look for y's projection.
	approach(dst, y []float64)
	// depth and members describe the place of the last probe; see Cursor.
	depth(inward []float64) float64
	members() (charts []int, weights []float64)
}

// Cursor moves over the surface of an atlas: the blend of a learned atlas's
// charts, and otherwise the charts themselves. It belongs to one goroutine and
// does not allocate. Probe, Settle and Project do not depend on where it was,
// and their argument may be the cursor's own Point.
type Cursor struct {
	Site
	Charts Charts

	surface                       surface
	dim                           int
	coordinates                   []float64
	previous, target, pull, moved []float64
	inward, start, heading        []float64
}

// NewCursor returns a cursor that is not yet anywhere.
func NewCursor(a Atlas) *Cursor {
	d, ambient := a.Dim(), a.AmbientDim()
	c := &Cursor{Charts: a.NewCharts(), dim: d, coordinates: make([]float64, d)}
	c.Frame = make([]float64, d*ambient)
	for _, v := range []*[]float64{&c.Point, &c.previous, &c.target, &c.pull, &c.moved, &c.inward, &c.start, &c.heading} {
		*v = make([]float64, ambient)
	}
	c.surface = newChartSurface(a, c.Charts)
	return c
}

// Probe takes one Newton step from x, a point near the surface, onto it. The
// frame is that of the surface beneath x. It is the cheapest move, and smooth in x.
func (c *Cursor) Probe(x []float64) { c.surface.probe(&c.Site, x) }

// Settle repeats Probe from x until the point is on the surface. It may land
// past the data's edge; see Depth and Confine.
func (c *Cursor) Settle(x []float64) {
	copy(c.previous, x)
	for range 50 {
		c.Probe(c.previous)
		if dense.Distance(c.Point, c.previous) <= 1e-10*c.Scale {
			return
		}
		copy(c.previous, c.Point)
	}
}

// Project moves to the nearest point of the surface to y, within the data.
func (c *Cursor) Project(y []float64) {
	c.surface.approach(c.moved, y)
	c.Settle(c.moved)
}

// Depth tells how far inside the data the cursor is: 1 anywhere well inside,
// falling smoothly to 0 at the edge, and negative beyond. Where it is below 1,
// inward receives its gradient, a tangent vector.
func (c *Cursor) Depth(inward []float64) float64 {
	depth := c.surface.depth(inward)
	if depth < 1 {
		c.Tangent(inward, inward)
	}
	return depth
}

// Confine moves a cursor that is past the data's edge back to it, and reports whether it had to.
func (c *Cursor) Confine() bool { return c.Depth(c.inward) < 0 }

// Members returns the charts that make up the surface here, and their weights,
// which sum to 1. The slices are valid until the cursor moves.
func (c *Cursor) Members() (charts []int, weights []float64) { return c.surface.members() }

// Tangent writes the tangent part of v to dst, which may be v.
func (c *Cursor) Tangent(dst, v []float64) {
	simd.MulT(c.coordinates, v, c.Frame, 1, len(v), c.dim)
	simd.Mul(dst, c.coordinates, c.Frame, 1, c.dim, len(dst))
}

// Retract moves along the tangent part of v, in steps short enough for the
// surface, and stops at the data's edge. It reports whether it met the edge.
func (c *Cursor) Retract(v []float64) (metEdge bool) {
	c.Tangent(c.heading, v)
	for left := dense.Norm(c.heading); left > 0; {
		step := math.Min(left, 0.5*c.Scale)
		copy(c.moved, c.Point)
		simd.Axpy(step/dense.Norm(c.heading), c.heading, c.moved)
		c.Settle(c.moved)
		c.Tangent(c.heading, c.heading)
		left -= step
	}
	return false
}
