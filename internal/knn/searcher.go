package knn

import (
	"math/bits"

	"atlaslearn/internal/simd"
)

// Searcher answers single queries without allocating, for one goroutine.
type Searcher struct {
	ix      *Index
	query   query
	scores  [leafSize]float64
	scanned int // leaves read so far
}

// NewSearcher returns a searcher with scratch space of its own.
func (ix *Index) NewSearcher() *Searcher { return &Searcher{ix: ix, query: ix.newQuery()} }

// Nearest writes the len(index) points nearest to x, as a row of a Result.
// Places that no point fills, for there are too few or x has a NaN, get -1 and infinity.
func (s *Searcher) Nearest(index []int32, distance []float64, x []float64) {
	s.search(index, distance, x[:s.ix.points.Cols], -1)
}

func (s *Searcher) search(index []int32, distance, x []float64, skip int32) {
	if len(s.ix.nodes) == 0 || len(index) == 0 {
		s.query = query{index: index, squares: distance, rotated: s.query.rotated, weights: s.query.weights}
	} else {
		s.ix.begin(&s.query, index, distance, x, skip)
		s.descend(0)
	}
	s.query.finish()
}

func (s *Searcher) descend(at int32) {
	ix, q := s.ix, &s.query
	n := &ix.nodes[at]
	if n.right == 0 {
		s.scan(n.lo)
		return
	}
	near, far := at+1, n.right
	nearBound, farBound := simd.SqDistBox(q.rotated, ix.box(near)), simd.SqDistBox(q.rotated, ix.box(far))
	if farBound < nearBound {
		near, far, nearBound, farBound = far, near, farBound, nearBound
	}
	if q.reaches(&ix.nodes[near], nearBound) {
		s.descend(near)
	}
	if q.reaches(&ix.nodes[far], farBound) {
		s.descend(far)
	}
}

func (s *Searcher) scan(leaf int32) {
	ix, q, members := s.ix, &s.query, s.ix.members(leaf, leaf+1)
	s.scanned++
	if ix.grouped {
		// Measuring as a group does keeps the last digits the same for both.
		simd.Mul(s.scores[:], q.weights, ix.leaf(leaf), 1, len(q.weights), leafSize)
		ix.screen(q, &s.scores, members)
		return
	}
	simd.SqDistColumns(s.scores[:], q.x, ix.leaf(leaf))
	for mask := simd.AtMost(&s.scores, q.worst) & (1<<len(members) - 1); mask != 0; mask &= mask - 1 {
		j := bits.TrailingZeros32(mask)
		q.offer(members[j], s.scores[j])
	}
}

// home returns the leaf to which the nearest boxes lead from the rotated point.
func (ix *Index) home(rotated []float64) int32 {
	at := int32(0)
	for right := ix.nodes[at].right; right != 0; right = ix.nodes[at].right {
		if at++; simd.SqDistBox(rotated, ix.box(right)) < simd.SqDistBox(rotated, ix.box(at)) {
			at = right
		}
	}
	return ix.nodes[at].lo
}
