package dataset

import (
	"cmp"
	"context"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// sumGrain is the number of genes that a thread takes at a time. Their sums stay in its cache.
const sumGrain = 128

// Weighting asks [SumGenes] for weighted sums of a power of each gene, in each group of cells.
type Weighting struct {
	Weights atlas.Matrix // a row for each cell, and a column for each sum
	Power   int
	// Group gives each cell one of the Groups, or a negative number for none. If it is nil, all are in one.
	Group  []int32
	Groups int
}

// GeneSums is the result of [SumGenes].
type GeneSums struct {
	Report
	// Origin is taken from each gene before it is summed, so that one with a large mean keeps its digits.
	Origin []float64
	// Sums has a matrix of genes x columns for each weighting and group.
	Sums [][]atlas.Matrix
}

// SumGenes reads the main matrix once. The sums are the same bytes however it is stored.
func SumGenes(ctx context.Context, d Dataset, weightings ...Weighting) (out GeneSums, err error) {
	r, err := open(d)
	if err != nil {
		return out, err
	}
	main, genes, err := r.expression("genes", nil)
	if err != nil {
		return out, err
	}
	for _, w := range weightings {
		sums, err := w.room(r.Cells, len(genes.at))
		if err != nil {
			return out, err
		}
		out.Sums = append(out.Sums, sums)
	}
	if err := r.holdSparse(ctx, main); err != nil {
		return out, err
	}
	// The median of a sparse gene is its zero, scaled or not, so most cells add nothing.
	sample := r.finiteGenes(main, r.sample(), genes).Transposed()
	for g := range sample.Rows {
		out.Origin = append(out.Origin, stats.Median(sample.Row(g)))
	}
	for first, end := range r.blocks(r.Cells, main) {
		block := r.readGenes(main, span(first, end), genes)
		r.err = cmp.Or(r.err, parallel.For(ctx, block.Cols, sumGrain, func(lo, hi int) error {
			at, values := make([]int, 0, sumGrain), make([]float64, 0, sumGrain)
			for i := range block.Rows {
				at, values = at[:0], values[:0]
				for g, v := range block.Row(i)[lo:hi] {
					if !isFinite(v) {
						return r.unusable(main, v, first+i, genes.list[lo+g])
					}
					if v -= out.Origin[lo+g]; v != 0 {
						at, values = append(at, lo+g), append(values, v)
					}
				}
				for k, w := range weightings {
					w.add(out.Sums[k], first+i, at, values)
				}
			}
			return nil
		}))
	}
	if r.err == nil {
		out.Report = r.mainReport(main, genes)
	}
	return out, r.err
}

func (w Weighting) room(cells, genes int) ([]dense.Matrix, error) {
	sums := make([]dense.Matrix, max(1, w.Groups))
	if w.Weights.Rows != cells || (w.Group != nil && len(w.Group) != cells) || w.Power < 1 ||
		len(where(w.Group, func(group int32) bool { return int(group) >= len(sums) })) > 0 {
		return nil, check.Errorf("a weighting does not fit; pass a row and one of its groups for each of the %d cells, and a power from 1", cells)
	}
	if err := check.Output("pass fewer genes or samples", len(sums), genes, w.Weights.Cols); err != nil {
		return nil, err
	}
	for group := range sums {
		sums[group] = dense.New(genes, w.Weights.Cols)
	}
	return sums, nil
}

// add takes in one cell's values of some genes.
func (w Weighting) add(sums []dense.Matrix, cell int, genes []int, values []float64) {
	own, weights := sums[0], w.Weights.Row(cell)
	if w.Group != nil {
		if w.Group[cell] < 0 {
			return
		}
		own = sums[w.Group[cell]]
	}
	for k, g := range genes {
		v, totals := values[k], own.Row(g)
		for range w.Power - 1 {
			v *= values[k]
		}
		if len(weights) > simd.ShortRow {
			simd.Axpy(v, weights, totals)
			continue
		}
		for j, weight := range weights {
			totals[j] += v * weight
		}
	}
}
