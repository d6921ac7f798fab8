package knn

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

const (
	exactBelow = 50000
	cellSize   = 256 // points in a cell, on average
	cellProbes = 24  // cells that each point searches
	maxHops    = 24  // neighbours whose neighbours each point tries
	pieceSize  = 16 * leafSize
	noPoint    = math.MaxInt32
)

// ApproximateGraph is Graph in nearly linear time. It is exact for few points,
// and wherever the tree prunes well. Otherwise each point searches its nearest
// k-means cells and then its neighbours' neighbours, and so may miss a few.
// Distances are exact, and the result does not depend on the threads.
func (ix *Index) ApproximateGraph(ctx context.Context, k int) (Result, error) {
	if ix.points.Rows < max(exactBelow, 200*k) || !ix.grouped {
		return ix.Graph(ctx, k)
	}
	return ix.probeCells(ctx, k, cellSize, cellProbes)
}

func (ix *Index) probeCells(ctx context.Context, k, size, probes int) (Result, error) {
	n := ix.points.Rows
	result, err := newResult(n, k, n-1)
	if err != nil {
		return Result{}, err
	}
	for i := range result.Index {
		result.Index[i], result.Distance[i] = noPoint, math.Inf(1)
	}
	advance := parallel.Stage(ctx, "neighbours", probes+4)
	ctx = parallel.WithProgress(ctx, nil)

	// The tree's order gives the first cells, and one round of k-means rounds them off.
	cells := slices.Collect(slices.Chunk(ix.order, size))
	var ranked [][]int32
	for _, count := range []int{1, probes} {
		centroids := ix.centroids(cells)
		if ranked, err = ix.rankCells(ctx, centroids, min(count, centroids.Rows)); err != nil {
			return Result{}, err
		}
		cells = dense.Groups(ranked[0], centroids.Rows)
		advance(1)
	}
	// In a round each point visits one cell, so threads never share a row of the result.
	for _, visited := range ranked {
		visitors := dense.Groups(visited, len(cells))
		err := parallel.ForWith(ctx, len(cells), 1, ix.newVisit, func(v *visit, cell, _ int) error {
			return v.search(ctx, result, cells[cell], visitors[cell])
		})
		if err != nil {
			return Result{}, err
		}
		advance(1)
	}
	unsettled := slices.Concat(cells...)
	for range 2 {
		if unsettled, err = ix.hop(ctx, result, unsettled); err != nil {
			return Result{}, err
		}
		advance(1)
	}
	if err := ix.complete(ctx, result); err != nil {
		return Result{}, err
	}
	return result, nil
}

// centroids returns the means of the cells that are not empty.
func (ix *Index) centroids(cells [][]int32) dense.Matrix {
	means, count := dense.New(len(cells), ix.points.Cols), 0
	for _, members := range cells {
		for _, i := range members {
			simd.Axpy(1/float64(len(members)), ix.points.Row(int(i)), means.Row(count))
		}
		count += min(len(members), 1)
	}
	return means.Slice(0, count)
}

// rankCells returns, for each rank below count, every point's centroid of that rank.
func (ix *Index) rankCells(ctx context.Context, centroids dense.Matrix, count int) ([][]int32, error) {
	const block = 1 << 16
	n, index, ranked := ix.points.Rows, New(centroids), make([][]int32, count)
	for rank := range ranked {
		ranked[rank] = make([]int32, n)
	}
	for lo := 0; lo < n; lo += block {
		nearest, err := index.Search(ctx, ix.points.Slice(lo, min(n, lo+block)), count)
		if err != nil {
			return nil, err
		}
		for i, cell := range nearest.Index {
			ranked[i%count][lo+i/count] = cell
		}
	}
	return ranked, nil
}

// resume points q at a point's row of a result that still holds squared distances.
func (ix *Index) resume(q *query, result Result, point int32) {
	q.index, q.squares = result.Row(int(point))
	q.x, q.skip, q.found, q.worst = ix.points.Row(int(point)), point, result.K, q.squares[result.K-1]
}

// visit is a group that searches cells, which it lays out as leaves a piece at a time.
type visit struct {
	*group
	leaves []float64
}

func (ix *Index) newVisit() *visit {
	return &visit{ix.newGroup(), make([]float64, pieceSize/leafSize*ix.leafNumbers())}
}

func (v *visit) search(ctx context.Context, result Result, members, visitors []int32) error {
	for lo := 0; lo < len(members) && len(visitors) > 0; lo += pieceSize {
		piece, waiting := members[lo:min(len(members), lo+pieceSize)], visitors[:0]
		v.ix.fillLeaves(v.leaves, piece)
		for points := range slices.Chunk(visitors, groupSize) {
			if err := ctx.Err(); err != nil {
				return err
			}
			active := v.stack[:0]
			for i, point := range points {
				ahead := points[min(i+8, len(points)-1)]
				v.ix.prefetch(ahead)
				simd.Prefetch(result.Distance[int(ahead)*result.K:][:result.K])
				v.ix.resume(&v.queries[i], result, point)
				// A point that has found k copies of itself is done.
				if q := &v.queries[i]; q.worst > 0 {
					q.offset = v.ix.weigh(q.weights, q.x)
					active, waiting = append(active, int32(i)), append(waiting, point)
				}
			}
			v.scan(v.leaves, piece, active)
		}
		visitors = waiting
	}
	return nil
}

// hop offers each point, taken in the given order, the neighbours of its
// neighbours. It returns the points that gained from that.
func (ix *Index) hop(ctx context.Context, result Result, order []int32) ([]int32, error) {
	k, hops, before := result.K, min(result.K, maxHops), slices.Clone(result.Index)
	newStamps := func() []int32 { return make([]int32, ix.points.Rows) }
	err := parallel.ForWith(ctx, len(order), groupSize, newStamps, func(seenBy []int32, lo, hi int) error {
		var q query
		candidates := make([]int32, 0, hops*hops)
		for _, point := range order[lo:hi] {
			if ix.resume(&q, result, point); q.index[k-1] == noPoint {
				continue
			}
			for _, known := range q.index {
				seenBy[known] = point + 1
			}
			for _, near := range before[int(point)*k:][:hops] {
				for _, far := range before[int(near)*k:][:hops] {
					if far != noPoint && seenBy[far] != point+1 {
						seenBy[far] = point + 1
						candidates = append(candidates, far)
					}
				}
			}
			for i, far := range candidates {
				ix.prefetch(candidates[min(i+8, len(candidates)-1)])
				q.offer(far, simd.SqDist(q.x, ix.points.Row(int(far))))
			}
			candidates = candidates[:0]
		}
		return nil
	})
	return slices.DeleteFunc(order, func(point int32) bool {
		index, _ := result.Row(int(point))
		return slices.Equal(index, before[int(point)*k:][:k])
	}), err
}

// complete takes the roots of the squares, and searches exactly for any point whose cells held too few.
func (ix *Index) complete(ctx context.Context, result Result) error {
	return parallel.ForWith(ctx, ix.points.Rows, groupSize, ix.NewSearcher, func(s *Searcher, lo, hi int) error {
		for point := int32(lo); point < int32(hi) && ctx.Err() == nil; point++ {
			q := &s.query
			if ix.resume(q, result, point); q.index[result.K-1] == noPoint {
				s.search(q.index, q.squares, q.x, point)
			} else {
				q.finish()
			}
		}
		return ctx.Err()
	})
}
