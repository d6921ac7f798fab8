package soft

import (
	"math"

	"atlaslearn/atlas/internal/surface"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// mover keeps a site within the body.
type mover struct {
	*surface.Site
	weigher
	thinSite  surface.Site
	thinMover surface.Mover // or nil

	memberCharts                []int
	memberWeights               []float64
	at, start, heading, scratch []float64
}

// NewMover returns a mover over the body.
func (m *Model) NewMover(site *surface.Site) surface.Mover {
	floats := func() []float64 { return make([]float64, m.data.AmbientDim) }
	v := &mover{
		Site: site, weigher: m.newWeigher(), at: floats(), start: floats(), heading: floats(), scratch: floats(),
		memberCharts: make([]int, 0, len(m.charts)), memberWeights: make([]float64, 0, len(m.charts)),
	}
	if m.thin != nil {
		v.thinSite = surface.Site{Point: floats(), Frame: make([]float64, m.data.ThinDim*m.data.AmbientDim)}
		v.thinMover = m.thin.NewMover(&v.thinSite)
	}
	return v
}

// PlaceOf returns the place of a cursor's site, which changes as that moves. It is nil if the atlas has no soft charts.
func PlaceOf(site *surface.Site) *Place {
	if v, ok := surface.MoverOf(site).(*mover); ok {
		return &v.Place
	}
	return nil
}

// Loose reports whether every direction is open at a cursor's site, and not only those of its frame.
func Loose(site *surface.Site) bool {
	p := PlaceOf(site)
	return p != nil && p.ThinShare < 1
}

// Adrift reports whether a cursor is midway across a gap, where the core is a mean of far nodes.
func Adrift(site *surface.Site) bool {
	return Loose(site) && PlaceOf(site).adrift() == 1
}

// adrift rises from 0 among the nodes to 1 in a gap.
func (p *Place) adrift() float64 {
	return smoothstep((p.remoteness - p.Slack/p.Width - adriftOnset) / adriftWidths)
}

// look fills the place and the site at x, but for the site's point.
func (v *mover) look(x []float64) {
	v.weigh(x)
	v.Scale, v.Chart = max((1-v.ThinShare)*scaleWidths*v.Width, scaleRadii*v.radius), v.heaviest
	if v.ThinShare == 0 {
		copy(v.Frame, v.charts[v.Chart].axes)
		return
	}
	v.thinMover.Probe(x)
	simd.Sub(v.sum, x, v.thinSite.Point)
	simd.Axpy(v.ThinShare, v.sum, v.Offset)
	v.Scale += v.ThinShare * v.thinSite.Scale
	clear(v.Frame[copy(v.Frame, v.thinSite.Frame):])
	if v.ThinShare > 0.5 {
		v.Chart = v.thinSite.Chart
	}
}

// follow takes the site from the thin mover.
func (v *mover) follow() {
	copy(v.Point, v.thinSite.Point)
	copy(v.Frame, v.thinSite.Frame)
	v.Chart, v.Scale = v.thinSite.Chart, v.thinSite.Scale
}

// step looks at x, and moves the site to the wall and the given multiple beyond, at most to the core.
// It returns the distance to the wall.
func (v *mover) step(x []float64, beyond float64) float64 {
	v.look(x)
	copy(v.Point, x)
	length := dense.Norm(v.Offset)
	if !(length > v.Slack) {
		return 0
	}
	excess := length - v.Slack
	simd.Axpy(-(excess+min(beyond*excess, v.Slack))/length, v.Offset, v.Point)
	return excess
}

func (v *mover) Probe(x []float64) { v.step(x, 0) }

func (v *mover) Settle(x []float64) {
	excess := v.step(x, 0)
	for round := 1; round < settleRounds && excess > settlePrecision*v.Slack && v.ThinShare < 1; round++ {
		excess = v.step(v.Point, 0)
	}
	if v.ThinShare == 1 {
		v.thinMover.Settle(v.Point)
		v.follow()
	}
}

// Project takes two steps, each continuous in y and idle within the body. A point
// that the first leaves adrift stays there, since any way on would be a jump.
func (v *mover) Project(y []float64) {
	copy(v.at, y)
	if v.step(v.at, overshoot) > 0 && v.ThinShare < 1 {
		copy(v.at, v.Point)
		v.step(v.at, overshoot)
		simd.Sub(v.sum, v.at, v.Point)
		simd.Axpy(v.adrift(), v.sum, v.Point)
	}
	if v.ThinShare == 1 {
		v.thinMover.Project(v.at)
		v.follow()
	}
}

// Depth falls to 0 at the body's wall, where a probe from beyond leaves the cursor.
func (v *mover) Depth(inward []float64) float64 {
	if v.ThinShare == 1 {
		return v.thinMover.Depth(inward)
	}
	copy(v.at, v.Point)
	v.look(v.at)
	length, ramp := dense.Norm(v.Offset), wallDepth*v.Slack
	depth := (v.Slack - length) / ramp
	if depth >= 1 || v.ThinShare == 1 {
		return 1
	}
	// The offset is a gradient, so its derivative along itself is the gradient of its length.
	const step = 1e-4
	copy(v.scratch, v.Offset)
	simd.Axpy(-step, v.Offset, v.at)
	v.look(v.at)
	simd.Sub(inward, v.Offset, v.scratch)
	simd.Scale(1/(step*length*ramp), inward)
	v.look(v.Point)
	return depth
}

func (v *mover) Confine() bool {
	if v.ThinShare < 1 || !v.thinMover.Confine() {
		return false
	}
	v.follow()
	return true
}

func (v *mover) Members() ([]int, []float64) {
	v.memberCharts, v.memberWeights = append(v.memberCharts[:0], v.members...), append(v.memberWeights[:0], v.weights...)
	if v.ThinShare > 0 {
		charts, weights := v.thinMover.Members()
		v.memberCharts, v.memberWeights = append(v.memberCharts, charts...), append(v.memberWeights, weights...)
		simd.Scale(v.ThinShare, v.memberWeights[len(v.weights):])
	}
	return v.memberCharts, v.memberWeights
}

func (v *mover) Tangent(dst, w []float64) { v.Place.Tangent(dst, w, v.Frame) }

// Retract slides for unit time: straight within the body, and losing at a wall the speed that points into it.
func (v *mover) Retract(velocity []float64) (metEdge bool) {
	if copy(v.heading, velocity); v.ThinShare == 1 {
		v.Tangent(v.heading, v.heading)
	}
	first := dense.Norm(v.heading)
	for left, speed, steps := 1.0, first, 0; left > 0 && speed > 0 && steps < surface.MaxRetractSteps; steps++ {
		if speed < stuckShare*first {
			return true
		}
		time, onThin := min(left, slideStep*v.Scale/speed), v.ThinShare == 1
		copy(v.start, v.Point)
		simd.Axpy(time, v.heading, v.Point)
		v.Settle(v.Point)
		confined := v.Confine()
		left, metEdge = left-time, metEdge || confined
		if onThin && v.ThinShare == 1 && !confined {
			v.Tangent(v.heading, v.heading)
		} else {
			simd.Sub(v.heading, v.Point, v.start)
			simd.Scale(1/time, v.heading)
			speed = min(speed, dense.Norm(v.heading))
		}
		simd.Scale(speed/max(dense.Norm(v.heading), 1e-300), v.heading)
	}
	return metEdge
}

func (*mover) Clearance() (distance, reach float64) { return 0, math.Inf(1) }
