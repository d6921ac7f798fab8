package softfit

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/partition"
)

// cover sums up a cluster's local means by up to count nodes.
func (j *job) cover(ctx context.Context, members []int32, count int) (stored.Cover, error) {
	means := dense.Select(j.smooth, members)
	groups, err := partition.Means(ctx, means, min(count, len(members)), 0, j.Seed)
	if err != nil {
		return stored.Cover{}, err
	}
	nodes, masses := dense.New(len(groups), means.Cols), make([]float64, len(groups))
	for i, group := range groups {
		partition.Mean(nodes.Row(i), means, group)
		masses[i] = float64(len(group))
	}
	spacing := 0.0
	for _, point := range members {
		if lengths := j.Nearest.Lengths(point); len(lengths) > 0 {
			spacing += lengths[min(len(lengths), grainNeighbors)-1] / float64(len(members))
		}
	}
	width := max(widthPerSpacing*spacing, widthPerGap*usualGap(nodes), 1e-90)
	return stored.Cover{Nodes: nodes.Data, Masses: masses, Width: width}, nil
}

// usualGap returns the mean distance from a node to its gapRank-th nearest, or the farthest that there is.
func usualGap(nodes dense.Matrix) (gap float64) {
	columns, squares := nodes.Transposed().Data, make([]float64, nodes.Rows)
	for i := 0; i < nodes.Rows && nodes.Rows > 1; i++ {
		simd.SqDistColumns(squares, nodes.Row(i), columns)
		gap += math.Sqrt(stats.Select(squares, min(gapRank, nodes.Rows-1))) / float64(nodes.Rows)
	}
	return gap
}

// closeGaps widens the charts at the shortest crossings that hold each component together, by
// Prim's spanning tree, so that what the neighbour graph joins is one body.
func closeGaps(charts []stored.Chart) {
	joined, from := make([]bool, len(charts)), make([]int, len(charts))
	gaps := slices.Repeat([]float64{math.Inf(1)}, len(charts))
	var queue graph.Queue
	for root := range charts {
		for queue.Push(int32(root), 0); queue.Len() > 0; {
			i, gap := queue.Pop()
			if joined[i] {
				continue
			}
			if joined[i] = true; gap > 0 {
				for _, c := range []*stored.Chart{&charts[i], &charts[from[i]]} {
					c.Width = max(c.Width, widthPerCrossing*gap)
				}
			}
			for _, j := range charts[i].Neighbors {
				if joined[j] {
					continue
				}
				if gap := crossing(&charts[i], &charts[j]); gap < gaps[j] {
					gaps[j], from[j] = gap, int(i)
					queue.Push(int32(j), gap)
				}
			}
		}
	}
}

// crossing returns the least distance between the nodes of two charts.
func crossing(a, b *stored.Chart) float64 {
	least := math.Inf(1)
	for p := range slices.Chunk(a.Nodes, len(a.Center)) {
		for q := range slices.Chunk(b.Nodes, len(p)) {
			least = min(least, simd.SqDist(p, q))
		}
	}
	return math.Sqrt(least)
}
