// Package nerve reads the shape of the cells from the overlaps of their charts: where lineages begin, the
// way along them, their loops and their ends. Each cover gives its own reading, and the share that agree is the support.
package nerve

import (
	"context"
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/learn/internal/cover"
)

const (
	// A gap that does not lead from one stage to the next costs this much more for each stage that it is out.
	stagePenalty = 3
)

// Guide is a set of covers with a direction.
type Guide struct {
	*cover.Set
	// Origins are the marks at which lineages begin.
	Origins []int32
	// Potential, if there are times or velocities, rises along every lineage.
	Potential []float64
	// Circling says that the velocities go round, so that they have next to no potential.
	Circling bool
	// Velocities, if there are any, are in the columns of Raw. They are over the median speed and at most 1,
	// so that one fast lineage does not outweigh the rest.
	Velocities dense.Matrix
	// Stage, for days of collection, is the rank of each mark's.
	Stage []float64
	Loops []Loop

	timed, rooted bool
	trees         [][]int   // for each cover, each chart's parent in its spanning tree
	currents      []current // for each cover, if there are velocities
	wide, bridged float64
}

// Span returns a guide without loops, which is enough for [Guide.Distances]. Without roots, its origins are where the potential is low.
func Span(s *cover.Set, e Evidence) *Guide {
	g := &Guide{Set: s, timed: e.Times != nil, rooted: len(e.Roots) > 0}
	if g.timed {
		if g.Potential = e.Times; e.Staged {
			g.Stage = e.Times
		}
	}
	for _, c := range s.Covers {
		g.trees = append(g.trees, g.span(c, func(i, j int) float64 { return c.Cost.Row(i)[j] }))
	}
	if e.Velocities.Rows > 0 {
		g.Velocities = capped(s.Reduce(e.Velocities))
		for _, c := range s.Covers {
			g.currents = append(g.currents, current{c.Means(g.Raw), c.Means(g.Velocities)})
		}
		if !g.timed {
			g.Potential, g.Circling = g.potential()
		}
	}
	switch {
	case g.rooted:
		g.setOrigins(g.origins(e.Roots))
	case g.Stage != nil:
		g.setOrigins(g.origins(g.earliest(dense.Groups(make([]int32, s.Len()), 1)[0])))
	case g.Potential != nil:
		g.setOrigins(g.sources())
	}
	return g
}

// Orient returns a whole guide, with its loops.
func Orient(ctx context.Context, s *cover.Set, e Evidence) (*Guide, error) {
	g := Span(s, e)
	return g, g.findLoops(ctx)
}

// Joined reports whether a lineage may lead from one mark to another. Times join all the cells, however far apart.
func (g *Guide) Joined(a, b int32) bool { return g.timed || g.Piece[a] == g.Piece[b] }

// span returns the spanning tree of a cover under some cost, which prefers to cross a gap from one stage to the next.
func (g *Guide) span(c *cover.Cover, cost func(i, j int) float64) []int {
	if g.Stage == nil {
		return c.SpanningTree(cost)
	}
	stage := c.Means(column(g.Stage)).Data
	return c.SpanningTree(func(i, j int) float64 {
		if c.Touch(i, j) {
			return cost(i, j)
		}
		return cost(i, j) * (1 + stagePenalty*math.Abs(math.Abs(stage[i]-stage[j])-1))
	})
}

// InTree reports whether two charts of a cover are linked in its spanning tree.
func (g *Guide) InTree(number, i, j int) bool {
	return g.linked(g.Covers[number], g.trees[number], i, j)
}

func (g *Guide) linked(c *cover.Cover, tree []int, i, j int) bool {
	return (tree[i] == j || tree[j] == i) && g.Joined(c.Members[i][0], c.Members[j][0])
}

// eachCover runs the body for every cover, side by side.
func (g *Guide) eachCover(ctx context.Context, body func(number int, c *cover.Cover)) error {
	return parallel.For(ctx, len(g.Covers), 1, func(number, _ int) error {
		body(number, g.Covers[number])
		return nil
	})
}

func column(values []float64) dense.Matrix {
	return dense.Matrix{Rows: len(values), Cols: 1, Data: values}
}

func mean(values []float64, at []int32) float64 { return dense.Select(column(values), at).Mean()[0] }
