// Package field fits a smooth vector field to velocities observed at points.
//
// A field is a sum of Gaussian kernels on a few control points,
//
//	v(x) = sum_j exp(-beta |x - control_j|^2) coefficient_j,
//
// fitted by sparse vector field consensus (Ma et al. 2013), which finds the
// velocities that disagree with the rest and gives them no weight.
package field

import (
	"context"
	"math"
	"slices"
	"sync"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// Field is a kernel vector field. It is immutable and safe for concurrent use.
type Field struct {
	controls, coefficients dense.Matrix
	columns                []float64  // the control points, transposed
	expansion              *expansion // or nil
	beta                   float64
	summary                Summary
	// reach is how far the ways of a timed field extend around its control points, and 0 for other fields.
	reach float64
	// evaluators spares the many small batches of an integration their scratch space.
	evaluators *sync.Pool
}

// Summary describes a fit. It is zero for a field made by [New].
type Summary struct {
	Used      int     `json:"n_used"`       // rows fitted, outliers among them
	NonFinite int     `json:"n_non_finite"` // rows left out for a NaN or infinite velocity
	Zero      int     `json:"n_zero"`       // rows left out for a zero velocity
	Outliers  int     `json:"n_outliers"`
	Rounds    int     `json:"n_rounds"`
	Residual  float64 `json:"residual"` // the inliers' root mean square error, over their root mean square speed
}

// New returns the field with the given terms, one a row.
func New(controls, coefficients atlas.Points, beta float64) (*Field, error) {
	c, err := gatherCopy("control_points", controls)
	if err != nil {
		return nil, err
	}
	w, err := gatherCopy("coefficients", coefficients)
	if err != nil {
		return nil, err
	}
	if c.Rows != w.Rows || c.Cols != w.Cols || len(c.Data) == 0 {
		return nil, check.Errorf("control_points is %d x %d and coefficients is %d x %d; pass one row of each for every kernel",
			c.Rows, c.Cols, w.Rows, w.Cols)
	}
	if err := checkBeta(beta); err != nil {
		return nil, err
	}
	return newField(c, w, beta, Summary{}), nil
}

func newField(controls, coefficients dense.Matrix, beta float64, summary Summary) *Field {
	f := &Field{
		controls: controls, coefficients: coefficients, columns: controls.Transposed().Data,
		expansion: expand(controls, beta), beta: beta, summary: summary,
	}
	f.evaluators = &sync.Pool{New: func() any { return &evaluator{Field: f} }}
	return f
}

func checkBeta(beta float64) error {
	if !(beta > 0) || math.IsInf(beta, 0) {
		return check.Errorf("beta is %v; pass a finite positive number", beta)
	}
	return nil
}

func gatherCopy(name string, points atlas.Points) (dense.Matrix, error) {
	m, err := batch.Gather(name, points)
	return clone(m), err
}

func clone(m dense.Matrix) dense.Matrix {
	m.Data = slices.Clone(m.Data)
	return m
}

// AmbientDim returns the length of the field's points and vectors.
func (f *Field) AmbientDim() int { return f.controls.Cols }

// ControlPoints returns a copy of the kernels' centres.
func (f *Field) ControlPoints() atlas.Matrix { return clone(f.controls) }

// Coefficients returns a copy of the kernels' vectors.
func (f *Field) Coefficients() atlas.Matrix { return clone(f.coefficients) }

// Beta returns the kernels' inverse squared width.
func (f *Field) Beta() float64 { return f.beta }

// Summary describes the fit that made the field.
func (f *Field) Summary() Summary { return f.summary }

// NewEvaluator returns an unchecked function, for one goroutine, that writes the value at x.
func (f *Field) NewEvaluator() func(dst, x []float64) { return (&evaluator{Field: f}).values }

// Evaluate returns the field's value at each point.
func (f *Field) Evaluate(ctx context.Context, points atlas.Points) (atlas.Matrix, error) {
	dim := f.AmbientDim()
	n, err := batch.Rows(batch.Arg{Name: "X", Source: points, Cols: dim})
	if err != nil {
		return atlas.Matrix{}, err
	}
	if err := check.Output("pass fewer rows at a time", n, dim); err != nil {
		return atlas.Matrix{}, err
	}
	out, advance := dense.New(n, dim), parallel.Stage(ctx, "evaluating the field", n)
	err = parallel.For(ctx, n, 20*productRows, func(lo, hi int) error {
		e, _ := f.evaluators.Get().(*evaluator)
		defer f.evaluators.Put(e)
		block := points.Read(dense.Resize(&e.buffer, (hi-lo)*dim), lo, hi)[:(hi-lo)*dim]
		if err := check.Finite("X", block, dim, lo); err != nil {
			return err
		}
		e.values(out.Slice(lo, hi).Data, block)
		advance(hi - lo)
		return nil
	})
	if err != nil {
		return atlas.Matrix{}, err
	}
	return out, nil
}

// Jacobian returns a D x D matrix a row, whose entry (i, k) is the derivative of v[i] by x[k].
func (f *Field) Jacobian(ctx context.Context, points atlas.Points) (atlas.Matrix, error) {
	m, dim := f.controls.Dims()
	loop := batch.Loop{Stage: "differentiating the field", Grain: 16, Args: []batch.Arg{{Name: "X", Source: points, Cols: dim}}}
	return loop.Map(ctx, dim*dim, func() func([]float64, int, [][]float64) error {
		e, gradients := evaluator{Field: f}, dense.New(m, dim)
		return func(dst []float64, _ int, in [][]float64) error {
			for j, k := range e.kernelsAt(in[0]) {
				simd.Sub(gradients.Row(j), f.controls.Row(j), in[0])
				simd.Scale(2*f.beta*k, gradients.Row(j))
			}
			simd.TMulAdd(dst, f.coefficients.Data, gradients.Data, dim, m, dim)
			return nil
		}
	})
}
