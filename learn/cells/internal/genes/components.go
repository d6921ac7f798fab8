package genes

import (
	"context"
	"math"

	"atlaslearn/internal/anchors"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/carry"
)

const (
	// A component with under leastVariance of the first one's is rounding.
	leastVariance = 1e-12
	// A gradient is measured between up to slopeCells cells and their slopeNeighbors, which fix it to a few hundredths.
	slopeCells, slopeNeighbors = 4000, 10
	// slopeRidge, of the mean square of the steps, gives no slope to a direction in which no neighbours differ.
	slopeRidge = 1e-9
)

// components are the principal components of the cells' representation, each of length 1, and their variances.
type components struct {
	scores    [][]float64
	variances []float64
	pairs     [][2]int // of neighbouring cells
}

func newComponents(ctx context.Context, points dense.Matrix) (c components, err error) {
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
	rows := anchors.SampleRows(points.Rows, min(points.Rows, slopeCells), 0)
	index, err := knn.Build(ctx, dense.Select(reduced, rows))
	if err != nil {
		return c, err
	}
	near, err := index.Graph(ctx, min(slopeNeighbors, len(rows)-1))
	for i, other := range near.Index {
		c.pairs = append(c.pairs, [2]int{rows[i/near.K], rows[other]})
	}
	return c, err
}

// slopes returns, as components x functions, the mean gradient of some functions of the cells: how far a cell's noise
// moves them. It regresses their steps between neighbours, since over all the cells they go with much that does not move them.
func (c components) slopes(functions [][]float64) dense.Matrix {
	k, columns := len(c.scores), len(c.scores)+len(functions)
	all, products := append(c.scores[:k:k], functions...), dense.New(k, columns)
	step := make([]float64, columns)
	for _, pair := range c.pairs {
		for j, values := range all {
			step[j] = values[pair[0]] - values[pair[1]]
		}
		// Each pair counts alike, or the long steps at the rim of the cloud would decide.
		if length := dense.Norm(step[:k]); length > 0 {
			simd.Scale(1/length, step)
			simd.MulAdd(products.Data, step, step, k, 1, columns)
		}
	}
	normal, slopes := dense.New(k, k), dense.New(k, len(functions))
	for j := range k {
		copy(normal.Row(j), products.Row(j))
		copy(slopes.Row(j), products.Row(j)[k:])
	}
	ridge := slopeRidge * dense.Norm(normal.Data)
	for j := range k {
		normal.Row(j)[j] += ridge
	}
	if dense.Cholesky(normal.Data, k) {
		dense.SolveCholesky(normal.Data, slopes.Data, k, slopes.Cols)
	}
	return slopes
}
