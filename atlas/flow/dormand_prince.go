package flow

import (
	"math"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

const stages = 7

// The 5(4) pair of Dormand and Prince (1980), and Shampine's (1986) dense output.
// The last stage is at the step's end, and serves as the next step's first.
var (
	stageTimes   = [stages]float64{0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1}
	stageWeights = [stages][stages]float64{
		{},
		{1. / 5},
		{3. / 40, 9. / 40},
		{44. / 45, -56. / 15, 32. / 9},
		{19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
		{9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
		{35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
	}
	errorWeights = [stages]float64{71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40}
	denseWeights = [stages]float64{
		-12715105075. / 11282082432, 0, 87487479700. / 32700410799, -10690763975. / 1880347072,
		701980252875. / 199316789632, -1453857185. / 822651844, 69997945. / 29380423,
	}
)

const (
	defaultTolerance = 1e-7
	// softTolerance is far below the thickness of data that has soft charts.
	softTolerance = 1e-3
	// hoverWindow is the number of steps over which a path at rest goes nowhere.
	hoverWindow = 8
	offsetShare = 0.05
	// outputBlock is how many outputs one product gives: whole tiles of every kernel.
	outputBlock = 12
)

// dormandPrince is the adaptive rule for paths without noise.
type dormandPrince struct {
	*path
	site                      *site
	x, trial, scratch, anchor []float64
	// slopes has a row for each stage, and then x itself, so that a point of the step is a weighted sum of its rows.
	slopes                 dense.Matrix
	weights                [outputBlock * (stages + 1)]float64
	charts                 [stages]int
	stage, accepted        int
	step, scale, peakSpeed float64
	// unsure is a running mean of the path's offset from the surface.
	unsure   float64
	rejected bool
}

func newDormandPrince(p *path) *dormandPrince {
	r := &dormandPrince{path: p, site: newSite(p.job), slopes: dense.New(stages+1, p.atlas.AmbientDim())}
	r.x = r.slopes.Row(stages)
	allocate(p.atlas.AmbientDim(), &r.trial, &r.scratch, &r.anchor)
	return r
}

func (r *dormandPrince) begin(cursor *atlas.Cursor, x []float64) {
	copy(r.x, x)
	copy(r.anchor, r.x)
	r.stage, r.accepted, r.unsure, r.rejected = 0, 0, 0, false
	r.site.begin(cursor, r.x)
}

func (r *dormandPrince) query() []float64 { return r.site.Point }

func (r *dormandPrince) tell(cursor *atlas.Cursor, value []float64) {
	r.site.velocity(r.slopes.Row(r.stage), value)
	r.charts[r.stage] = r.site.Chart
	switch r.stage {
	case 0:
		r.scale, r.peakSpeed = r.site.Scale, r.site.fieldSpeed
		if r.site.tangentSpeed <= 1e-14*r.site.fieldSpeed {
			r.stop(r.x, r.site.Chart, Rest)
			return
		}
		r.step = 0.1 * r.scale / r.site.fieldSpeed
		r.nextAttempt(cursor)
	case stages - 1:
		if r.judge(cursor); !r.done {
			r.nextAttempt(cursor)
		}
	default:
		r.stage++
		r.combine(r.trial, stageWeights[r.stage][:r.stage])
		if dense.Distance(r.trial, r.x) <= 4*r.scale {
			r.site.probe(cursor, r.trial)
			return
		}
		// The stages are diverging, and the surface means nothing that far out.
		r.step, r.rejected = r.step/5, true
		r.nextAttempt(cursor)
	}
}

// combine writes x plus the step times a weighted sum of the slopes.
func (r *dormandPrince) combine(dst, weights []float64) {
	simd.Mul(dst, weights, r.slopes.Data, 1, len(weights), len(dst))
	for i, x := range r.x {
		dst[i] = x + r.step*dst[i]
	}
}

func (r *dormandPrince) nextAttempt(cursor *atlas.Cursor) {
	if r.exhausted() {
		r.halt(cursor, Stalled)
		return
	}
	r.step = min(r.step, r.scale/dense.Norm(r.slopes.Row(0)), r.duration-r.time)
	r.stage = 1
	r.combine(r.trial, stageWeights[1][:1])
	r.site.probe(cursor, r.trial)
}

// allowance is the error that one step may make. By default it is no finer than a
// small share of the distance by which the frames lead the path off the surface,
// nor ever than the rounding of the coordinates.
func (r *dormandPrince) allowance() float64 {
	allowed := r.Tolerance * r.scale
	if r.Tolerance == 0 {
		allowed = defaultTolerance * r.scale
		if r.site.loose {
			allowed = softTolerance * r.scale
		} else if r.fitted {
			allowed += offsetShare * r.unsure
		}
	}
	return allowed + 1e-15*dense.Norm(r.x)
}

// judge accepts or rejects the step whose stages are complete, and sizes the next.
func (r *dormandPrince) judge(cursor *atlas.Cursor) {
	simd.Mul(r.scratch, errorWeights[:], r.slopes.Data, 1, stages, len(r.x))
	r.unsure += 0.25 * (dense.Norm(r.site.offset) - r.unsure)
	excess := r.step * dense.Norm(r.scratch) / r.allowance()
	factor := min(max(0.85*math.Pow(excess, -0.2), 0.2), 5)
	if excess > 1 {
		r.step, r.rejected = r.step*factor, true
		return
	}
	r.accept(cursor)
	if r.rejected {
		factor = min(factor, 1)
	}
	r.step, r.rejected = r.step*factor, false
}

func (r *dormandPrince) accept(cursor *atlas.Cursor) {
	reached := r.time + r.step
	if r.step >= r.duration-r.time {
		reached = r.duration
	}
	for r.recorded <= r.Steps && r.outputTime(r.recorded) <= reached {
		r.interpolate(cursor, reached)
	}
	copy(r.x, r.trial)
	copy(r.slopes.Row(0), r.slopes.Row(stages-1))
	r.time, r.scale, r.charts[0] = reached, r.site.Scale, r.site.Chart
	r.peakSpeed = max(r.peakSpeed, r.site.fieldSpeed)
	r.accepted++

	if r.recorded > r.Steps {
		r.halt(cursor, r.finalStatus())
	} else if r.accepted%hoverWindow == 0 {
		if status, stopped := r.hovering(); stopped {
			r.halt(cursor, status)
		}
		copy(r.anchor, r.x)
	}
}

// hovering reports whether the last few steps, each as long as the error
// allowed, took the path no further than that error.
func (r *dormandPrince) hovering() (Status, bool) {
	moved := dense.Distance(r.x, r.anchor)
	if moved > 2*r.allowance() || moved > 0.05*r.step*hoverWindow*r.peakSpeed {
		return End, false
	}
	if r.site.blocked(moved / (r.step * hoverWindow)) {
		return Edge, true
	}
	return Rest, true
}

// finalStatus describes a path at the end time. A stop is only ever approached, so nearly still counts.
func (r *dormandPrince) finalStatus() Status {
	speed := dense.Norm(r.slopes.Row(0))
	switch {
	case r.site.blocked(speed):
		return Edge
	case speed <= 1e-3*r.peakSpeed || speed <= 1e-2*r.site.fieldSpeed:
		return Rest
	}
	return End
}

// interpolate records the next outputs up to the time reached, by one product written where they belong.
func (r *dormandPrince) interpolate(cursor *atlas.Cursor, reached float64) {
	var charts [outputBlock]int
	n := 0
	for ; n < outputBlock && r.recorded+n <= r.Steps && r.outputTime(r.recorded+n) <= reached; n++ {
		theta := min((r.outputTime(r.recorded+n)-r.time)/r.step, 1)
		r.weighRows(r.weights[n*(stages+1):], theta)
		charts[n] = r.charts[nearestStage(theta)]
	}
	first := r.row*(r.Steps+1) + r.recorded
	points := r.out.Points.Slice(first, first+n)
	simd.Mul(points.Data, r.weights[:], r.slopes.Data, n, stages+1, points.Cols)
	for i := range n {
		r.record(r.place(cursor, points.Row(i), charts[i]))
	}
}

// weighRows writes the weights of the slopes and of x that give the point at the share theta of the step.
func (r *dormandPrince) weighRows(dst []float64, theta float64) {
	rest := 1 - theta
	whole, bulge := r.step*theta*theta*(3-2*theta), r.step*theta*theta*rest*rest
	for s := range stages {
		dst[s] = whole*stageWeights[stages-1][s] + bulge*denseWeights[s]
	}
	dst[0] += r.step * theta * rest * rest
	dst[stages-1] -= r.step * theta * theta * rest
	dst[stages] = 1
}

func nearestStage(theta float64) (nearest int) {
	for nearest < stages-1 && 2*theta >= stageTimes[nearest]+stageTimes[nearest+1] {
		nearest++
	}
	if stageTimes[nearest] == 1 {
		return stages - 1
	}
	return nearest
}

func (r *dormandPrince) halt(cursor *atlas.Cursor, status Status) {
	x, chart := r.place(cursor, r.x, r.charts[0])
	r.stop(x, chart, status)
}
