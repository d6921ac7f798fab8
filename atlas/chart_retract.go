package atlas

import (
	"math"

	"atlaslearn/atlas/internal/surface"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// chartWalker is the quasi-Euclidean retraction: a straight line in a chart's
// coordinates, whose remainder is carried into the next chart at each boundary.
type chartWalker struct {
	charts                   Charts
	bounded                  Bounded
	xi, tau, next, carried   []float64
	jacobian, metric, inside []float64
}

func newChartWalker(a Atlas) *chartWalker {
	d, ambient := a.Dim(), a.AmbientDim()
	floats := func(n int) []float64 { return make([]float64, n) }
	bounded, _ := a.(Bounded)
	return &chartWalker{
		charts: a.NewCharts(), bounded: bounded, xi: floats(d), tau: floats(d), next: floats(d), carried: floats(d),
		jacobian: floats(d * ambient), metric: floats(d * d), inside: floats(d),
	}
}

func (w *chartWalker) scale(chart int) float64 {
	if w.bounded == nil {
		return 1
	}
	return w.bounded.Scale(chart)
}

// retract writes the end of the step v from x. It crosses the gaps between
// domains, but returns to the last domain once it has gone a scale's length in none.
func (w *chartWalker) retract(dst, x, v []float64) {
	d := len(w.xi)
	chart := w.charts.Locate(w.xi, x)
	w.charts.Jacobian(w.jacobian, chart, w.xi)
	simd.MulT(w.tau, v, w.jacobian, 1, len(v), d)
	simd.MulT(w.metric, w.jacobian, w.jacobian, d, len(v), d)
	if dense.Cholesky(w.metric, d) {
		dense.SolveCholesky(w.metric, w.tau, d, 1)
	}
	insideChart, strayed := chart, 0.0
	copy(w.inside, w.xi)
	for left, steps := 1.0, 0; left > 0 && steps < 8*surface.MaxRetractSteps; steps++ {
		stride := w.scale(chart) / 8
		share := math.Min(left, stride/dense.Norm(w.tau))
		simd.Axpy(share, w.tau, w.xi)
		left -= share
		if !w.charts.InDomain(chart, w.xi) {
			chart = w.handOver(chart)
		}
		if w.charts.InDomain(chart, w.xi) {
			insideChart, strayed = chart, 0
			copy(w.inside, w.xi)
		} else if strayed += stride; strayed > w.scale(chart) {
			w.charts.Embed(dst, insideChart, w.inside)
			return
		}
	}
	w.charts.Embed(dst, chart, w.xi)
}

func (w *chartWalker) handOver(from int) int {
	to := w.charts.IdentifyNewChart(from, w.xi)
	if to != from {
		w.charts.TransitionVector(w.carried, from, to, w.xi, w.tau)
		w.charts.Transition(w.next, from, to, w.xi)
		w.xi, w.next, w.tau, w.carried = w.next, w.xi, w.carried, w.tau
	}
	return to
}
