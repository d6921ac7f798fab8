package flow

import (
	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// euler is the published rule: a straight step in one chart's coordinates, and a
// change of chart on leaving its domain. It knows no edge, and jumps at seams.
type euler struct {
	*path
	chart                 int
	xi, moved, tau        []float64
	x, next, displacement []float64
	jacobian, metric      []float64
}

func newEuler(p *path) *euler {
	d, ambient := p.atlas.Dim(), p.atlas.AmbientDim()
	r := &euler{path: p, jacobian: make([]float64, d*ambient), metric: make([]float64, d*d)}
	allocate(d, &r.xi, &r.moved, &r.tau)
	allocate(ambient, &r.x, &r.next, &r.displacement)
	return r
}

func (r *euler) begin(cursor *atlas.Cursor, x []float64) {
	copy(r.x, x)
	r.chart = cursor.Charts.Locate(r.xi, r.x)
}

func (r *euler) query() []float64 { return r.x }

func (r *euler) tell(cursor *atlas.Cursor, value []float64) {
	charts, d, step := cursor.Charts, len(r.xi), r.outputTime(1)
	r.kick(r.displacement, step)
	simd.Axpy(step, value, r.displacement)

	charts.Jacobian(r.jacobian, r.chart, r.xi)
	simd.MulT(r.metric, r.jacobian, r.jacobian, d, len(r.x), d)
	simd.MulT(r.tau, r.displacement, r.jacobian, 1, len(r.x), d)
	if !dense.Cholesky(r.metric, d) {
		r.stop(r.x, r.chart, Stalled)
		return
	}
	dense.SolveCholesky(r.metric, r.tau, d, 1)
	simd.Axpy(1, r.tau, r.xi)

	chart := r.chart
	if !charts.InDomain(chart, r.xi) {
		if chart = charts.IdentifyNewChart(chart, r.xi); chart != r.chart {
			charts.Transition(r.moved, r.chart, chart, r.xi)
			copy(r.xi, r.moved)
		}
	}
	charts.Embed(r.next, chart, r.xi)
	if !(dense.Norm(r.next) <= check.MaxMagnitude) {
		r.stop(r.x, r.chart, Stalled)
		return
	}
	copy(r.x, r.next)
	r.chart, r.time = chart, r.outputTime(r.recorded)
	if r.record(r.x, chart); r.recorded > r.Steps {
		status := End
		if dense.Norm(r.tau) == 0 {
			status = Rest
		}
		r.stop(r.x, chart, status)
	}
}
