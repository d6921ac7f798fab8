package atlas

import "atlaslearn/atlas/internal/surface"

// Site is what a cursor knows of the surface at one point: the Point in R^D, a Frame of
// d x D orthonormal rows that span the tangent space, in any order and with any signs, the
// Chart that counts most, and a Scale over which the surface is nearly flat.
// Among soft charts the Frame is the axes of that chart; on a thin chart beside them, its last rows are zero.
type Site = surface.Site

// Cursor moves over the surface of an atlas: the blend of a learned atlas's
// charts, and otherwise the charts themselves. It belongs to one goroutine and
// does not allocate. Probe, Settle and Project do not depend on where it was,
// and their argument may be the cursor's own Point.
type Cursor struct {
	Site
	Charts Charts
}

// NewCursor returns a cursor that is not yet anywhere.
func NewCursor(a Atlas) *Cursor {
	c := &Cursor{Charts: a.NewCharts()}
	c.Point, c.Frame = make([]float64, a.AmbientDim()), make([]float64, a.Dim()*a.AmbientDim())
	if m, ok := a.(*Model); ok {
		surface.Attach(&c.Site, m.newMover(&c.Site))
	} else {
		surface.Attach(&c.Site, surface.NewSeeker(&c.Site, newChartSurface(a, c.Charts), surface.FinePrecision))
	}
	return c
}

func (c *Cursor) mover() surface.Mover { return surface.MoverOf(&c.Site) }

// Probe takes one Newton step from x, a point near the surface, onto it. The
// frame is that of the surface beneath x. It is the cheapest move, and smooth in x.
func (c *Cursor) Probe(x []float64) { c.mover().Probe(x) }

// Settle repeats Probe from x until the point is on the surface. It may land
// past the data's edge; see Depth and Confine.
func (c *Cursor) Settle(x []float64) { c.mover().Settle(x) }

// Project moves to the nearest point of the surface to y, within the data.
func (c *Cursor) Project(y []float64) { c.mover().Project(y) }

// Depth tells how far inside the data the cursor is: 1 anywhere well inside,
// falling smoothly to 0 at the edge, and negative beyond. Where it is below 1,
// inward receives its gradient, a tangent vector.
func (c *Cursor) Depth(inward []float64) float64 { return c.mover().Depth(inward) }

// Confine moves a cursor that is past the data's edge back to it, and reports whether it had to.
func (c *Cursor) Confine() bool { return c.mover().Confine() }

// Members returns the charts that make up the surface here, and their weights,
// which sum to 1. The slices are valid until the cursor moves.
func (c *Cursor) Members() (charts []int, weights []float64) { return c.mover().Members() }

// Tangent writes the tangent part of v to dst, which may be v.
func (c *Cursor) Tangent(dst, v []float64) { c.mover().Tangent(dst, v) }

// Retract moves along the tangent part of v, in steps short enough for the
// surface, and stops at the data's edge. It reports whether it met the edge.
// Each step is a quasi-Euclidean update in the chart centred where the step
// begins, so the result does not depend on the layout of the atlas's charts.
func (c *Cursor) Retract(v []float64) (metEdge bool) { return c.mover().Retract(v) }
