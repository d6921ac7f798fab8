package chartfit

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/learn/internal/partition"
)

// untangle gives each sheet its own charts: it moves points to the neighbouring
// chart that fits them far better, and parts the clusters that still hold two sheets.
func (c *job) untangle(ctx context.Context, fits []*fit) ([]*fit, error) {
	count := len(fits)
	tried := map[*fit]bool{}
	for range untangleRounds {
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
			if sheets != nil && len(fits) < ChartLimit(c.Dim, c.Degree, c.Points.Cols) {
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
	if c.Count > 0 {
		least = count
	}
	fits, err := c.dissolve(ctx, fits, len(fits)-least)
	if err != nil || c.Count == 0 {
		return fits, err
	}
	return c.mergeDownTo(ctx, fits, count)
}

// reassign moves points, refits the charts that changed, and reports whether any did.
func (c *job) reassign(ctx context.Context, fits []*fit) (bool, error) {
	labels := partition.Labels(clustersOf(fits), c.Points.Rows)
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
func (c *job) relabel(ctx context.Context, fits []*fit, labels, next []int32) error {
	changed := make([]bool, len(fits))
	for point, chart := range next {
		if chart != labels[point] {
			changed[chart], changed[labels[point]] = true, true
		}
	}
	clusters := dense.Groups(next, len(fits))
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
	best, least := int32(-1), miss/moveGain
	f.list = append(f.list[:0], labels[point])
	for _, neighbor := range f.Links.Neighbors(point) {
		chart := labels[neighbor]
		t := fits[chart]
		if miss < t.threshold/2 || slices.Contains(f.list, chart) {
			continue
		}
		f.list = append(f.list, chart)
		if other, level := f.miss(t, point); other < math.Min(least, t.threshold) && level < moveLevel*float64(f.Dim+2) {
			best, least = chart, other
		}
	}
	return best
}
