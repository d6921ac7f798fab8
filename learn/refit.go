package learn

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/monomial"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stored"
)

// apply returns the model corrected by the moments of all the points.
func (l *layout) apply(ctx context.Context, moments []float64, fixedDegree bool) (stored.Model, error) {
	model := l.model
	model.Charts = slices.Clone(model.Charts)
	return model, parallel.For(ctx, len(model.Charts), 1, func(i, _ int) error {
		chart := &model.Charts[i]
		sums, gram, products, terms := l.parts(moments, i)
		chart.Size = int(sums[sumOwn])
		chart.Residual = math.Sqrt(sums[sumOwnSquares] / math.Max(1, sums[sumOwn]))
		// Fewer streamed points than anchors would add nothing.
		if terms > 0 && sums[sumWeights] > math.Max(float64(3*terms), float64(chart.Own)) {
			l.correct(chart, l.degrees[i], sums, slices.Clone(gram), slices.Clone(products), fixedDegree)
		}
		return nil
	})
}

// correct regresses the residuals of a chart on its monomials. Each degree's
// part is shrunk by the share of it that noise would explain (James and Stein).
func (l *layout) correct(chart *stored.Chart, room int, sums, gram, scores []float64, fixedDegree bool) {
	d, ambient := l.model.Dim, l.model.AmbientDim
	terms, total := monomial.Count(d, room), sums[sumWeights]
	// The ridge only holds the correction back, where the points barely determine it.
	for t := range terms {
		gram[t*terms+t] += 1e-4 * total
	}
	if !dense.Cholesky(gram, terms) {
		return
	}
	dense.SolveLower(gram, scores, terms, ambient)
	before := sums[sumWeightedSquares] / total
	noise := math.Max(0, sums[sumWeightedSquares]-simd.Dot(scores, scores)) / (total - float64(terms))
	variance := noise * sums[sumSquaredWeights] / total
	for degree, first := 0, 0; degree <= room; degree++ {
		count := termsOfDegree(d, degree)
		block := scores[first*ambient : (first+count)*ambient]
		factor := 1.0
		if power := simd.Dot(block, block); !fixedDegree && degree > chart.Degree {
			if factor = 1 - variance*float64(count)/power; !(factor > 0.3) {
				factor = 0
			}
		}
		if simd.Scale(factor, block); factor > 0 {
			chart.Degree = max(chart.Degree, degree)
		}
		first += count
	}
	dense.SolveUpper(gram, scores, terms, ambient)
	kept := monomial.Count(d, chart.Degree)
	simd.Axpy(1, chart.Coefficients, scores[:len(chart.Coefficients)])
	chart.Coefficients = slices.Clone(scores[:kept*ambient])

	inverse := dense.Identity(terms)
	dense.SolveLower(gram, inverse.Data, terms, terms)
	factor := dense.New(kept, kept)
	for t := range kept {
		simd.Axpy(math.Sqrt(variance), inverse.Row(t)[:kept], factor.Row(t))
	}
	chart.Covariance = make([]float64, kept*kept)
	simd.TMulAdd(chart.Covariance, factor.Data, factor.Data, kept, kept, kept)
	chart.Noise, chart.Damping = math.Sqrt(noise), 0
	chart.Residual = math.Sqrt(math.Max(noise, square(chart.Residual)-before+noise))
}
