package nerve

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas/flow"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/cover"
)

const (
	// Times with more distinct values than mostStages are no days of collection.
	mostStages = 40
	// No velocity counts for more than wildSpeed times the median one, since estimates have outliers.
	wildSpeed = 5
)

// Evidence is what says which way the cells go. Any of it may be missing.
type Evidence struct {
	Roots []int32 // the mark of each root cell
	// Times holds each mark's. If they are Staged, as days of collection are, a time is the rank of its day.
	Times      []float64
	Staged     bool
	Velocities dense.Matrix // at the marks, in the coordinates of their points
}

// Gather brings to the marks the points of root cells, a time for each cell, NaN where unknown, and a field.
func Gather(ctx context.Context, cells cover.Placed, roots dense.Matrix, times []float64, field flow.Field) (e Evidence, err error) {
	if roots.Rows > 0 {
		places, err := cells.Place(parallel.WithProgress(ctx, nil), roots)
		if err != nil {
			return e, err
		}
		for row := range roots.Rows {
			if mark := (cover.Placed{Places: places}).Mark(row); mark >= 0 {
				e.Roots = append(e.Roots, mark)
			}
		}
		if len(e.Roots) == 0 {
			return e, check.Errorf("root lies far from all the other cells; pass a cell among them, or a cell type")
		}
	}
	if times != nil {
		if e.Times, e.Staged, err = poolTimes(cells, times); err != nil {
			return e, err
		}
	}
	if field == nil {
		return e, nil
	}
	if field.AmbientDim() != cells.Points.Cols {
		return e, check.Errorf("the field has %d columns, but the cells have %d; fit it to the same coordinates", field.AmbientDim(), cells.Points.Cols)
	}
	e.Velocities = dense.New(cells.Points.Dims())
	return e, parallel.ForWith(ctx, cells.Len(), 128, field.NewEvaluator, func(evaluate func(dst, x []float64), lo, hi int) error {
		for mark := lo; mark < hi; mark++ {
			evaluate(e.Velocities.Row(mark), cells.Points.Row(mark))
		}
		return check.Finite("the field", e.Velocities.Slice(lo, hi).Data, e.Velocities.Cols, lo)
	})
}

// PoolVelocities returns the mean about each mark of the velocities of some cells, which must all be finite and not zero.
// It is smooth enough to steer by, and takes a hundredth of the time of fitting a field.
func PoolVelocities(cells cover.Placed, rows []int, velocities dense.Matrix) dense.Matrix {
	speeds, cols := make([]float64, len(rows)), velocities.Cols
	for i := range speeds {
		speeds[i] = dense.Norm(velocities.Row(i))
	}
	fastest, sums := wildSpeed*stats.Median(slices.Clone(speeds)), dense.New(cells.Len(), cols+1)
	for i, row := range rows {
		if mark := int(cells.Mark(row)); mark >= 0 {
			simd.Axpy(min(1, fastest/speeds[i]), velocities.Row(i), sums.Row(mark))
			sums.Row(mark)[cols]++
		}
	}
	sums = cells.Average(cells.Average(sums))
	means := dense.New(cells.Len(), cols)
	for mark := range cells.Len() {
		simd.Axpy(1/(sums.Row(mark)[cols]+1e-100), sums.Row(mark)[:cols], means.Row(mark))
	}
	return means
}

// poolTimes gives a mark with no time that of the nearest with one.
func poolTimes(cells cover.Placed, times []float64) (pooled []float64, staged bool, err error) {
	if len(times) != cells.Cells() {
		return nil, false, check.Errorf("there are %d cells and %d times; pass one for every cell", cells.Cells(), len(times))
	}
	unknown := func(time float64) bool { return !(math.Abs(time) <= check.MaxMagnitude) }
	var days []float64
	for i := 0; i < len(times) && len(days) <= mostStages; i++ {
		if at, found := slices.BinarySearch(days, times[i]); !found && !unknown(times[i]) {
			days = slices.Insert(days, at, times[i])
		}
	}
	staged = len(days) <= mostStages
	pooled = cells.Pool(func(cell int) float64 {
		switch {
		case unknown(times[cell]):
			return math.NaN()
		case staged:
			return float64(slices.Index(days, times[cell]))
		}
		return times[cell]
	})
	var known []int32
	for mark, time := range pooled {
		if !unknown(time) {
			known = append(known, int32(mark))
		}
	}
	if len(days) < 2 || len(known) == 0 {
		return nil, false, check.Errorf("time has %d distinct values; pass at least two times, or a root", len(days))
	}
	for mark, time := range pooled {
		if unknown(time) {
			pooled[mark] = pooled[cover.Nearest(cells.Smooth, known, cells.Smooth.Row(mark))]
		}
	}
	return pooled, staged, nil
}
