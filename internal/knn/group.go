package knn

import (
	"context"

	"atlaslearn/internal/simd"
)

const (
	groupSize = 96
	// runLeaves is the size of node below which testing boxes costs more than it saves.
	runLeaves = 8
)

// group takes nearby queries down the tree together, so that a leaf is read once for all.
type group struct {
	ix      *Index
	queries []query
	stack   []int32 // the queries still active at each node on the path
	weights []float64
	scores  []float64
}

func (ix *Index) newGroup() *group {
	g := &group{
		ix:      ix,
		queries: make([]query, groupSize),
		stack:   make([]int32, 0, 34*groupSize),
		weights: make([]float64, groupSize*(ix.points.Cols+1)),
		scores:  make([]float64, groupSize*leafSize),
	}
	for i := range g.queries {
		g.queries[i] = ix.newQuery()
	}
	return g
}

// search completes the first count queries, which have begun.
func (g *group) search(ctx context.Context, count int) error {
	g.stack = g.stack[:count]
	for i := range g.stack {
		g.stack[i] = int32(i)
	}
	g.descend(ctx, 0, g.stack)
	for i := range count {
		g.queries[i].finish()
	}
	return ctx.Err()
}

func (g *group) descend(ctx context.Context, at int32, candidates []int32) {
	ix, top := g.ix, len(g.stack)
	n, box := &ix.nodes[at], ix.box(at)
	for _, i := range candidates {
		if q := &g.queries[i]; q.reaches(n, simd.SqDistBox(q.rotated, box)) {
			g.stack = append(g.stack, i)
		}
	}
	switch active := g.stack[top:]; {
	case len(active) == 0:
	case n.hi-n.lo <= runLeaves:
		g.scan(ix.leaves[int(n.lo)*ix.leafNumbers():], ix.members(n.lo, n.hi), active)
	case ctx.Err() == nil:
		near, far, lead := at+1, n.right, 0.0
		for i := 0; i < len(active); i += 8 {
			rotated := g.queries[active[i]].rotated
			lead += simd.SqDistBox(rotated, ix.box(near)) - simd.SqDistBox(rotated, ix.box(far))
		}
		if lead > 0 {
			near, far = far, near
		}
		g.descend(ctx, near, active)
		g.descend(ctx, far, active)
	}
	g.stack = g.stack[:top]
}

// scan screens consecutive leaves, which hold the given points, for the active queries.
func (g *group) scan(leaves []float64, points, active []int32) {
	ix, width := g.ix, g.ix.points.Cols+1
	for row, i := range active {
		copy(g.weights[row*width:], g.queries[i].weights)
	}
	for lo := 0; lo < len(points); lo += leafSize {
		simd.Mul(g.scores, g.weights, leaves[lo*width:], len(active), width, leafSize)
		for row, i := range active {
			q, scores := &g.queries[i], (*[leafSize]float64)(g.scores[row*leafSize:])
			if simd.AtMost(scores, q.worst*(1+ix.rounding)+q.offset) != 0 {
				ix.screen(q, scores, points[lo:min(lo+leafSize, len(points))])
			}
		}
	}
}
