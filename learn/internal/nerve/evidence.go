package nerve

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas/flow"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/learn/internal/cover"
)

// Times with more distinct values than mostStages are no days of collection.
const mostStages = 40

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
		for marks := range slices.Chunk(places.Marks, cover.Near) {
			if marks[0] >= 0 {
				e.Roots = append(e.Roots, marks[0])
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
