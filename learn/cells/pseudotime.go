package cells

import (
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry"
)

// Pseudotime returns each cell's geodesic distance from the nearest root, as a share
// of the longest, and that length. It is infinite in a component without a root.
func Pseudotime(ctx context.Context, solver *geometry.Solver, roots, cells atlas.Points) (times []float64, longest float64, err error) {
	times, err = solver.DistancesFrom(ctx, roots, cells)
	return times, ScaleTimes(times), err
}

// ScaleTimes divides distances by the longest finite one, which it returns.
func ScaleTimes(times []float64) (longest float64) {
	for _, distance := range times {
		if !math.IsInf(distance, 0) {
			longest = max(longest, distance)
		}
	}
	if longest > 0 {
		for i := range times {
			times[i] /= longest
		}
	}
	return longest
}
