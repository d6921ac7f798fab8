package knn

import (
	"math"
	"math/bits"
	"sort"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// query is one search in progress. It keeps the best points so far, in order,
// in the caller's result, with squared distances until it finishes.
type query struct {
	x       []float64
	skip    int32 // a point to leave out, or -1
	index   []int32
	squares []float64
	found   int
	worst   float64 // the last of squares, or infinity until that is full

	rotated []float64
	slack   float64 // covers the rounding of rotated
	// weights times a leaf's column is at most offset plus the squared distance to that point.
	weights []float64
	offset  float64
}

func (ix *Index) newQuery() query {
	return query{rotated: make([]float64, ix.axes.Rows), weights: make([]float64, ix.points.Cols+1)}
}

// begin readies q for a descent of the tree.
func (ix *Index) begin(q *query, index []int32, squares, x []float64, skip int32) {
	q.x, q.skip, q.index, q.squares, q.found, q.worst = x, skip, index, squares[:len(index)], 0, math.Inf(1)
	centered := q.weights[:len(x)]
	ix.rotate(q.rotated, centered, x)
	q.slack = 1e8 * ix.rounding * ix.rounding * simd.Dot(centered, centered)
	if ix.grouped {
		q.offset = ix.weigh(q.weights, x)
	}
}

// weigh writes the weights that screen leaves for x, and returns their offset.
func (ix *Index) weigh(weights, x []float64) (offset float64) {
	centered := weights[:len(x)]
	simd.Sub(centered, x, ix.center)
	square := simd.Dot(centered, centered)
	offset = 4*ix.rounding*math.Sqrt(square)*dense.Norm(ix.center) - (1-2*ix.rounding)*square - 2*simd.Dot(centered, ix.center)
	simd.Scale(-2, centered)
	weights[len(x)] = 1
	return offset
}

// reaches reports whether a node at the squared distance bound may hold a better point.
func (q *query) reaches(n *node, bound float64) bool {
	if q.worst == 0 && n.lowest > q.index[len(q.index)-1] {
		return false // spares a search among many copies from reading them all
	}
	return bound <= q.worst*(1+2e-6)+q.slack
}

// offer keeps a point if it is among the best so far.
func (q *query) offer(index int32, square float64) {
	if square > q.worst || index == q.skip {
		return
	}
	indices, squares, candidate := q.index, q.squares, entry{square, index}
	at, last := q.found, len(squares)-1
	if at <= last {
		q.found++
	} else if at = last; !candidate.before(entry{squares[at], indices[at]}) {
		return
	}
	if end := at; end > 64 {
		at = sort.Search(end, func(i int) bool { return candidate.before(entry{squares[i], indices[i]}) })
		copy(squares[at+1:], squares[at:end])
		copy(indices[at+1:], indices[at:end])
	}
	indices = indices[:len(squares)]
	for ; at > 0 && squares[at-1] > square; at-- {
		squares[at], indices[at] = squares[at-1], indices[at-1]
	}
	for ; at > 0 && squares[at-1] == square && indices[at-1] > index; at-- {
		squares[at], indices[at] = square, indices[at-1]
	}
	squares[at], indices[at] = square, index
	if q.found > last {
		q.worst = squares[last]
	}
}

// screen measures the members of a leaf whose scores, the products of the
// query's weights with the leaf, leave them a chance.
func (ix *Index) screen(q *query, scores *[leafSize]float64, members []int32) {
	limit := q.worst*(1+ix.rounding) + q.offset
	for mask := simd.AtMost(scores, limit) & (1<<len(members) - 1); mask != 0; mask &= mask - 1 {
		if j := bits.TrailingZeros32(mask); scores[j] <= limit {
			q.offer(members[j], simd.SqDist(q.x, ix.points.Row(int(members[j]))))
			limit = q.worst*(1+ix.rounding) + q.offset
		}
	}
}

// finish turns squares into distances, and marks the places that no point filled.
func (q *query) finish() {
	for i, square := range q.squares[:q.found] {
		q.squares[i] = math.Sqrt(square)
	}
	for i := q.found; i < len(q.index); i++ {
		q.index[i], q.squares[i] = -1, math.Inf(1)
	}
}
