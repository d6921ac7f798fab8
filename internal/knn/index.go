// Package knn finds nearest neighbours in flat arrays.
//
// An Index is a k-d tree on the data's leading principal axes. Its boxes bound
// distances from below, and its leaves hold all the coordinates, so a search is
// exact. Where the boxes rule out most points, queries descend one by one.
// Elsewhere they descend in groups, and screen each leaf by one matrix product.
package knn

import (
	"context"
	"math/rand/v2"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

const (
	leafSize = 32
	maxAxes  = 16
)

// Index answers neighbour queries about a set of points. It is safe for concurrent use.
type Index struct {
	points dense.Matrix
	center []float64
	axes   dense.Matrix // orthonormal rows
	nodes  []node
	boxes  []float64 // each node's lower and upper corner, along the axes
	order  []int32   // the points, leaf by leaf
	// A leaf has one column a point: its coordinates, then its squared distance from the centre.
	leaves  []float64
	grouped bool
	// rounding bounds the relative error of a sum over the coordinates.
	rounding float64
}

// node covers the leaves [lo, hi). Its children are the next node and right.
type node struct {
	lo, hi, right int32
	lowest        int32 // the lowest point number in it
}

// New is Build on one thread, for points so few that nobody would cancel.
func New(points dense.Matrix) *Index {
	ix, err := Build(parallel.WithThreads(context.Background(), 1), points)
	if err != nil {
		panic(err) // itself a recovered panic
	}
	return ix
}

// Build indexes finite points, which it borrows. The index takes about as much memory again.
func Build(ctx context.Context, points dense.Matrix) (*Index, error) {
	const grain = 64 * leafSize
	n, leaves := points.Rows, (points.Rows+leafSize-1)/leafSize
	ix := &Index{points: points, rounding: float64(points.Cols+8) * 0x1p-50}
	if n == 0 {
		return ix, nil
	}
	ix.chooseFrame()
	ix.leaves = make([]float64, leaves*ix.leafNumbers())
	ix.order = make([]int32, n)
	ix.nodes = make([]node, 2*leaves-1)
	ix.boxes = make([]float64, len(ix.nodes)*2*ix.axes.Rows)

	// The leaves' memory holds the rotated points until the tree is built.
	rotated, entries := dense.Matrix{Rows: n, Cols: ix.axes.Rows, Data: ix.leaves}, make([]entry, n)
	err := parallel.ForWith(ctx, n, grain, ix.newQuery, func(q query, lo, hi int) error {
		for i := lo; i < hi; i++ {
			ix.rotate(rotated.Row(i), q.weights[:points.Cols], points.Row(i))
			entries[i].index = int32(i)
		}
		return nil
	})
	if err == nil {
		err = ix.split(ctx, rotated, entries, 0, 0)
	}
	if err == nil {
		err = parallel.For(ctx, n, grain, func(lo, hi int) error {
			for i := lo; i < hi; i++ {
				ix.order[i] = entries[i].index
			}
			ix.fillLeaves(ix.leaves[lo*(points.Cols+1):], ix.order[lo:hi])
			return nil
		})
	}
	if err != nil {
		return nil, err
	}
	ix.grouped = ix.prunesPoorly()
	return ix, nil
}

// chooseFrame takes the median of a sample as the centre, and the principal axes
// of the directions from there, so that outliers sway neither.
func (ix *Index) chooseFrame() {
	n, dim := ix.points.Dims()
	sample, column := dense.New(min(n, 256), dim), make([]float64, min(n, 256))
	for i := range sample.Rows {
		copy(sample.Row(i), ix.points.Row(i*n/sample.Rows))
	}
	ix.center = make([]float64, dim)
	for j := range dim {
		for i := range column {
			column[i] = sample.Data[i*dim+j]
		}
		slices.Sort(column)
		ix.center[j] = column[len(column)/2]
	}
	for i := range sample.Rows {
		row := sample.Row(i)
		simd.Sub(row, row, ix.center)
		if norm := dense.Norm(row); norm > 0 {
			simd.Scale(1/norm, row)
		}
	}
	rank, rng := min(dim, maxAxes), rand.New(rand.NewPCG(1, 1))
	ix.axes = dense.New(rank, dim)
	axes, scores := ix.axes.Data, make([]float64, sample.Rows*rank)
	for i := range axes {
		axes[i] = rng.NormFloat64()
	}
	for range 6 {
		dense.Orthonormalize(axes, rank, dim)
		simd.MulT(scores, sample.Data, axes, sample.Rows, dim, rank)
		simd.Scale(1e-6, axes) // this shift keeps the axes independent on flat data
		simd.TMulAdd(axes, scores, sample.Data, rank, sample.Rows, dim)
	}
	dense.Orthonormalize(axes, rank, dim)
	dense.Orthonormalize(axes, rank, dim)
}

// rotate writes x less the centre, and the coordinates of that along the axes.
func (ix *Index) rotate(rotated, centered, x []float64) {
	simd.Sub(centered, x, ix.center)
	simd.MulT(rotated, centered, ix.axes.Data, 1, len(centered), ix.axes.Rows)
}

// fillLeaves lays points out as leaves. Each squared distance is rounded down
// far enough to cover that point's share of the screen's error.
func (ix *Index) fillLeaves(leaves []float64, points []int32) {
	size := ix.leafNumbers()
	clear(leaves[(len(points)-1)/leafSize*size:][:size])
	for i, index := range points {
		ix.prefetch(points[min(i+8, len(points)-1)])
		x, column := ix.points.Row(int(index)), leaves[i/leafSize*size+i%leafSize:]
		for j, v := range x {
			column[j*leafSize] = v
		}
		column[len(x)*leafSize] = (1 - 2*ix.rounding) * simd.SqDist(x, ix.center)
	}
}

// prunesPoorly tries a few searches, and reports whether they read so much
// that sharing each leaf among a group of queries pays.
func (ix *Index) prunesPoorly() bool {
	const probes, numbersPerQuery = 16, 24000
	n, dim := ix.points.Dims()
	s, k := ix.NewSearcher(), min(n, 8)
	index, distance := make([]int32, k), make([]float64, k)
	for i := range probes {
		s.Nearest(index, distance, ix.points.Row(int(ix.order[i*n/probes])))
		if s.scanned*leafSize*dim > probes*numbersPerQuery {
			return true
		}
	}
	return false
}

func (ix *Index) box(node int32) []float64 {
	size := 2 * ix.axes.Rows
	return ix.boxes[int(node)*size:][:size]
}

func (ix *Index) leafNumbers() int { return leafSize * (ix.points.Cols + 1) }

func (ix *Index) leaf(leaf int32) []float64 {
	return ix.leaves[int(leaf)*ix.leafNumbers():][:ix.leafNumbers()]
}

// members returns the points of the leaves [lo, hi).
func (ix *Index) members(lo, hi int32) []int32 {
	return ix.order[int(lo)*leafSize : min(int(hi)*leafSize, len(ix.order))]
}

// prefetch hides the wait for a point that will be read soon, out of order.
func (ix *Index) prefetch(point int32) { simd.Prefetch(ix.points.Row(int(point))) }
