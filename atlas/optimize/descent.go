package optimize

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// patience is how many iterations in a row may show no real progress.
const patience = 5

// descent is the outer loop of the line-search methods.
type descent struct {
	*run
	steering steering
	search   lineSearch

	direction  []float64 // as the steering gave it
	isSteepest bool
	last       secant
	scratch    []float64

	largestNorm, smallestNorm float64
	idle, creeping            int
}

func newDescent(r *run) *descent {
	n := len(r.here.point)
	d := &descent{run: r, steering: steepest{}, smallestNorm: math.Inf(1)}
	d.search = lineSearch{run: r, trial: r.space.newPlace(), best: r.space.newPlace(), flatness: 0.1}
	for _, v := range []*[]float64{
		&d.direction, &d.scratch, &d.last.step, &d.last.change, &d.last.direction, &d.search.heading, &d.search.carried,
	} {
		*v = make([]float64, n)
	}
	switch r.options.Method {
	case LBFGS:
		d.steering, d.search.flatness = newLBFGS(n), 0.9
	case ConjugateGradient:
		d.steering = conjugate{}
	default:
		d.search.flatness = 0.9
	}
	r.ask(NeedCost, r.here)
	return d
}

func (d *descent) advance() {
	switch {
	case d.at != d.here:
		if d.search.advance() {
			d.afterSearch()
		}
	case d.need == NeedCost:
		d.ask(NeedGradient, d.here)
	default:
		d.space.takeGradient(d.here)
		if d.stationary(0) {
			d.stop(Converged)
		} else {
			d.searchDownhill(d.options.StepSize)
		}
	}
}

// stationary reports whether the minimum is within the tolerance, given the cost's second derivative.
func (d *descent) stationary(curvature float64) bool {
	norm := d.here.gradientNorm
	d.largestNorm = max(d.largestNorm, norm)
	if norm <= 1e-15*dense.Norm(d.here.ambientGradient) {
		return true
	}
	// A step down from a steep wall overstates the curvature at its foot, so it must be short too.
	reach := d.options.Tolerance * d.here.scale
	return norm <= curvature*reach && d.search.low.length <= math.Sqrt(reach*d.here.scale)
}

func (d *descent) searchDownhill(length float64) {
	d.steering.forget()
	negate(d.direction, d.here.gradient)
	d.isSteepest = true
	d.search.begin(d.direction, length)
}

func (d *descent) afterSearch() {
	if d.search.low.length == 0 {
		d.afterFailure()
		return
	}
	before := d.here
	d.here, d.search.best = d.search.best, before
	d.iterations++
	curvature := d.measureStep(before)

	sameFace := d.here.pinned == before.pinned && (d.here.pinned || !d.here.onEdge)
	d.trackProgress(before, sameFace)
	if !sameFace {
		curvature = 0
	}
	switch {
	case d.stationary(curvature) || d.idle >= patience*(1+d.iterations/20):
		d.conclude()
	case d.creeping >= 2*patience:
		d.reachFloor()
	case d.iterations >= d.options.MaxIterations:
		d.stop(MaxIterations)
	case !sameFace:
		d.searchDownhill(d.here.scale / 4)
	default:
		d.steer(curvature)
	}
}

// trackProgress counts the steps that gain nothing, and the short ones that
// run into a crease of the surface or bounce in a corner of its edge.
func (d *descent) trackProgress(before *place, sameFace bool) {
	flatter := d.here.gradientNorm < d.smallestNorm
	d.smallestNorm = min(d.smallestNorm, d.here.gradientNorm)
	if d.idle++; flatter || d.here.cost < before.cost-rounding(before.cost) {
		d.idle = 0
	}
	switch {
	case dense.Distance(before.point, d.here.point) >= 1e-2*d.here.scale:
		d.creeping = 0
	case d.search.cutOff() || !sameFace:
		d.creeping++
	case flatter:
		d.creeping = max(0, d.creeping-1)
	}
}

// measureStep fills in the secant, and returns the cost's second derivative along it.
func (d *descent) measureStep(before *place) float64 {
	d.space.open(d.last.direction, d.here, d.direction)
	d.space.open(d.last.step, d.here, d.search.heading)
	simd.Scale(d.search.low.length, d.last.step)
	d.space.open(d.scratch, d.here, before.gradient)
	simd.Sub(d.last.change, d.here.gradient, d.scratch)
	d.last.oldNorm = before.gradientNorm
	return simd.Dot(d.last.step, d.last.change) / (d.search.low.length * d.search.low.length)
}

func (d *descent) steer(curvature float64) {
	sized := d.steering.direct(d.scratch, d.here.gradient, &d.last)
	d.space.open(d.direction, d.here, d.scratch)
	length := dense.Norm(d.direction)
	fall := -simd.Dot(d.direction, d.here.gradient) / length
	if !(fall > 1e-6*d.here.gradientNorm) {
		d.searchDownhill(d.search.low.length)
		return
	}
	if !sized {
		length = 4 * d.search.low.length
		if curvature > 0 {
			length = fall / curvature
		}
	}
	d.isSteepest = d.options.Method == GradientDescent
	d.search.begin(d.direction, length)
}

// afterFailure handles a search that found no lower point.
func (d *descent) afterFailure() {
	if d.isSteepest {
		d.reachFloor()
	} else {
		d.searchDownhill(d.here.scale / 100)
	}
}

// reachFloor handles a cost that no longer follows its gradient, for which the functions or the atlas are to blame.
func (d *descent) reachFloor() {
	if d.search.contradicted && d.here.gradientNorm > 1e-2*d.largestNorm {
		d.stop(Stalled)
	} else {
		d.conclude()
	}
}

// conclude stops, unless measuring the surface shows a slope that the frame hid.
func (d *descent) conclude() {
	if d.iterations < d.options.MaxIterations && d.space.startMeasuring() {
		d.space.takeGradient(d.here)
		if d.here.gradientNorm > 1e-3*d.largestNorm && !d.stationary(0) {
			d.idle, d.creeping, d.smallestNorm = 0, 0, math.Inf(1)
			d.searchDownhill(d.here.scale / 10)
			return
		}
	}
	d.stop(Converged)
}
