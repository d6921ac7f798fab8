package dataset

import (
	"cmp"
	"context"
	"math"

	"atlaslearn/internal/compressed"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

const (
	// Rows are summed in at most rowShares parts, each with sums of its own for every gene, and of at least leastShare rows, which repay those.
	rowShares, leastShare = 32, 1024
	// columnGrain is the number of sparse columns that a thread takes at a time.
	columnGrain = 16
)

// moments describe one gene over the chosen cells. The covariance is with a fate's probability.
type moments struct{ mean, variance, covariance float64 }

// sums are those of a gene's values, their squares, and their products with the centred probability.
type sums struct{ values, squares, products float64 }

func (s sums) plus(value, centred float64) sums {
	return sums{s.values + value, s.squares + value*value, s.products + value*centred}
}

// moments takes the sums to be of n values, less an origin.
func (s sums) moments(n int, origin float64) moments {
	mean := s.values / float64(n)
	return moments{origin + mean, s.squares/float64(n) - mean*mean, s.products / float64(n)}
}

// geneMoments describes all the genes. The centred probability is finite in just the given rows.
func (r *reader) geneMoments(ctx context.Context, main int, genes geneSet, rows []int, centred []float64) ([]moments, error) {
	found, again := make([]moments, len(genes.at)), genes
	if r.sparse != nil {
		sum := sumRows
		if r.sparse.whole.ByColumns {
			sum = sumColumns
		}
		totals, err := sum(ctx, r.sparse.whole, centred)
		if err != nil {
			return nil, err
		}
		again.at = nil
		for g, total := range totals {
			if found[g] = total.moments(len(rows), 0); !keepsDigits(found[g].variance, total.squares/float64(len(rows))) {
				again.at = append(again.at, g)
			}
		}
	}
	if len(again.at) > 0 {
		for k, m := range r.denseMoments(ctx, main, again, rows, centred) {
			found[again.at[k]] = m
		}
	}
	return found, r.err
}

func (r *reader) denseMoments(ctx context.Context, main int, genes geneSet, rows []int, centred []float64) []moments {
	count := len(genes.at)
	// Moments about the first cell keep their digits in a gene with a large mean.
	origin, values, squares, products := r.readGenes(main, rows[:1], genes).Data, make([]float64, count), make([]float64, count), make([]float64, count)
	for lo, hi := range r.blocks(len(rows), main) {
		block := r.finiteGenes(main, rows[lo:hi], genes)
		for i := range block.Rows {
			cell := block.Row(i)
			simd.Sub(cell, cell, origin)
			simd.Axpy(1, cell, values)
			simd.Axpy(centred[rows[lo+i]], cell, products)
			simd.Times(cell, cell, cell)
			simd.Axpy(1, cell, squares)
		}
		r.err = cmp.Or(r.err, ctx.Err())
	}
	found := make([]moments, count)
	for g := range found {
		found[g] = sums{values[g], squares[g], products[g]}.moments(len(rows), origin[g])
	}
	return found
}

// shareOf returns the rows in each part of a sum over n.
func shareOf(n int) int { return max(leastShare, (n+rowShares-1)/rowShares) }

func sumRows(ctx context.Context, m *compressed.Matrix, centred []float64) ([]sums, error) {
	share, parts := shareOf(m.Rows), make([][]sums, rowShares)
	err := parallel.ForWith(ctx, m.Rows, share, compressed.NewLine, func(l *compressed.Line, lo, hi int) error {
		parts[lo/share] = make([]sums, m.Cols)
		for row := lo; row < hi; row++ {
			if math.IsNaN(centred[row]) {
				continue
			}
			if err := m.Read(l, row); err != nil {
				return err
			}
			addRow(parts[lo/share], l, centred[row])
		}
		return nil
	})
	totals := make([]sums, m.Cols)
	for _, part := range parts {
		for g, s := range part {
			totals[g] = sums{totals[g].values + s.values, totals[g].squares + s.squares, totals[g].products + s.products}
		}
	}
	return totals, err
}

func addRow(totals []sums, l *compressed.Line, centred float64) {
	values := l.Values[:len(l.At)]
	for k, g := range l.At {
		totals[g] = totals[g].plus(values[k], centred)
	}
}

func sumColumns(ctx context.Context, m *compressed.Matrix, centred []float64) ([]sums, error) {
	totals := make([]sums, m.Cols)
	return totals, parallel.ForWith(ctx, m.Cols, columnGrain, compressed.NewLine, func(l *compressed.Line, lo, hi int) error {
		for g := lo; g < hi; g++ {
			if err := m.Read(l, g); err != nil {
				return err
			}
			var total sums
			values := l.Values[:len(l.At)]
			for k, row := range l.At {
				if c := centred[row]; !math.IsNaN(c) {
					total = total.plus(values[k], c)
				}
			}
			totals[g] = total
		}
		return nil
	})
}
