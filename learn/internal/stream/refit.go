package stream

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"atlaslearn/internal/monomial"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/internal/stored"
)

// Apply returns the model corrected by the moments of all the points.
func (l *Layout) Apply(ctx context.Context, moments []float64, fixedDegree bool) (stored.Model, error) {
	model := l.model
	model.Charts = slices.Clone(model.Charts)
	return model, parallel.For(ctx, len(model.Charts), 1, func(i, _ int) error {
		chart := &model.Charts[i]
		sums, gram, products, terms := l.parts(moments, i)
		chart.Size = int(sums[sumOwn])
		chart.Residual = math.Sqrt(sums[sumOwnSquares] / math.Max(1, sums[sumOwn]))
		// Fewer streamed points than anchors would add nothing.
		if terms > 0 && sums[sumWeights] > math.Max(float64(pointsPerTerm*terms), float64(chart.Own)) {
			l.correct(chart, l.degrees[i], sums, slices.Clone(gram), slices.Clone(products), fixedDegree)
		}
		return nil
	})
}

// correct regresses the residuals of a chart on its monomials. Each degree's
// part is shrunk by the share of it that noise would explain (James and Stein).
func (l *Layout) correct(chart *stored.Chart, room int, sums, gram, scores []float64, fixedDegree bool) {
	d, ambient := l.dim, l.model.AmbientDim
	terms, total := monomial.Count(d, room), sums[sumWeights]
	for t := range terms {
		gram[t*terms+t] += ridgeShare * total
	}
	root, definite := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Lower, N: terms, Stride: terms, Data: gram})
	if !definite {
		return
	}
	solved := blas64.General{Rows: terms, Cols: ambient, Stride: ambient, Data: scores}
	blas64.Trsm(blas.Left, blas.NoTrans, 1, root, solved)
	before := sums[sumWeightedSquares] / total
	noise := math.Max(0, sums[sumWeightedSquares]-simd.Dot(scores, scores)) / (total - float64(terms))
	variance := noise * sums[sumSquaredWeights] / total
	for degree, first := 0, 0; degree <= room; degree++ {
		count := monomial.CountOfDegree(d, degree)
		block := scores[first*ambient : (first+count)*ambient]
		factor := 1.0
		if power := simd.Dot(block, block); !fixedDegree && degree > chart.Degree {
			if factor = 1 - variance*float64(count)/power; !(factor > leastKept) {
				factor = 0
			}
		}
		if simd.Scale(factor, block); factor > 0 {
			chart.Degree = max(chart.Degree, degree)
		}
		first += count
	}
	blas64.Trsm(blas.Left, blas.Trans, 1, root, solved)
	kept := monomial.Count(d, chart.Degree)
	simd.Axpy(1, chart.Coefficients, scores[:len(chart.Coefficients)])
	chart.Coefficients = slices.Clone(scores[:kept*ambient])

	root.N = kept
	inverse, _ := lapack64.Potri(root)
	chart.Covariance = make([]float64, kept*kept)
	for t := range kept {
		for u, v := range inverse.Data[t*terms : t*terms+t+1] {
			chart.Covariance[t*kept+u], chart.Covariance[u*kept+t] = variance*v, variance*v
		}
	}
	chart.Noise = math.Sqrt(noise)
	chart.SetDamping(0)
	chart.Residual = math.Sqrt(math.Max(noise, stats.Square(chart.Residual)-before+noise))
}
