// Package nerve reads the shape of the cells from the overlaps of their charts: where lineages begin, the
// way along them, their loops and their ends. Each cover gives its own reading, and the share that agree is the support.
package nerve

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/cover"
)

const (
	// Root cells count in a chart that has rootShare as many as the fullest, or where they are that share of the marks. Others are strays.
	rootShare = 0.2
	// Without roots, lineages begin among the earliestShare of the marks, and at least earliestMarks.
	earliestShare, earliestMarks = 0.02, 5
	// A tip is a further origin if it is that early, and the potential rises by this share of its range from there to its fork.
	sourceRise = 0.2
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
	// Velocities, if there are any, are no longer than their median, so that one fast lineage does not outweigh the rest.
	Velocities dense.Matrix
	// Stage, for days of collection, is the rank of each mark's.
	Stage []float64
	Loops []Loop

	timed, rooted bool
	trees         [][]int // for each cover, each chart's parent in its spanning tree
	wide, bridged float64
}

// Span returns a guide that knows only its trees, and the roots if there are any. It is enough for [Guide.Distances].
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
		if g.Velocities = capped(e.Velocities); !g.timed {
			g.Potential, g.Circling = g.potential()
		}
	}
	g.setOrigins(g.origins(e.Roots))
	return g
}

// Orient returns a whole guide. Without roots, it takes its origins from the potential.
func Orient(ctx context.Context, s *cover.Set, e Evidence) (*Guide, error) {
	g := Span(s, e)
	if err := g.findLoops(ctx); err != nil || len(g.Origins) > 0 || g.Potential == nil {
		return g, err
	}
	for _, piece := range g.pieces() {
		heights := dense.Gather(g.Potential, piece)
		limit := stats.Select(heights, min(len(piece)-1, max(earliestMarks, int(earliestShare*float64(len(piece))))))
		g.setOrigins(append(g.Origins, g.origins(slices.DeleteFunc(piece, func(mark int32) bool { return g.Potential[mark] > limit }))...))
	}
	shape := *g
	shape.Potential = nil
	tips, err := shape.Tips(ctx)
	lowest, highest := slices.Min(g.Potential), slices.Max(g.Potential)
	for _, tip := range Supported(tips) {
		height, rise := mean(g.Potential, tip.Marks), sourceRise*(highest-lowest)
		if height < lowest+2*rise && mean(g.Potential, tip.base) > height+rise {
			g.setOrigins(append(g.Origins, g.medoid(tip.Marks)))
		}
	}
	return g, err
}

// Joined reports whether a lineage may lead from one mark to another. Times join all the cells, however far apart.
func (g *Guide) Joined(a, b int32) bool { return g.timed || g.Piece[a] == g.Piece[b] }

func (g *Guide) pieces() [][]int32 {
	if g.timed {
		return dense.Groups(make([]int32, g.Len()), 1)
	}
	return dense.Groups(g.Piece, int(slices.Max(g.Piece))+1)
}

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

// origins returns the central one of each connected group of root cells.
func (g *Guide) origins(roots []int32) (origins []int32) {
	c := g.Covers[len(g.Covers)/2]
	within, fullest := dense.Groups(dense.Gather(c.Home, roots), c.Len()), 0
	for _, own := range within {
		fullest = max(fullest, len(own))
	}
	counts := func(i int) bool {
		distinct := len(slices.Compact(slices.Sorted(slices.Values(dense.Gather(roots, within[i])))))
		return distinct > 0 && (float64(len(within[i])) >= rootShare*float64(fullest) || float64(distinct) >= rootShare*float64(len(c.Members[i])))
	}
	groups, members := graph.NewGroups(c.Len()), make([][]int32, c.Len())
	for i := range c.Len() {
		for j := range i {
			if c.Touch(i, j) && counts(i) && counts(j) {
				groups.Join(int32(j), int32(i))
			}
		}
	}
	for i, own := range within {
		if first := groups.Find(int32(i)); counts(i) {
			members[first] = append(members[first], dense.Gather(roots, own)...)
		}
	}
	for _, marks := range members {
		if slices.Sort(marks); len(marks) > 0 {
			origins = append(origins, g.medoid(marks))
		}
	}
	return origins
}

func (g *Guide) medoid(marks []int32) int32 {
	return cover.Nearest(g.Smooth, marks, dense.Select(g.Smooth, marks).Mean())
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
