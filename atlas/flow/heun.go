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
	changeShare    = 0.5
)

// wallDepth lies a little past the edge, so that a quiet path can still slide along it.
const wallDepth = -0.25

// heun is the stochastic Heun rule, with every step put back on the surface. The
// drift at a step's predicted end also starts the next step, so a step costs one
// probe. Its length is fixed before its noise is drawn, so that it adds no bias.
type heun struct {
	*path
	here, there *site
	// The path is at here.Point + correction.
	correction, drift, ahead, target []float64
	step, rate                       float64 // rate estimates the drift's Lipschitz constant
}

func newHeun(p *path) *heun {
	r := &heun{path: p, here: newSite(p.job), there: newSite(p.job)}
	allocate(p.atlas.AmbientDim(), &r.correction, &r.drift, &r.ahead, &r.target)
	return r
}

func (r *heun) begin(cursor *atlas.Cursor, x []float64) {
	copy(r.target, x)
	r.there.begin(cursor, r.target)
	r.here.Chart, r.here.Scale, r.here.depth = r.there.Chart, r.there.Scale, r.there.depth
	clear(r.correction)
	r.step, r.rate = 0, 0
}

func (r *heun) query() []float64 { return r.there.Point }

func (r *heun) tell(cursor *atlas.Cursor, value []float64) {
	r.there.drift(r.ahead, value)
	if r.attempts == 0 {
		r.arrive()
	} else {
		r.correct(cursor)
	}
	if !r.done {
		r.predict(cursor)
	}
}

func (r *heun) arrive() {
	r.here, r.there, r.drift, r.ahead = r.there, r.here, r.ahead, r.drift
}

func (r *heun) predict(cursor *atlas.Cursor) {
	if r.exhausted() {
		r.stop(r.here.Point, r.here.Chart, Stalled)
		return
	}
	spread := diffusionShare * r.here.Scale / r.Noise
	longest := min(driftShare*r.here.Scale/dense.Norm(r.drift), spread*spread/r.here.dim, changeShare/r.rate)
	left := r.outputTime(r.recorded) - r.time
	r.step = left / max(math.Ceil(left/longest), 1)
	r.kick(r.target, r.step)
	r.here.tangent(r.target, r.target)
	for i, x := range r.here.Point {
		r.target[i] = x + (r.correction[i] + r.step*r.drift[i] + r.target[i])
	}
	r.there.probe(cursor, r.target)
}

func (r *heun) correct(cursor *atlas.Cursor) {
	// The change of the drift along the surface, without its turning with the surface.
	change := r.target
	simd.Sub(change, r.ahead, r.drift)
	r.there.tangent(change, change)
	if apart := dense.Distance(r.there.Point, r.here.Point); apart > 0 {
		r.rate = max(0.7*r.rate, dense.Norm(change)/apart)
	}
	if r.rate*r.step > 3*changeShare {
		return // unstable: the field is far stiffer than was known, so try a shorter step
	}
	// Refusing the steps that leave the data makes its edge reflect.
	clear(r.correction)
	if r.there.depth >= min(wallDepth, r.here.depth) {
		simd.Axpy(r.step/2, change, r.correction)
		r.arrive()
	}
	if due := r.outputTime(r.recorded); r.step < due-r.time {
		r.time += r.step
		return
	}
	r.time = r.outputTime(r.recorded)
	copy(r.target, r.here.Point)
	simd.Axpy(1, r.correction, r.target)
	x, chart := r.place(cursor, r.target, r.here.Chart)
	if r.record(x, chart); r.recorded > r.Steps {
		r.stop(x, chart, End)
	}
}
