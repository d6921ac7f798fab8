package calculus

import (
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/modelfile"
	"atlaslearn/learn/internal/galerkin"
)

// Function is one or more smooth functions on an atlas. It is immutable and safe for concurrent use.
// They are NaN at a point that is far from the atlas, or in a component where nothing determined them.
type Function struct {
	model       *atlas.Model
	form        form
	description Description
	warnings    []string
}

// form is a way to hold functions.
type form interface {
	columns() int
	// newEvaluator returns a function, for one goroutine, that writes the values or gradients at x, if there are any.
	newEvaluator(model *atlas.Model, gradient bool) func(dst, x []float64) (known bool)
	write(file *modelfile.File)
}

// patchForm is combinations of a Galerkin basis.
type patchForm struct {
	basis        *galerkin.Basis
	coefficients dense.Matrix
	known        []int32 // for each component, 1 or 0
}

func (p *patchForm) columns() int { return p.coefficients.Cols }

func (p *patchForm) newEvaluator(model *atlas.Model, gradient bool) func(dst, x []float64) bool {
	e, locator, at := p.basis.NewEvaluator(), galerkin.NewLocator(model), new(galerkin.Place)
	return func(dst, x []float64) bool {
		if locator.Locate(at, x); at.Far || p.known[model.Component(at.Chart)] == 0 {
			return false
		}
		if e.At(at, gradient); gradient {
			e.CombineGradients(dst, at, p.coefficients)
		} else {
			e.Combine(dst, p.coefficients)
		}
		return true
	}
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
func (f *Function) Columns() int { return f.form.columns() }

// Describe says what they are. The caller must not change the result's slice.
func (f *Function) Describe() Description { return f.description }

// Warnings lists what was in doubt about the values that it was just fitted to. They are not saved.
func (f *Function) Warnings() []string { return f.warnings }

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
	loop := batch.Loop{Stage: "evaluating", Grain: 64, Args: []batch.Arg{{Name: "X", Source: x, Cols: f.AmbientDim()}}}
	return loop.Map(ctx, cols, func() func([]float64, int, [][]float64) error {
		evaluate := f.form.newEvaluator(f.model, gradient)
		return func(dst []float64, _ int, in [][]float64) error {
			if !evaluate(dst, in[0]) {
				fill(dst, math.NaN())
			}
			return nil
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
