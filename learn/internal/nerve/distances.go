package nerve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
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

// FromRoots returns a column of each mark's mean distance over the covers. It counts from the middle one of
// the points of some root cells, so that earlier marks are negative, or with no roots from the first mark.
func (g *Guide) FromRoots(ctx context.Context, roots dense.Matrix) (dense.Matrix, error) {
	distances, err := g.Distances(ctx)
	if err != nil {
		return distances, err
	}
	means := dense.New(g.Len(), 1)
	for mark := range means.Data {
		means.Data[mark] = stat.Mean(distances.Row(mark), nil)
	}
	zero := slices.Min(means.Data)
	if roots.Rows > 0 {
		places, err := g.Place(parallel.WithProgress(ctx, nil), roots)
		if err != nil {
			return means, err
		}
		atRoots, err := cover.Placed{Set: g.Set, Places: places}.Spread(ctx, means, zero)
		if err != nil {
			return means, err
		}
		if middle := stats.Median(atRoots.Data); !math.IsInf(middle, 1) {
			zero = middle
		}
	}
	floats.AddConst(-zero, means.Data)
	return means, nil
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
