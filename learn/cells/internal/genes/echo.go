package genes

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// spikes sees the components as signals among the noise of some genes, as in Baik and Silverstein (2006).
type spikes struct {
	explained []float64 // for each component, the genes' variance that it explains beyond chance
	noise     float64   // the sum of their squared variances, over the number of cells
}

func (s *spikes) add(products []float64, square, weight float64, cells int) {
	for k, product := range products {
		s.explained[k] += weight * (product*product - square/float64(cells))
	}
	s.noise += stats.Square(weight*square) / float64(cells)
}

// share returns how much of its product with a component is a gene's own noise, of variance v. That is v/(v+l) for a
// signal of variance l, which explains v + l + noise/l. Where no l does so, the component is all noise.
func (s *spikes) share(component int, v float64) float64 {
	excess := max(0, s.explained[component]-v)
	return v / (v + (excess+math.Sqrt(max(0, excess*excess-4*s.noise)))/2)
}

// echoes returns the most of each gene's product with each component that can be its own noise, which went into that
// component. It takes those products, as genes x components, and each gene's sum of squares about its mean.
//
// No loadings are needed, nor which genes the PCA used, for there are two bounds and the lesser serves:
//   - That of [spikes], which grows no tighter for genes that the PCA did not use. They may have been scaled or
//     not, so the worse case counts.
//   - One gene's noise is weaker than the last component, or else the gene is much of a component itself. This bound
//     is the lesser where only a few of the genes are at hand.
func (c components) echoes(products dense.Matrix, squares []float64, cells int) dense.Matrix {
	plain, scaled := spikes{explained: make([]float64, products.Cols)}, spikes{explained: make([]float64, products.Cols)}
	for g, square := range squares {
		if square > 0 {
			plain.add(products.Row(g), square, 1, cells)
			scaled.add(products.Row(g), square, 1/square, cells)
		}
	}
	out := dense.New(products.Dims())
	for g, square := range squares {
		for k := 0; k < products.Cols && square > 0; k++ {
			product := products.Row(g)[k]
			byGenes := max(plain.share(k, square), scaled.share(k, 1))
			bySpectrum := max(c.variances[len(c.variances)-1]/c.variances[k], product*product/square)
			out.Row(g)[k] = min(byGenes, bySpectrum) * product
		}
	}
	return out
}

// discount takes from some scores the share of an artefact, from none to all, that leaves them shortest.
// A gene may be free of the artefact, so taking all of it could make a trend where there is none.
func discount(scores, artefact []float64) {
	if both := simd.Dot(scores, artefact); both > 0 {
		simd.Axpy(-min(1, both/simd.Dot(artefact, artefact)), artefact, scores)
	}
}
