package nerve

import (
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/cover"
)

const (
	// Root cells count in a chart that has rootShare as many as the fullest, or where they are that share of the marks. Others are strays.
	rootShare = 0.2
	// Without roots, lineages begin among the earliestShare of the marks, and at least earliestMarks.
	earliestShare, earliestMarks = 0.02, 5
	// A valley of the potential is an origin if it lies this share of the range below any way to a deeper one, and within twice that of the deepest.
	valleyDepth = 0.2
	// It must hold valleyMarks, or in a small set valleyShare of them all. A rare end with slow cells is a smaller dip.
	valleyMarks, valleyShare = 60, 0.05
)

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

// earliest returns those of some marks at which the potential is lowest.
func (g *Guide) earliest(marks []int32) []int32 {
	count := max(earliestMarks, int(earliestShare*float64(g.Len())))
	limit := stats.Select(dense.Gather(g.Potential, marks), min(len(marks), count)-1)
	return slices.DeleteFunc(slices.Clone(marks), func(mark int32) bool { return g.Potential[mark] > limit })
}

// sources returns a mark in each deep valley of the potential. Times lead across a gap; velocities are not known there.
func (g *Guide) sources() (origins []int32) {
	middle := len(g.Covers) / 2
	c := g.Covers[middle]
	heights := c.Means(column(g.Potential)).Data
	for chart, height := range heights {
		lowest, highest := height, height
		for other, members := range c.Members {
			if g.Joined(members[0], c.Members[chart][0]) {
				lowest, highest = min(lowest, heights[other]), max(highest, heights[other])
			}
		}
		depth := valleyDepth * (highest - lowest)
		ways := graph.Among(c.Len(), func(i, j int) float64 {
			if (c.Touch(i, j) || (g.timed && g.InTree(middle, i, j))) && heights[j] <= height+depth {
				return 1
			}
			return math.Inf(1)
		}).RoutesFrom([]int32{int32(chart)}, nil)
		var valley []int32
		deepest := height <= lowest+2*depth
		for other, steps := range ways.Cost {
			if !math.IsInf(steps, 1) {
				valley = append(valley, c.Members[other]...)
				deepest = deepest && (heights[other] > height || (heights[other] == height && other >= chart))
			}
		}
		if deepest && (height == lowest || float64(len(valley)) >= stats.Clamp(valleyShare*float64(g.Len()), leastBranch, valleyMarks)) {
			origins = append(origins, g.medoid(g.earliest(valley)))
		}
	}
	return origins
}
