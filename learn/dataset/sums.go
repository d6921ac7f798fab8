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

// A thread takes a tile of so many cells and genes at a time, which stays in its cache with their sums.
const tileCells, tileGenes = 64, 256

// tiles is room for the values of one, and for a power of them.
type tiles [2][tileCells * tileGenes]float64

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
	// The median of a gene that is mostly at one value is just that, so a constant one sums to exactly 0.
	sample := r.finiteGenes(main, r.sample(), genes).Transposed()
	for g := range sample.Rows {
		out.Origin = append(out.Origin, stats.Median(sample.Row(g)))
	}
	for first, end := range r.blocks(r.Cells, main) {
		block := r.finiteGenes(main, span(first, end), genes)
		r.err = cmp.Or(r.err, parallel.ForWith(ctx, block.Cols, tileGenes, func() *tiles { return new(tiles) }, func(room *tiles, lo, hi int) error {
			for top := 0; top < block.Rows; top += tileCells {
				tile := dense.Matrix{Rows: min(tileCells, block.Rows-top), Cols: hi - lo}
				tile.Data = room[0][:tile.Rows*tile.Cols]
				for i := range tile.Rows {
					simd.Sub(tile.Row(i), block.Row(top + i)[lo:hi], out.Origin[lo:hi])
				}
				for k, w := range weightings {
					w.add(out.Sums[k], raised(tile, w.Power, room[1][:]), first+top, lo)
				}
			}
			return nil
		}))
	}
	if r.err == nil {
		out.Report = r.mainReport(main, genes)
	}
	for _, sums := range out.Sums {
		for group := range sums {
			sums[group] = sums[group].Transposed()
		}
	}
	return out, r.err
}

// raised returns a power of each value, in the given room.
func raised(values dense.Matrix, power int, room []float64) dense.Matrix {
	out := values
	for range power - 1 {
		simd.Times(room[:len(values.Data)], out.Data, values.Data)
		out.Data = room[:len(values.Data)]
	}
	return out
}

// room returns the sums of each group, as columns x genes.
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
		sums[group] = dense.New(w.Weights.Cols, genes)
	}
	return sums, nil
}

// add takes in the values of some cells and genes, from the first of each.
func (w Weighting) add(sums []dense.Matrix, values dense.Matrix, firstCell, firstGene int) {
	if columns := w.Weights.Cols; w.Group == nil && columns > 0 {
		product := simd.Product{M: columns, K: values.Rows, N: values.Cols, CRow: sums[0].Cols, ARow: 1, AColumn: columns, BRow: values.Cols, Alpha: 1}
		product.Run(sums[0].Data[firstGene:], w.Weights.Data[firstCell*columns:], values.Data)
		return
	}
	for i := range values.Rows {
		for j, weight := range w.Weights.Row(firstCell + i) {
			if group := w.Group[firstCell+i]; group >= 0 {
				simd.Axpy(weight, values.Row(i), sums[group].Row(j)[firstGene:])
			}
		}
	}
}
