package knn

import (
	"context"
	"slices"

	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
)

// Result lists K neighbours a row, nearest first, and ties by point number.
type Result struct {
	K        int
	Index    []int32
	Distance []float64
}

// Row returns views of the neighbours of query i.
func (r Result) Row(i int) (index []int32, distance []float64) {
	return r.Index[i*r.K : (i+1)*r.K], r.Distance[i*r.K : (i+1)*r.K]
}

func newResult(rows, k, available int) (Result, error) {
	if k < 1 || k > available {
		return Result{}, check.Errorf("%d neighbours were asked for, but there are %d points to choose from; ask for at least 1 and at most that many", k, max(available, 0))
	}
	if err := check.Output("ask for fewer neighbours", rows, k); err != nil {
		return Result{}, err
	}
	return Result{k, make([]int32, rows*k), make([]float64, rows*k)}, nil
}

// Graph returns each point's k nearest other points.
func (ix *Index) Graph(ctx context.Context, k int) (Result, error) {
	result, err := newResult(ix.points.Rows, k, ix.points.Rows-1)
	if err != nil {
		return Result{}, err
	}
	advance := parallel.Stage(ctx, "neighbours", ix.points.Rows)
	if err := ix.answer(ctx, result, ix.points, ix.order, true, advance); err != nil {
		return Result{}, err
	}
	return result, nil
}

// Search returns the k points nearest to each query.
func (ix *Index) Search(ctx context.Context, queries batch.Source, k int) (Result, error) {
	dim := ix.points.Cols
	n, err := batch.Rows(batch.Arg{Name: "queries", Source: queries, Cols: dim})
	if err != nil {
		return Result{}, err
	}
	result, err := newResult(n, k, ix.points.Rows)
	if err != nil {
		return Result{}, err
	}
	// The larger a block, the closer together its queries lie once they are sorted.
	step := max(2*groupSize, 1<<22/max(dim, 16))
	var buffer []float64
	if _, inMemory := queries.(dense.Matrix); !inMemory {
		buffer = make([]float64, min(n, step)*dim)
	}
	advance := parallel.Stage(ctx, "neighbours", n)
	for lo := 0; lo < n; lo += step {
		hi := min(n, lo+step)
		block := dense.Matrix{Rows: hi - lo, Cols: dim, Data: queries.Read(buffer, lo, hi)}
		if err := check.Finite("queries", block.Data, dim, lo); err != nil {
			return Result{}, err
		}
		order, err := ix.arrange(ctx, block)
		if err == nil {
			err = ix.answer(ctx, Result{k, result.Index[lo*k:], result.Distance[lo*k:]}, block, order, false, advance)
		}
		if err != nil {
			return Result{}, err
		}
	}
	return result, nil
}

// arrange returns the rows in an order in which successive ones read the same leaves.
func (ix *Index) arrange(ctx context.Context, queries dense.Matrix) ([]int32, error) {
	const cachedNumbers = 1 << 19
	order := make([]int32, queries.Rows)
	if !ix.grouped && len(ix.leaves) < cachedNumbers {
		for i := range order {
			order[i] = int32(i)
		}
		return order, nil
	}
	keys := make([]int64, queries.Rows)
	err := parallel.ForWith(ctx, queries.Rows, 1024, ix.newQuery, func(q query, lo, hi int) error {
		for i := lo; i < hi; i++ {
			ix.rotate(q.rotated, q.weights[:queries.Cols], queries.Row(i))
			keys[i] = int64(ix.home(q.rotated))<<32 | int64(i)
		}
		return nil
	})
	slices.Sort(keys)
	for i, key := range keys {
		order[i] = int32(key)
	}
	return order, err
}

// answer searches for the queries in the given order. With own set, they are
// the index's points, and each leaves itself out.
func (ix *Index) answer(ctx context.Context, result Result, queries dense.Matrix, order []int32, own bool, advance func(int)) error {
	skip := func(row int32) int32 {
		if own {
			return row
		}
		return -1
	}
	grain := max(1, min(groupSize, 1<<15/result.K))
	if !ix.grouped {
		return parallel.ForWith(ctx, len(order), grain, ix.NewSearcher, func(s *Searcher, lo, hi int) error {
			for i, row := range order[lo:hi] {
				// A query far from the data may read most of it.
				if i%8 == 7 && ctx.Err() != nil {
					return ctx.Err()
				}
				index, distance := result.Row(int(row))
				s.search(index, distance, queries.Row(int(row)), skip(row))
			}
			advance(hi - lo)
			return nil
		})
	}
	return parallel.ForWith(ctx, len(order), grain, ix.newGroup, func(g *group, lo, hi int) error {
		for i, row := range order[lo:hi] {
			index, distance := result.Row(int(row))
			ix.begin(&g.queries[i], index, distance, queries.Row(int(row)), skip(row))
		}
		defer advance(hi - lo)
		return g.search(ctx, hi-lo)
	})
}
