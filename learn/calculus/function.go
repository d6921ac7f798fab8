package calculus

import (
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/internal/galerkin"
)

// Function is one or more smooth functions on an atlas. It is immutable and safe for concurrent use.
// They are NaN at a point that is far from the atlas, or in a component where nothing determined them.
type Function struct {
	model        *atlas.Model
	basis        *galerkin.Basis
	coefficients dense.Matrix
	known        []int32 // for each component, 1 or 0
	description  Description
}

// Description says what the columns of a Function are.
type Description struct {
	// Eigenvalues belong to the columns of a spectrum.
	Eigenvalues []float64 `json:"eigenvalues,omitempty"`
	// Smoothing is the weight that validation gave a fit's penalty, against a typical one, and
	// Error the RMS error of the held-out values there.
	Smoothing float64 `json:"smoothing"`
	Error     float64 `json:"error"`
	// Note is the caller's own, such as the names of classes.
	Note string `json:"note"`
}

// AmbientDim returns the length of the function's points.
func (f *Function) AmbientDim() int { return f.model.AmbientDim() }

// Columns returns the number of functions.
func (f *Function) Columns() int { return f.coefficients.Cols }

// Describe says what they are. The caller must not change the result's slice.
func (f *Function) Describe() Description { return f.description }

// Evaluate returns the values at each point: at its projection on thin charts, and at the point itself among soft ones.
func (f *Function) Evaluate(ctx context.Context, x atlas.Points) (atlas.Matrix, error) {
	return f.apply(ctx, x, false)
}

// Gradient returns, in each row, the ambient gradients of the functions one after another. On thin charts they are tangent.
func (f *Function) Gradient(ctx context.Context, x atlas.Points) (atlas.Matrix, error) {
	return f.apply(ctx, x, true)
}

func (f *Function) apply(ctx context.Context, x atlas.Points, gradient bool) (atlas.Matrix, error) {
	cols := f.Columns()
	if gradient {
		cols *= f.AmbientDim()
	}
	return mapPlaces(ctx, f.model, x, cols, func() func([]float64, *galerkin.Place, int) {
		e := f.basis.NewEvaluator()
		return func(dst []float64, at *galerkin.Place, _ int) {
			if at.Far || f.known[f.model.Component(at.Chart)] == 0 {
				fill(dst, math.NaN())
			} else if e.At(at, gradient); gradient {
				e.CombineGradients(dst, at, f.coefficients)
			} else {
				e.Combine(dst, f.coefficients)
			}
		}
	})
}

func numComponents(model *atlas.Model) (count int) {
	for chart := range model.NumCharts() {
		count = max(count, 1+model.Component(chart))
	}
	return count
}

// positive marks the counts that are above zero.
func positive(counts []float64) []int32 {
	marks := make([]int32, len(counts))
	for i, count := range counts {
		if count > 0 {
			marks[i] = 1
		}
	}
	return marks
}

func countMarks(marks []int32) (count int) {
	for _, mark := range marks {
		count += int(mark)
	}
	return count
}
