package chartfit

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// measure sets the misses, the noise and the threshold.
func (f *fitter) measure(t *fit) {
	var sum, total float64
	for i, w := range t.weights {
		if w > 1e-6 {
			t.misses[i] = math.Sqrt(f.squares[i] / w * inflation(f.leverage[i]))
		} else {
			t.misses[i], _ = f.miss(t, t.set[i])
		}
		if i < t.own {
			sum, total = sum+w*stats.Square(t.misses[i]), total+w
		}
	}
	t.noise = math.Sqrt(sum / total)
	sorted := dense.Resize(&f.sorted, t.own)
	copy(sorted, t.misses)
	median := stats.Median(sorted)
	for i := range sorted {
		sorted[i] = math.Abs(sorted[i] - median)
	}
	t.threshold = max(thresholdMedians*median+thresholdDeviations*stats.Median(sorted), MissFloor*t.radius, 2*terraceMiss*f.step)
}

// miss returns a point's distance from a fit along its normal, and its squared
// distance from the centre in spreads. It leaves the coordinates in f.cross and the residual in f.power.
func (f *fitter) miss(t *fit, point int32) (distance, level float64) {
	n, d := f.Points.Cols, f.Dim
	terms := len(t.coefficients) / n
	xi, residual, scratch := dense.Resize(&f.cross, d), dense.Resize(&f.power, n), dense.Resize(&f.extra, d+terms)
	u, values := scratch[:d], scratch[d:]
	simd.Sub(residual, t.center, f.Points.Row(int(point)))
	simd.MulT(xi, residual, t.basis, 1, n, d)
	simd.Scale(-1, xi)
	for a, spread := range t.spread {
		u[a] = xi[a] / spread
	}
	f.basis.Values(values, u)
	simd.MulAdd(residual, xi, t.basis, 1, d, n)
	simd.MulAdd(residual, values, t.coefficients, 1, terms, n)
	return dense.Norm(residual), simd.Dot(u, u)
}

// view is what a fit makes of some points. It is valid until the fitter's next.
type view struct {
	scaled    []float64 // d x points: their coordinates, in spreads
	residuals dense.Matrix
	squares   []float64 // of the residuals
}

// viewOf is miss for many points at once.
func (f *fitter) viewOf(t *fit, points []int32) view {
	m, n, d := len(points), f.Points.Cols, f.Dim
	terms := len(t.coefficients) / n
	v := view{dense.Resize(&f.viewed, d*m), dense.Matrix{Rows: m, Cols: n, Data: dense.Resize(&f.fitted, m*n)}, dense.Resize(&f.power, m)}
	for i, point := range points {
		simd.Sub(v.residuals.Row(i), f.Points.Row(int(point)), t.center)
	}
	simd.MulT(v.scaled, t.basis, v.residuals.Data, d, n, m)
	monomials := dense.Resize(&f.monomials, terms*m)
	simd.Scale(-1, v.scaled)
	simd.TMulAdd(v.residuals.Data, v.scaled, t.basis, m, d, n)
	for a, spread := range t.spread {
		simd.Scale(-1/spread, v.scaled[a*m:(a+1)*m])
	}
	for i := range m {
		monomials[i] = -1
	}
	f.basis.Columns(monomials, v.scaled, 0, terms, m)
	simd.TMulAdd(v.residuals.Data, monomials, t.coefficients, m, terms, n)
	simd.RowDots(v.squares, v.residuals.Data, v.residuals.Data, n)
	return v
}
