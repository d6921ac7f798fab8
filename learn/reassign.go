package learn

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/parallel"
)

// labelsOf returns each point's chart.
func (c *cloud) labelsOf(fits []*fit) []int32 {
	labels := make([]int32, c.points.Rows)
	for chart, t := range fits {
		for _, point := range t.members() {
			labels[point] = int32(chart)
		}
	}
	return labels
}

// untangle gives each sheet its own charts: it moves points to the neighbouring
// chart that fits them far better, and parts the clusters that still hold two sheets.
func (c *cloud) untangle(ctx context.Context, fits []*fit) ([]*fit, error) {
	const rounds = 4
	count := len(fits)
	tried := map[*fit]bool{}
	for range rounds {
		parts := make([][]*fit, len(fits))
		err := c.each(ctx, len(fits), func(f *fitter, i int) {
			if !tried[fits[i]] {
				parts[i] = f.separate(fits[i])
			}
		})
		if err != nil {
			return nil, err
		}
		parted := false
		for i, sheets := range parts {
			tried[fits[i]] = true
			if sheets != nil && len(fits) < chartLimit(c.Dim, c.Degree, c.points.Cols) {
				fits[i], parted = sheets[0], true
				fits = append(fits, sheets[1:]...)
			}
		}
		moved, err := c.reassign(ctx, fits)
		if err != nil {
			return nil, err
		}
		if !parted && !moved {
			break
		}
	}
	least := 1
	if c.NumCharts > 0 {
		least = count
	}
	fits, err := c.dissolve(ctx, fits, len(fits)-least)
	if err != nil || c.NumCharts == 0 {
		return fits, err
	}
	return c.mergeDownTo(ctx, fits, count)
}

// reassign moves points, refits the charts that changed, and reports whether any did.
func (c *cloud) reassign(ctx context.Context, fits []*fit) (bool, error) {
	labels := c.labelsOf(fits)
	next := slices.Clone(labels)
	err := parallel.ForWith(ctx, len(fits), 4, c.newFitter, func(f *fitter, lo, hi int) error {
		for _, t := range fits[lo:hi] {
			left := t.own
			for i, point := range t.members() {
				if better := f.betterChart(point, t.misses[i], labels, fits); better >= 0 && left > c.Dim+2 {
					next[point] = better
					left--
				}
			}
		}
		return nil
	})
	if err != nil || slices.Equal(labels, next) {
		return false, err
	}
	return true, c.relabel(ctx, fits, labels, next)
}

// relabel refits the charts whose points change, and leaves nil for one that loses them all.
func (c *cloud) relabel(ctx context.Context, fits []*fit, labels, next []int32) error {
	changed := make([]bool, len(fits))
	for point, chart := range next {
		if chart != labels[point] {
			changed[chart], changed[labels[point]] = true, true
		}
	}
	clusters := groups(next, len(fits))
	return c.each(ctx, len(fits), func(f *fitter, i int) {
		if len(clusters[i]) == 0 {
			fits[i] = nil
		} else if changed[i] {
			fits[i] = f.fit(clusters[i], fits[i].isolated)
		}
	})
}

// betterChart returns the chart of a neighbour that explains the point when its own does not, or -1.
func (f *fitter) betterChart(point int32, miss float64, labels []int32, fits []*fit) int32 {
	best, least := int32(-1), miss/3
	f.list = append(f.list[:0], labels[point])
	for _, neighbor := range f.links.Neighbors(point) {
		chart := labels[neighbor]
		t := fits[chart]
		if miss < t.threshold/2 || slices.Contains(f.list, chart) {
			continue
		}
		f.list = append(f.list, chart)
		if other, level := f.miss(t, point); other < math.Min(least, t.threshold) && level < 4*float64(f.Dim+2) {
			best, least = chart, other
		}
	}
	return best
}

// adjacency lists, for each chart, those that the graph links it to.
func (c *cloud) adjacency(fits []*fit) [][]int {
	labels := c.labelsOf(fits)
	lists := make([][]int, len(fits))
	seen := make([]int, len(fits))
	for chart, t := range fits {
		seen[chart] = chart + 1
		for _, point := range t.members() {
			for _, neighbor := range c.links.Neighbors(point) {
				if other := labels[neighbor]; seen[other] != chart+1 {
					seen[other], lists[chart] = chart+1, append(lists[chart], int(other))
				}
			}
		}
		slices.Sort(lists[chart])
	}
	return lists
}
