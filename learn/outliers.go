package learn

import (
	"context"
	"slices"

	"atlaslearn/internal/parallel"
	"atlaslearn/internal/stats"
)

const (
	// loneRatio is how much wider than its neighbours' a point's neighbourhood must be to look lone.
	loneRatio = 2.5
	// sparseRatio is the same against the whole cloud's median.
	sparseRatio = 5
	// maxScatter is the share of the cloud past which scattered points are a population.
	maxScatter = 0.05
)

// dropOutliers keeps the points that sit among their like, and all that those
// reach along the graph. Reaching, rather than judging each point alone, keeps
// the thin side of a sudden change in density attached.
func (c *cloud) dropOutliers(ctx context.Context) error {
	g, n := c.nearest, c.points.Rows
	radii := make([]float64, n)
	for i := range int32(n) {
		radii[i] = c.radius(i)
	}
	scattered, err := c.scattered(ctx, radii)
	if err != nil {
		return err
	}
	keep := make([]bool, n)
	var reached []int32
	for i := range int32(n) {
		alike := 0
		for _, j := range g.Neighbors(i) {
			if !scattered[j] && radii[i] <= loneRatio*radii[j] {
				alike++
			}
		}
		if !scattered[i] && alike > 0 && 4*alike >= 3*len(g.Neighbors(i)) {
			keep[i], reached = true, append(reached, i)
		}
	}
	for at := 0; at < len(reached); at++ {
		for _, j := range g.Neighbors(reached[at]) {
			if !keep[j] && !scattered[j] {
				keep[j], reached = true, append(reached, j)
			}
		}
	}
	if 2*len(reached) < n || len(reached) < max(c.Dim+2, (c.Dim+1)*c.NumCharts) {
		return nil
	}
	var kept []int32
	c.nearest, kept = g.Induced(keep)
	c.points, c.outliers = pick(c.points, kept), n-len(kept)
	for i, old := range kept {
		c.rows[i] = c.rows[old]
	}
	c.rows = c.rows[:len(kept)]
	return nil
}

// scattered marks background noise: a few points that are far sparser than the
// rest and whose neighbourhoods fill more dimensions than the manifold has.
func (c *cloud) scattered(ctx context.Context, radii []float64) ([]bool, error) {
	limit := sparseRatio * stats.Median(slices.Clone(radii))
	marks := make([]bool, len(radii))
	var sparse []int32
	for i, radius := range radii {
		if radius > limit {
			sparse = append(sparse, int32(i))
		}
	}
	if float64(len(sparse)) > maxScatter*float64(len(radii)) {
		return marks, nil
	}
	return marks, parallel.ForWith(ctx, len(sparse), 64, c.newFitter, func(f *fitter, lo, hi int) error {
		for _, i := range sparse[lo:hi] {
			spreads := f.patch(i)
			marks[i] = spreads[c.Dim] > 0.25*spreads[0]
		}
		return nil
	})
}
