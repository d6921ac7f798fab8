package genes

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/carry"
)

// A component with under leastVariance of the first one's is rounding.
const leastVariance = 1e-12

// components are the principal components of the cells' representation, each of length 1, and their variances.
type components struct {
	scores    [][]float64
	variances []float64
}

func newComponents(points dense.Matrix) (c components) {
	axes := carry.Axes(points)
	k := axes.Rows
	reduced, spread, variances := dense.New(points.Rows, k), dense.New(k, k), make([]float64, k)
	simd.MulT(reduced.Data, points.Data, axes.Data, points.Rows, points.Cols, k)
	mean := reduced.Mean()
	for i := range reduced.Rows {
		simd.Sub(reduced.Row(i), reduced.Row(i), mean)
	}
	simd.TMulAdd(spread.Data, reduced.Data, reduced.Data, k, points.Rows, k)
	dense.NewEigen(k).Solve(variances, spread.Data, spread.Data, k)
	for j, variance := range variances {
		if variance > leastVariance*variances[0] {
			scores := make([]float64, points.Rows)
			simd.MulT(scores, reduced.Data, spread.Row(j), points.Rows, k, 1)
			simd.Scale(1/math.Sqrt(variance), scores)
			c.scores, c.variances = append(c.scores, scores), append(c.variances, variance)
		}
	}
	return c
}

// echoes returns the most of each gene's product with each component that can be its own noise, which went into that
// component. It takes those products, as genes x components, and each gene's sum of squares about its mean.
//
// No loadings are needed, nor which genes the PCA used, for there are two bounds and the lesser serves:
//   - Noise of variance v makes up the share v/(v+l) of its product with a component whose signal has the variance l.
//     If the component explains the variance m of all the genes beyond chance, then l >= (m-v)/2, with equality where
//     it is all noise (Baik, Ben Arous and Peche 2005). The genes may have been scaled or not, so the worse case counts.
//   - One gene's noise is weaker than the last component, or else the gene is much of a component itself. This bound
//     is the lesser where only a few of the genes are at hand.
func (c components) echoes(products dense.Matrix, squares []float64, cells int) dense.Matrix {
	plain, scaled := make([]float64, len(c.scores)), make([]float64, len(c.scores))
	for g, square := range squares {
		for k := 0; k < products.Cols && square > 0; k++ {
			explained := stats.Square(products.Row(g)[k]) - square/float64(cells)
			plain[k], scaled[k] = plain[k]+explained, scaled[k]+explained/square
		}
	}
	share := func(own, explained float64) float64 { return 2 * own / (max(explained, own) + own) }
	out := dense.New(products.Dims())
	for g, square := range squares {
		for k := 0; k < products.Cols && square > 0; k++ {
			product := products.Row(g)[k]
			byGenes := max(share(square, plain[k]), share(1, scaled[k]))
			bySpectrum := max(c.variances[len(c.variances)-1]/c.variances[k], product*product/square)
			out.Row(g)[k] = min(byGenes, bySpectrum) * product
		}
	}
	return out
}

// lengthWithout returns the least squared length of some scores once any share of an echo is taken from them.
// A gene that was not in the PCA has no echo, so taking all of it could make a trend where there is none.
func lengthWithout(scores, echo []float64) float64 {
	length, both, own := simd.Dot(scores, scores), simd.Dot(scores, echo), simd.Dot(echo, echo)
	if both <= 0 {
		return length
	}
	share := min(1, both/own)
	return length - share*(2*both-share*own)
}
