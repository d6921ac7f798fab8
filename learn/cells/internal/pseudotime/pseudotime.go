// Package pseudotime orders cells by the length of the way to them through the charts, averaged over the covers.
package pseudotime

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/cover"
	"atlaslearn/learn/internal/nerve"
)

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

// Measure orders the cells from the origins of a guide. It counts from the middle one of the roots, or with none from the first cell.
func Measure(ctx context.Context, cells cover.Placed, guide *nerve.Guide, roots dense.Matrix) (c Clock, err error) {
	distances, err := guide.Distances(ctx)
	if err != nil {
		return c, err
	}
	means := dense.New(distances.Rows, 1)
	for mark := range means.Data {
		means.Data[mark] = stat.Mean(distances.Row(mark), nil)
	}
	spread, err := cells.Spread(ctx, means, math.Inf(1))
	if err != nil {
		return c, err
	}
	c.Marks, c.Cells = means.Data, spread.Data
	first, last := math.Inf(1), 0.0
	for _, distance := range c.Cells {
		if !math.IsInf(distance, 1) {
			first, last = min(first, distance), max(last, distance)
		}
	}
	if roots.Rows > 0 {
		atRoots := cover.Placed{Set: cells.Set}
		if atRoots.Places, err = cells.Place(parallel.WithProgress(ctx, nil), roots); err == nil {
			spread, err = atRoots.Spread(ctx, means, first)
		}
		if middle := stats.Median(spread.Data); err == nil && middle < last {
			first = middle
		}
	}
	c.Length = max(0, last-first)
	for _, times := range [][]float64{c.Marks, c.Cells} {
		for i, distance := range times {
			if !math.IsInf(distance, 1) {
				times[i] = stats.Clamp((distance-first)/max(c.Length, 1e-300), 0, 1)
			}
		}
	}
	return c, err
}
