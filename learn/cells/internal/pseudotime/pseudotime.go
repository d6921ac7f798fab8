// Package pseudotime orders cells by the length of the way to them through the charts, averaged over the covers.
package pseudotime

import (
	"context"
	"math"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/cover"
	"atlaslearn/learn/internal/nerve"
)

// A root's distance is 0 but for this share of the longest.
const rounding = 1e-12

// FromRoots returns each cell's distance from the points of some root cells, as a share of the longest, and that length.
// It is infinite for a cell that no root reaches.
func FromRoots(ctx context.Context, cells cover.Placed, roots dense.Matrix) (times []float64, length float64, err error) {
	if roots.Rows == 0 {
		return nil, 0, check.Errorf("roots has no rows; pass at least one point to measure from")
	}
	evidence, err := nerve.Gather(ctx, cells, roots, nil, nil)
	if err != nil {
		return nil, 0, err
	}
	clock, err := Measure(ctx, cells, nerve.Span(cells.Set, evidence), roots)
	return clock.Cells, clock.Length, err
}

// Clock holds the pseudotime of the marks and of the cells, and the distance that 1 stands for.
type Clock struct {
	Marks, Cells []float64
	Length       float64
}

// Measure orders the cells from the origins of a guide, and gives 0 to the earlier half of any roots.
func Measure(ctx context.Context, cells cover.Placed, guide *nerve.Guide, roots dense.Matrix) (c Clock, err error) {
	distances, err := guide.FromRoots(ctx, roots)
	if err != nil {
		return c, err
	}
	spread, err := cells.Spread(ctx, distances, math.Inf(1))
	c.Marks, c.Cells = distances.Data, spread.Data
	for _, distance := range c.Cells {
		if !math.IsInf(distance, 1) {
			c.Length = max(c.Length, distance)
		}
	}
	for _, times := range [][]float64{c.Marks, c.Cells} {
		for i, distance := range times {
			if distance < rounding*c.Length {
				times[i] = 0
			} else if !math.IsInf(distance, 1) {
				times[i] = stats.Clamp(distance/(c.Length+1e-300), 0, 1)
			}
		}
	}
	return c, err
}
