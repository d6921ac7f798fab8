package nerve

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/cover"
)

// Distances returns, for each mark and each cover, the length of the shortest way from an origin through the
// centres of charts that touch. Gaps are crossed where they are narrowest. It is infinite in a piece with no origin.
func (g *Guide) Distances(ctx context.Context) (dense.Matrix, error) {
	out := dense.New(g.Len(), len(g.Covers))
	err := g.eachCover(ctx, func(number int, c *cover.Cover) {
		links, heights := g.heights(c)
		columns, squares := c.Centres.Transposed().Data, make([]float64, c.Len())
		for mark, home := range c.Home {
			x, beside := g.Smooth.Row(mark), links.Neighbors(home)
			simd.SqDistColumns(squares, x, columns)
			least := heights[home] + math.Sqrt(squares[home])
			for _, chart := range beside {
				least = min(least, heights[chart]+math.Sqrt(squares[chart]))
			}
			for _, origin := range g.Origins {
				if c.Home[origin] == home || slices.Contains(beside, c.Home[origin]) {
					least = min(least, dense.Distance(x, g.Smooth.Row(int(origin))))
				}
			}
			out.Row(mark)[number] = least
		}
	})
	// A stray neighbour in another piece must not make a mark unreachable, nor the reverse.
	averaged := g.Average(out)
	for i, v := range averaged.Data {
		if !math.IsInf(v, 1) {
			out.Data[i] = v
		}
	}
	return out, err
}

// heights returns the links of a cover's charts, and the distance along them from the origins to each centre.
func (g *Guide) heights(c *cover.Cover) (*graph.Graph, []float64) {
	tree, k := g.span(c, c.Gap), c.Len()
	links := graph.Among(k, func(i, j int) float64 {
		if c.Touch(i, j) || g.linked(c, tree, i, j) {
			return c.Gap(i, j)
		}
		return math.Inf(1)
	})
	// One more vertex leads to the charts at and beside each origin.
	first := slices.Repeat([]float64{math.Inf(1)}, k)
	for _, origin := range g.Origins {
		for _, chart := range slices.Concat(links.Neighbors(c.Home[origin]), c.Home[origin:origin+1]) {
			first[chart] = min(first[chart], dense.Distance(g.Smooth.Row(int(origin)), c.Centres.Row(int(chart))))
		}
	}
	for chart, length := range first {
		links.To, links.Length = append(links.To, int32(chart)), append(links.Length, length)
	}
	links.Start = append(links.Start, len(links.To))
	return links, links.RoutesFrom([]int32{int32(k)}, nil).Cost
}
