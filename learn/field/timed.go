package field

import (
	"math"

	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// Timed reports whether the field was made to keep time; see [atlaslearn/atlas/flow.Timed].
func (f *Field) Timed() bool { return f.reach > 0 }

// Covers is 1 among the control points of a timed field, and falls to 0 at half their spacing beyond.
func (f *Field) Covers(x []float64) float64 {
	least := math.Inf(1)
	for j := range f.controls.Rows {
		least = min(least, simd.SqDist(x, f.controls.Row(j)))
	}
	return stats.Clamp(3-2*math.Sqrt(least)/f.reach, 0, 1)
}

// keepTime marks the field as timed. Its reach is the spacing of most control points.
func (f *Field) keepTime() {
	squares, nearest := make([]float64, f.controls.Rows), make([]float64, f.controls.Rows)
	for j := range nearest {
		simd.SqDistColumns(squares, f.controls.Row(j), f.columns)
		nearest[j] = stats.Select(squares, min(1, len(squares)-1))
	}
	f.reach = max(math.Sqrt(stats.Quantile(nearest, 0.9)), 1e-100)
}
