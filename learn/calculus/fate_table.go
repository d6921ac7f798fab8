package calculus

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/galerkin"
)

// Fates gives cells the probability of each type. It is immutable and safe for concurrent use.
type Fates struct {
	// Noise is the typical sigma that was used, and End the end time, or 0 for none.
	Noise, End float64

	problem      *fates
	coefficients []dense.Matrix // for each layout
	known        [][]int32      // for each layout and component
}

// Evaluate returns a row of probabilities for each cell, followed by their errors. types, which may be nil,
// makes the fate of a terminal cell certain. A row is NaN for a cell that is far from the atlas, or in a component without a fate.
//
// The error is how far the value moves with another layout of the charts and another sample of the cells.
func (f *Fates) Evaluate(ctx context.Context, cells, types atlas.Points) (atlas.Matrix, error) {
	p, count := f.problem, f.problem.o.Types
	if types != nil {
		if err := checkTypes(cells, types, count, 0); err != nil {
			return atlas.Matrix{}, err
		}
	}
	return mapPlaces(ctx, p.Model, cells, 2*count, func() func([]float64, *galerkin.Place, int) {
		all, one := evaluators(p.Bases), make([]float64, count)
		return func(dst []float64, at *galerkin.Place, row int) {
			if types != nil {
				if kind := types.Read(one, row, row+1)[0]; kind >= 0 && p.absorbs[int(kind)] {
					dst[int(kind)] = 1
					return
				}
			}
			mean, squares, layouts := dst[:count], dst[count:], 0.0
			for i, e := range all {
				if !at.Far && f.known[i][p.Model.Component(at.Chart)] == 1 && f.probabilities(one, e, at, i) {
					layouts++
					simd.Axpy(1, one, mean)
					simd.Times(one, one, one)
					simd.Axpy(1, one, squares)
				}
			}
			for kind := range count {
				mean[kind] /= layouts
				if variance := max(0, squares[kind]-layouts*mean[kind]*mean[kind]) / max(1, layouts-1); f.End > 0 || p.absorbs[kind] || layouts == 0 {
					squares[kind] = math.Hypot(errorShare*math.Sqrt(variance), leastError)
				}
			}
		}
	})
}

// probabilities writes one layout's, brought within their range, and reports whether it has any.
func (f *Fates) probabilities(dst []float64, e *galerkin.Evaluator, at *galerkin.Place, layout int) bool {
	e.At(at, false)
	e.Combine(dst, f.coefficients[layout])
	for i, v := range dst {
		dst[i] = max(0, v)
	}
	total := floats.Sum(dst)
	simd.Scale(1/total, dst)
	return total > 0
}
