package flow

import (
	"math"
	"math/rand/v2"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// A path may try stepBudget steps, and stepsPerOutput more for each output. Every
// paceWindow steps it is given up early if its pace shows that to be hopeless.
const (
	stepBudget     = 50_000
	stepsPerOutput = 20
	paceWindow     = 1000
)

// rule is an integration rule turned inside out: it names the point at which it
// needs the field, and goes on when it is told the value. It keeps nothing in
// the cursor, so one cursor serves many paths.
type rule interface {
	begin(cursor *atlas.Cursor, x []float64)
	query() []float64
	tell(cursor *atlas.Cursor, value []float64)
}

// path is the state of one path, reused from row to row.
type path struct {
	*job
	rule
	row, recorded, checked, attempts int
	time, paceTime                   float64
	done                             bool
	value                            []float64
	source                           *rand.PCG
	random                           *rand.Rand
}

func (j *job) newPath() *path {
	p := &path{job: j, value: make([]float64, j.atlas.AmbientDim()), source: new(rand.PCG)}
	p.random = rand.New(p.source)
	switch {
	case j.Method == Euler:
		p.rule = newEuler(p)
	case j.Noise > 0:
		p.rule = newHeun(p)
	default:
		p.rule = newDormandPrince(p)
	}
	return p
}

func (p *path) begin(cursor *atlas.Cursor, row int, start []float64) {
	p.row, p.recorded, p.checked, p.attempts, p.time, p.paceTime, p.done = row, 0, 0, 0, 0, 0, false
	p.source.Seed(stats.Scramble(p.Seed), stats.Scramble(uint64(p.FirstRow+row)))
	cursor.Project(start)
	chart := noChart
	if !p.Ambient {
		start, chart = cursor.Point, cursor.Chart
	}
	p.record(start, chart)
	p.rule.begin(cursor, start)
}

func (p *path) tell(cursor *atlas.Cursor, value []float64) error {
	for i, v := range value {
		if !(math.Abs(v) <= check.MaxMagnitude) {
			return check.Errorf("the field gave %v in column %v on the path from row %v of X0, near time %.6g; "+
				"it must be finite on the whole manifold", v, check.Index(i), check.Index(p.row), p.sign*p.time+0)
		}
		p.value[i] = p.sign * v
	}
	p.rule.tell(cursor, p.value)
	for ; p.Until != nil && p.checked < p.recorded; p.checked++ {
		if at := p.row*(p.Steps+1) + p.checked; p.Until(p.out.Points.Row(at)) {
			p.recorded = p.checked
			p.stop(p.out.Points.Row(at), p.out.Charts[at], Rest)
			break
		}
	}
	return nil
}

// place puts an output exactly on a manifold known in closed form, where that is cheap.
func (p *path) place(cursor *atlas.Cursor, x []float64, chart int) ([]float64, int) {
	if p.fitted || p.Ambient {
		return x, chart
	}
	cursor.Probe(x)
	return cursor.Point, cursor.Chart
}

// record writes the next output.
func (p *path) record(x []float64, chart int) {
	at := p.row*(p.Steps+1) + p.recorded
	copy(p.out.Points.Row(at), x)
	p.out.Charts[at] = chart
	p.recorded++
}

// stop ends the path, and leaves it at x for all later outputs.
func (p *path) stop(x []float64, chart int, status Status) {
	for p.recorded <= p.Steps {
		p.record(x, chart)
	}
	p.out.Status[p.row], p.done = status, true
}

// exhausted counts one attempted step, and reports whether to give the path up.
func (p *path) exhausted() bool {
	p.attempts++
	if p.attempts%paceWindow != 0 {
		return false
	}
	budget := stepBudget + stepsPerOutput*p.Steps
	forecast := paceWindow * (p.duration - p.time) / (p.time - p.paceTime)
	p.paceTime = p.time
	return p.attempts >= budget || forecast > 10*float64(budget)
}

// kick writes the noise of a step of length h, in all ambient directions. Its
// tangent part does not depend on the arbitrary choice of a frame.
func (p *path) kick(dst []float64, h float64) {
	for i := range dst {
		dst[i] = p.random.NormFloat64()
	}
	simd.Scale(p.Noise*math.Sqrt(h), dst)
}

// allocate gives each vector n values.
func allocate(n int, vectors ...*[]float64) {
	for _, v := range vectors {
		*v = make([]float64, n)
	}
}
