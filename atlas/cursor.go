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
	// refuge writes a point that is surely within the data, near the last probe.
	refuge(dst []float64)
}

// Cursor moves over the surface of an atlas: the blend of a learned atlas's
// charts, and otherwise the charts themselves. It belongs to one goroutine and
// does not allocate. Probe, Settle and Project do not depend on where it was,
// and their argument may be the cursor's own Point.
type Cursor struct {
	Site
	Charts Charts

	surface                          surface
	precision                        float64
	dim                              int
	coordinates                      []float64
	at, target, pull, step, lastStep []float64
	inward, start, heading           []float64
}

// NewCursor returns a cursor that is not yet anywhere.
func NewCursor(a Atlas) *Cursor {
	d, ambient := a.Dim(), a.AmbientDim()
	c := &Cursor{Charts: a.NewCharts(), dim: d, precision: finePrecision, coordinates: make([]float64, d)}
	c.Frame = make([]float64, d*ambient)
	for _, v := range []*[]float64{&c.Point, &c.at, &c.target, &c.pull, &c.step, &c.lastStep, &c.inward, &c.start, &c.heading} {
		*v = make([]float64, ambient)
	}
	if m, ok := a.(*Model); ok {
		c.surface, c.precision = m.newBlend(), m.precision()
	} else {
		c.surface = newChartSurface(a, c.Charts)
	}
	return c
}

// Probe takes one Newton step from x, a point near the surface, onto it. The
// frame is that of the surface beneath x. It is the cheapest move, and smooth in x.
func (c *Cursor) Probe(x []float64) { c.surface.probe(&c.Site, x) }

// tolerance is the length below which the cursor counts as still.
func (c *Cursor) tolerance() float64 { return c.precision*c.Scale + 1e-15*dense.Norm(c.Point) }

// Settle repeats Probe from x until the point is on the surface. It may land
// past the data's edge; see Depth and Confine.
func (c *Cursor) Settle(x []float64) {
	copy(c.at, x)
	c.settle()
}

// settle is Settle from c.at, and reports whether it came to rest.
func (c *Cursor) settle() bool {
	if c.iterate(nil, 60) {
		return true
	}
	// Where rough charts disagree the secant rule can circle, and short plain steps get out.
	for range 3 {
		for range 20 {
			c.Probe(c.at)
			simd.Scale(0.7, c.at)
			simd.Axpy(0.3, c.Point, c.at)
		}
		if c.iterate(nil, 40) {
			return true
		}
	}
	return false
}

// Project moves to the nearest point of the surface to y, within the data.
func (c *Cursor) Project(y []float64) {
	copy(c.target, y)
	c.surface.approach(c.at, c.target)
	const pullRounds = 16
	if !c.iterate(c.target, pullRounds) && !c.settle() {
		c.surface.refuge(c.at)
		c.settle()
	}
	c.Confine()
}

// iterate seeks the fixed point of Probe from c.at, and with a target also slides
// along the surface towards it. Each step is scaled by the secant rule, which
// damps the swings that curvature and the changing weights would cause.
func (c *Cursor) iterate(target []float64, rounds int) (converged bool) {
	factor := 1.0
	for round := range rounds {
		c.Probe(c.at)
		simd.Sub(c.step, c.Point, c.at)
		if target != nil {
			simd.Sub(c.pull, target, c.Point)
			// From afar, the surface's curvature multiplies the effect of each step.
			lever := 1 + 0.3*math.Max(0, dense.Norm(c.pull)/c.Scale-2)
			c.Tangent(c.pull, c.pull)
			simd.Scale(1/lever, c.pull)
			simd.Axpy(1/math.Hypot(1, 2*dense.Norm(c.pull)/c.Scale), c.pull, c.step)
		}
		if dense.Norm(c.step) <= c.tolerance() {
			// Staying where the test was passed makes a second projection change nothing.
			if c.precision > 2*finePrecision {
				copy(c.Point, c.at)
			}
			return true
		}
		if round > 1 {
			simd.Sub(c.pull, c.lastStep, c.step)
			factor = clamp(factor*simd.Dot(c.lastStep, c.pull)/(simd.Dot(c.pull, c.pull)+1e-300), 0.05, 2)
			if simd.Dot(c.lastStep, c.pull) <= 0 {
				factor = 1
			}
		}
		simd.Axpy(factor, c.step, c.at)
		c.step, c.lastStep = c.lastStep, c.step
	}
	return false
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
func (c *Cursor) Confine() bool {
	depth := c.Depth(c.inward)
	if depth >= -edgeSlack {
		return false
	}
	for range 40 {
		slope := dense.Norm(c.inward)
		if !(slope > 0) {
			break
		}
		copy(c.at, c.Point)
		simd.Axpy(clamp(-depth/slope, -0.5*c.Scale, 0.5*c.Scale)/slope, c.inward, c.at)
		c.settle()
		if depth = c.Depth(c.inward); math.Abs(depth) < edgeSlack/10 || depth == 1 {
			return true
		}
	}
	if depth < -edgeSlack {
		c.surface.refuge(c.at)
		c.settle()
	}
	return true
}

// edgeSlack keeps a point that was put on the edge from counting as past it.
const edgeSlack = 1e-5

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
// Each step is a quasi-Euclidean update in the chart centred where the step
// begins, so the result does not depend on the layout of the atlas's charts.
func (c *Cursor) Retract(v []float64) (metEdge bool) {
	c.Tangent(c.heading, v)
	left := dense.Norm(c.heading)
	for steps := 0; left > 0 && steps < maxRetractSteps; steps++ {
		length := dense.Norm(c.heading)
		if !(length > 0) {
			break
		}
		simd.Scale(1/length, c.heading)
		copy(c.start, c.Point)
		step := math.Min(left, retractStep*c.Scale)
		if !c.stride(step) {
			c.strideToEdge(step)
			return true
		}
		c.Tangent(c.heading, c.heading)
		left -= step
	}
	return false
}

const (
	retractStep     = 0.4 // of the scale
	maxRetractSteps = 20_000
)

// stride goes the given length from c.start, and reports whether that is within the data.
func (c *Cursor) stride(length float64) bool {
	copy(c.at, c.start)
	simd.Axpy(length, c.heading, c.at)
	c.settle()
	return c.Depth(c.inward) >= -edgeSlack
}

func (c *Cursor) strideToEdge(outside float64) {
	inside := 0.0
	for range 24 {
		if middle := (inside + outside) / 2; c.stride(middle) {
			inside = middle
		} else {
			outside = middle
		}
	}
	c.stride(inside)
}
