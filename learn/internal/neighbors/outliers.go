package neighbors

import (
	"context"
	"slices"

	"atlaslearn/internal/parallel"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/pca"
)

const (
	// loneRatio is how much wider than its neighbours' a point's neighbourhood must be to look lone.
	loneRatio = 2.5
	// sparseRatio is the same against the whole cloud's median.
	sparseRatio = 5
	// maxScatter is the share of the cloud past which scattered points are a population.
	maxScatter = 0.05
	// alikeShare is how many of its neighbours a point must be like: more drops the fringes of sparse parts.
	alikeShare = 0.75
	// solidRatio is the spread past the manifold's own, against the greatest, of a neighbourhood that is not flat.
	solidRatio = 0.25
)

// Inliers marks the points that sit among their like, and all that those
// reach along the graph. Reaching, rather than judging each point alone, keeps
// the thin side of a sudden change in density attached. It marks all
// the points rather than under half of them, or under fewest. A dim of 0 is for data that is no manifold.
func Inliers(ctx context.Context, c Cloud, dim, fewest int) ([]bool, error) {
	g, n := c.Nearest, c.Points.Rows
	radii := make([]float64, n)
	for i := range int32(n) {
		radii[i] = c.Radius(i)
	}
	scattered, err := findScattered(ctx, c, dim, radii)
	if err != nil {
		return nil, err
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
		if !scattered[i] && alike > 0 && float64(alike) >= alikeShare*float64(len(g.Neighbors(i))) {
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
	if 2*len(reached) < n || len(reached) < fewest {
		return slices.Repeat([]bool{true}, n), nil
	}
	return keep, nil
}

// findScattered marks background noise: a few points that are far sparser than the
// rest and whose neighbourhoods fill more dimensions than the manifold has.
func findScattered(ctx context.Context, c Cloud, dim int, radii []float64) ([]bool, error) {
	limit := sparseRatio * stats.Median(slices.Clone(radii))
	marks := make([]bool, len(radii))
	var sparse []int32
	for i, radius := range radii {
		if radius > limit {
			sparse = append(sparse, int32(i))
		}
	}
	if float64(len(sparse)) > maxScatter*float64(len(radii)) || dim == 0 {
		return marks, nil
	}
	return marks, parallel.ForWith(ctx, len(sparse), 64, func() *pca.Solver { return pca.New(dim) }, func(s *pca.Solver, lo, hi int) error {
		for _, i := range sparse[lo:hi] {
			spreads := s.Patch(c.Points, i, c.Nearest.Neighbors(i))
			marks[i] = spreads[dim] > solidRatio*spreads[0]
		}
		return nil
	})
}
