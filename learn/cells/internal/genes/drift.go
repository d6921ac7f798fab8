package genes

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

const (
	// A gene speaks for the drift if its scores are within the nullShare of chance from it. It takes driftGenes to tell one.
	nullShare, driftGenes = 0.9, 50
	// The search settles in a few rounds, unless it climbs a long way.
	driftRounds = 50
	// mostDrift, as the root mean square of a logarithm, is what a gene with half of a cell's counts does to the rest.
	mostDrift = 0.2
)

// response returns how far a gene's mean moves with the logarithm of the cells' size factors, if it is log1p of counts.
// It takes the gene to be zero or else one value, from its mean and mean square. A centred gene gets none.
func response(mean, square float64) float64 {
	if mean <= 0 {
		return 0
	}
	level := square / mean
	return -mean / level * math.Expm1(-level)
}

// drift returns the scores that a gene with a response of 1 owes to the cells' size factors. It takes the genes' scores
// and responses, each over that gene's noise, and the longest that a drift can be.
//
// Where one gene has much of a cell's counts, its noise both moves the cell and rescales all the other genes, which then
// share a slight trend. That is the mode of the genes' trends that is nearest to none, which mean shift finds.
func drift(scores dense.Matrix, responses []float64, longest float64) []float64 {
	common, miss := make([]float64, scores.Cols), make([]float64, scores.Cols)
	reach := distuv.ChiSquared{K: float64(scores.Cols)}.Quantile(nullShare)
	for range driftRounds {
		next, total, count := make([]float64, scores.Cols), 0.0, 0
		for g, response := range responses {
			copy(miss, scores.Row(g))
			if simd.Axpy(-response, common, miss); response > 0 && simd.Dot(miss, miss) < reach {
				simd.Axpy(response, scores.Row(g), next)
				total, count = total+response*response, count+1
			}
		}
		if count < driftGenes || dense.Norm(next) > longest*total {
			break
		}
		simd.Scale(1/total, next)
		common = next
	}
	return common
}
