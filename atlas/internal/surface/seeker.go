package surface

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// Sheet is a surface with a tangent space at each point, and perhaps an edge.
type Sheet interface {
	// Probe moves the site to x less its normal offset from the surface.
	Probe(site *Site, x []float64)
	// Approach writes a point near the surface from which to look for y's projection.
	Approach(dst, y []float64)
	// Depth, Members and Clearance describe the place of the last probe.
	Depth(inward []float64) float64
	Members() (charts []int, weights []float64)
	Clearance() (distance, reach float64)
	// Refuge writes a point that is surely within the data, near the last probe.
	Refuge(dst []float64)
}

// Seeker is the Mover of a Sheet: it repeats probes until they come to rest.
type Seeker struct {
	*Site
	sheet                            Sheet
	precision                        float64
	dim                              int
	coordinates                      []float64
	at, target, pull, step, lastStep []float64
	inward, start, heading           []float64
}

// NewSeeker returns a mover that finds the sheet to the given share of its scale.
func NewSeeker(site *Site, sheet Sheet, precision float64) *Seeker {
	d := len(site.Frame) / len(site.Point)
	c := &Seeker{Site: site, sheet: sheet, dim: d, precision: precision, coordinates: make([]float64, d)}
	for _, v := range []*[]float64{&c.at, &c.target, &c.pull, &c.step, &c.lastStep, &c.inward, &c.start, &c.heading} {
		*v = make([]float64, len(site.Point))
	}
	return c
}

func (c *Seeker) Probe(x []float64) { c.sheet.Probe(c.Site, x) }

// tolerance is the length below which the cursor counts as still.
func (c *Seeker) tolerance() float64 { return c.precision*c.Scale + 1e-15*dense.Norm(c.Point) }

func (c *Seeker) Settle(x []float64) {
	copy(c.at, x)
	c.settle()
}

// settle is Settle from c.at, and reports whether it came to rest.
func (c *Seeker) settle() bool {
	if c.iterate(nil, settleRounds) {
		return true
	}
	// Where rough charts disagree the secant rule can circle, and short plain steps get out.
	for range escapes {
		for range escapeSteps {
			c.Probe(c.at)
			simd.Scale(1-escapeShare, c.at)
			simd.Axpy(escapeShare, c.Point, c.at)
		}
		if c.iterate(nil, retryRounds) {
			return true
		}
	}
	return false
}

func (c *Seeker) Project(y []float64) {
	copy(c.target, y)
	c.sheet.Approach(c.at, c.target)
	if !c.iterate(c.target, pullRounds) && !c.settle() {
		c.sheet.Refuge(c.at)
		c.settle()
	}
	c.Confine()
}

// iterate seeks the fixed point of Probe from c.at, and with a target also slides
// along the surface towards it. Each step is scaled by the secant rule, which
// damps the swings that curvature and the changing weights would cause.
func (c *Seeker) iterate(target []float64, rounds int) (converged bool) {
	factor := 1.0
	for round := range rounds {
		c.Probe(c.at)
		simd.Sub(c.step, c.Point, c.at)
		if target != nil {
			simd.Sub(c.pull, target, c.Point)
			// From afar, the surface's curvature multiplies the effect of each step.
			lever := 1 + usualCurvature*math.Max(0, dense.Norm(c.pull)/c.Scale-nearScales)
			c.Tangent(c.pull, c.pull)
			simd.Scale(1/lever, c.pull)
			simd.Axpy(1/math.Hypot(1, dense.Norm(c.pull)/(longestStep*c.Scale)), c.pull, c.step)
		}
		if dense.Norm(c.step) <= c.tolerance() {
			// Staying where the test was passed makes a second projection change nothing.
			if c.precision > 2*FinePrecision {
				copy(c.Point, c.at)
			}
			return true
		}
		if round > 1 {
			simd.Sub(c.pull, c.lastStep, c.step)
			factor = stats.Clamp(factor*simd.Dot(c.lastStep, c.pull)/(simd.Dot(c.pull, c.pull)+1e-300), leastSecant, greatestSecant)
			if simd.Dot(c.lastStep, c.pull) <= 0 {
				factor = 1
			}
		}
		simd.Axpy(factor, c.step, c.at)
		c.step, c.lastStep = c.lastStep, c.step
	}
	return false
}

func (c *Seeker) Depth(inward []float64) float64 {
	depth := c.sheet.Depth(inward)
	if depth < 1 {
		c.Tangent(inward, inward)
	}
	return depth
}

func (c *Seeker) Confine() bool {
	depth := c.Depth(c.inward)
	if depth >= -edgeSlack {
		return false
	}
	for range confineRounds {
		slope := dense.Norm(c.inward)
		if !(slope > 0) {
			break
		}
		copy(c.at, c.Point)
		simd.Axpy(stats.Clamp(-depth/slope, -longestStep*c.Scale, longestStep*c.Scale)/slope, c.inward, c.at)
		c.settle()
		if depth = c.Depth(c.inward); math.Abs(depth) < edgeSlack/10 || depth == 1 {
			return true
		}
	}
	if depth < -edgeSlack {
		c.sheet.Refuge(c.at)
		c.settle()
	}
	return true
}

func (c *Seeker) Members() (charts []int, weights []float64) { return c.sheet.Members() }

func (c *Seeker) Clearance() (distance, reach float64) { return c.sheet.Clearance() }

func (c *Seeker) Tangent(dst, v []float64) {
	simd.MulT(c.coordinates, v, c.Frame, 1, len(v), c.dim)
	simd.Mul(dst, c.coordinates, c.Frame, 1, c.dim, len(dst))
}

func (c *Seeker) Retract(v []float64) (metEdge bool) {
	c.Tangent(c.heading, v)
	left := dense.Norm(c.heading)
	for steps := 0; left > 0 && steps < MaxRetractSteps; steps++ {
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

// stride goes the given length from c.start, and reports whether that is within the data.
func (c *Seeker) stride(length float64) bool {
	copy(c.at, c.start)
	simd.Axpy(length, c.heading, c.at)
	c.settle()
	return c.Depth(c.inward) >= -edgeSlack
}

func (c *Seeker) strideToEdge(outside float64) {
	inside := 0.0
	for range edgeBisections {
		if middle := (inside + outside) / 2; c.stride(middle) {
			inside = middle
		} else {
			outside = middle
		}
	}
	c.stride(inside)
}
