package direction

import (
	"context"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/field"
)

const (
	// The slope is taken at up to slopeCells cells, each over its slopeNeighbors nearest among them.
	slopeCells, slopeNeighbors = 10_000, 40
	// fastest is the greatest speed, over the median one. Where pseudotime levels off, a cell would need any speed to keep time.
	fastest = 3
)

// FromPseudotime fits a field along which the pseudotime rises by about 1 in a unit of time. At each
// cell the velocity is the regression of its neighbours' positions on their pseudotime, so it stays
// within the data. A pseudotime that is not finite is unknown. With even set, only its order is
// trusted: the field has the same speed everywhere, and keeps time on the whole.
func FromPseudotime(ctx context.Context, cells atlas.Points, times []float64, even bool, seed uint64) (Result, error) {
	if err := checkColumns(cells, times, nil); err != nil {
		return Result{}, err
	}
	rows := timedRows(times)
	rows = dense.Gather(rows, anchors.SampleRows(len(rows), min(len(rows), slopeCells), seed))
	times = dense.Gather(times, rows)
	if len(rows) < 10 || slices.Min(times) == slices.Max(times) {
		return Result{}, check.Errorf("pseudotime has %d finite values, which must be at least 10 and not all the same", len(rows))
	}
	points, err := anchors.Read(cells, rows)
	if err != nil {
		return Result{}, err
	}
	found, err := knn.New(points).ApproximateGraph(ctx, min(slopeNeighbors, len(rows)/3))
	if err != nil {
		return Result{}, err
	}
	velocities, speeds := dense.New(points.Dims()), make([]float64, len(rows))
	err = parallel.For(ctx, len(rows), 256, func(lo, hi int) error {
		for i := lo; i < hi; i++ {
			near, _ := found.Row(i)
			speeds[i] = slope(velocities.Row(i), points, times, near)
		}
		return nil
	})
	if err != nil {
		return Result{}, err
	}
	moving := slices.DeleteFunc(slices.Clone(speeds), func(speed float64) bool { return speed == 0 })
	if len(moving) < 2 {
		return Result{}, check.Errorf("pseudotime is the same in every neighbourhood of cells; pass stages as time instead")
	}
	usual := stats.Median(moving)
	for i, speed := range speeds {
		if even && speed > 0 {
			simd.Scale(usual/speed, velocities.Row(i))
		} else if speed > fastest*usual {
			simd.Scale(fastest*usual/speed, velocities.Row(i))
		}
	}
	f, err := field.Fit(ctx, points, velocities, field.Options{Seed: seed, Timed: !even})
	return Result{Field: f}, err
}

// slope writes the regression of some points on their times, and returns its length.
func slope(dst []float64, points dense.Matrix, times []float64, members []int32) float64 {
	var mean, square float64
	for _, j := range members {
		mean += (times[j] - times[members[0]]) / float64(len(members))
	}
	for _, j := range members {
		lead := times[j] - times[members[0]] - mean
		simd.Axpy(lead, points.Row(int(j)), dst)
		square += lead * lead
	}
	if square > 0 {
		simd.Scale(1/square, dst)
	}
	return dense.Norm(dst)
}
