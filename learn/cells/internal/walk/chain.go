package walk

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// The sweeps stop once none moves a probability by tolerance, which is well below the errors, or after mostSweeps.
const tolerance, mostSweeps = 1e-3, 60

type step struct {
	to   int32
	odds float64
}

// chain is a walk on the marks.
type chain struct {
	order []int32 // downstream first
	steps [][]step
}

// absorb returns the chance of stopping in each column, by Gauss-Seidel sweeps. A row of stops is zero where
// the walk goes on. A mark that reaches no stop gets NaN.
//
// A dead end holds a walk for longer than the sweeps last, but what leaks out of it soon has the right
// proportions, to a few hundredths. So the rows are scaled to sum to 1 once they have settled, and are then swept again.
func (c chain) absorb(ctx context.Context, stops dense.Matrix) dense.Matrix {
	fates := dense.Matrix{Rows: stops.Rows, Cols: stops.Cols, Data: slices.Clone(stops.Data)}
	free := slices.DeleteFunc(c.order, func(mark int32) bool { return floats.Sum(stops.Row(int(mark))) > 0 })
	for _, steps := range c.steps {
		total := 1e-300
		for _, s := range steps {
			total += s.odds
		}
		for i := range steps {
			steps[i].odds /= total
		}
	}
	for range 2 {
		for sweep := 0; sweep < mostSweeps && ctx.Err() == nil; sweep++ {
			if c.sweep(fates, free) < tolerance {
				break
			}
		}
		normalise(fates)
	}
	for mark := range fates.Rows {
		if row := fates.Row(mark); floats.Sum(row) == 0 {
			simd.Scale(math.NaN(), row)
		}
	}
	return fates
}

// sweep returns the greatest change of a value, over the sum of its row.
func (c chain) sweep(fates dense.Matrix, marks []int32) (change float64) {
	cols := fates.Cols
	next := make([]float64, cols)
	for _, mark := range marks {
		clear(next)
		for _, s := range c.steps[mark] {
			for k, p := range fates.Data[int(s.to)*cols:][:len(next)] {
				next[k] += s.odds * p
			}
		}
		row, total, before := fates.Row(int(mark)), 1e-300, 1e-300
		for k, p := range next {
			total, before = total+p, before+row[k]
		}
		for k, p := range next {
			change, row[k] = max(change, math.Abs(p/total-row[k]/before)), p
		}
	}
	return change
}

// normalise scales each row that is not zero to sum to 1.
func normalise(m dense.Matrix) {
	for i := range m.Rows {
		row := m.Row(i)
		for k, total := 0, floats.Sum(row); total > 0 && k < len(row); k++ {
			row[k] /= total
		}
	}
}
