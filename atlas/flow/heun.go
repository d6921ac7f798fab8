package flow

import (
	"math"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// A noisy step drifts and diffuses at most these shares of a chart's size, and
// lasts at most this share of the time in which the drift changes.
const (
	driftShare     = 0.25
	diffusionShare = 0.3
	changeShare    = 0.4
)

// heun is the stochastic Heun rule, with every step put back on the surface.
// A step's length is fixed before its noise is drawn, so that it adds no bias.
type heun struct {
	*path
	here, there                 *site
	drift, ahead, noise, target []float64
	step, rate                  float64 // rate estimates the drift's Lipschitz constant
	predicted                   bool    // the awaited value is the one at the step's predicted end
}

func newHeun(p *path) *heun {
	r := &heun{path: p, here: newSite(p.job), there: newSite(p.job)}
	allocate(p.atlas.AmbientDim(), &r.drift, &r.ahead, &r.noise, &r.target)
	return r
}

func (r *heun) begin(cursor *atlas.Cursor, x []float64) {
	copy(r.target, x)
	r.here.begin(cursor, r.target)
	r.there.Chart, r.there.Scale, r.there.depth = r.here.Chart, r.here.Scale, r.here.depth
	r.predicted, r.rate = false, 0
}

func (r *heun) query() []float64 {
	if r.predicted {
		return r.there.Point
	}
	return r.here.Point
}

func (r *heun) tell(cursor *atlas.Cursor, value []float64) {
	if !r.predicted {
		r.here.drift(r.drift, value)
		r.predict(cursor)
		return
	}
	r.there.drift(r.ahead, value)
	r.correct(cursor)
}

func (r *heun) predict(cursor *atlas.Cursor) {
	if r.exhausted() {
		r.stop(r.here.Point, r.here.Chart, Stalled)
		return
	}
	spread := diffusionShare * r.here.Scale / r.Noise
	longest := min(driftShare*r.here.Scale/dense.Norm(r.drift), spread*spread/float64(r.atlas.Dim()), changeShare/r.rate)
	left := r.outputTime(r.recorded) - r.time
	r.step = left / max(math.Ceil(left/longest), 1)
	r.kick(r.noise, r.step)
	r.here.tangent(r.noise, r.noise)
	r.move(cursor, r.drift)
	r.predicted = true
}

// move probes the end of a step with the given drift.
func (r *heun) move(cursor *atlas.Cursor, drift []float64) {
	for i, x := range r.here.Point {
		r.target[i] = x + (r.step*drift[i] + r.noise[i])
	}
	r.there.probe(cursor, r.target)
}

func (r *heun) correct(cursor *atlas.Cursor) {
	if apart := dense.Distance(r.there.Point, r.here.Point); apart > 0 {
		r.rate = max(0.7*r.rate, dense.Distance(r.ahead, r.drift)/apart)
	}
	if r.rate*r.step > 5*changeShare {
		// Unstable: the field is far stiffer than was known.
		r.predict(cursor)
		return
	}
	simd.Axpy(1, r.drift, r.ahead)
	simd.Scale(0.5, r.ahead)
	r.move(cursor, r.ahead)
	// Refusing the steps that leave the data makes its edge reflect.
	if r.there.depth >= min(0, r.here.depth) {
		r.here, r.there = r.there, r.here
	}
	r.predicted = false
	if due := r.outputTime(r.recorded); r.step < due-r.time {
		r.time += r.step
		return
	}
	r.time = r.outputTime(r.recorded)
	x, chart := r.here.Point, r.here.Chart
	if r.record(x, chart); r.recorded > r.Steps {
		r.stop(x, chart, End)
	}
}
