package genes

import (
	"context"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/cells/internal/inference"
	"atlaslearn/learn/dataset"
)

// test returns the p-value of each gene in each contrast, from one pass over the genes.
func test(ctx context.Context, d dataset.Dataset, points dense.Matrix, contrasts []contrast) (dense.Matrix, error) {
	pca, err := newComponents(ctx, points)
	if err != nil {
		return dense.Matrix{}, err
	}
	n := points.Rows
	ones := slices.Repeat([]float64{1}, n)
	functions, weights := append(slices.Clone(pca.scores), ones), [][]float64{ones}
	for _, c := range contrasts {
		functions, weights = slices.Concat(functions, c.null, c.tested), append(weights, c.weights)
	}
	weighed := inference.Columns(n, weights)
	found, err := dataset.SumGenes(ctx, d, dataset.Weighting{Weights: inference.Columns(n, functions), Power: 1},
		dataset.Weighting{Weights: weighed, Power: 2}, dataset.Weighting{Weights: weighed, Power: 3}, dataset.Weighting{Weights: weighed, Power: 4})
	if err != nil {
		return dense.Matrix{}, err
	}
	scores, k := found.Sums[0][0], len(pca.scores)
	products, squares := dense.New(scores.Rows, k), make([]float64, scores.Rows)
	for g := range scores.Rows {
		copy(products.Row(g), scores.Row(g))
		sum := scores.Row(g)[k]
		squares[g] = found.Sums[1][0].Row(g)[0] - sum*sum/float64(n)
	}
	echoes, first := pca.echoes(products, squares, n), k+1
	var p [][]float64
	for j, c := range contrasts {
		slopes, echo := pca.slopes(c.tested), make([]float64, len(c.tested))
		tested, noises := dense.New(scores.Rows, len(c.tested)), make([]noise, scores.Rows)
		for g := range noises {
			own, power := scores.Row(g)[first:], func(power int) float64 { return found.Sums[power-1][0].Row(g)[1+j] }
			noises[g] = c.noiseOf(own[:len(c.null)], [3]float64{power(2), power(3), power(4)}, found.Origin[g])
			copy(tested.Row(g), own[len(c.null):])
			simd.Mul(echo, echoes.Row(g), slopes.Data, 1, k, len(echo))
			discount(tested.Row(g), echo)
		}
		p, first = append(p, c.pValues(tested, noises)), first+len(c.null)+len(c.tested)
	}
	return inference.Columns(scores.Rows, p), nil
}
