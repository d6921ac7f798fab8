package atlas

import (
	"context"

	"atlaslearn/atlas/internal/soft"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
)

// rowFunc computes one row of a batched operation; see batch.Loop.Map.
type rowFunc = func(dst []float64, row int, in [][]float64) error

// grain returns the rows that make a chunk of about a millisecond.
func grain(a Atlas) int { return max(1, 4096/(a.Dim()*a.AmbientDim())) }

func ambientLoop(a Atlas, stage string, x, v Points) batch.Loop {
	loop := batch.Loop{Stage: stage, Grain: grain(a), Args: []batch.Arg{{Name: "X", Source: x, Cols: a.AmbientDim()}}}
	if v != nil {
		loop.Args = append(loop.Args, batch.Arg{Name: "V", Source: v, Cols: a.AmbientDim()})
	}
	return loop
}

// mapSurface runs an operation by formula where the atlas has one, and otherwise
// with a cursor that stands at the projection of the row's point.
func mapSurface(ctx context.Context, a Atlas, loop batch.Loop,
	exact func(f Formulas, dst []float64, in [][]float64),
	moving func(c *Cursor, dst []float64, row int, in [][]float64) error,
) (Matrix, error) {
	return loop.Map(ctx, a.AmbientDim(), func() rowFunc {
		if closed, ok := a.(ClosedForm); ok {
			f := closed.NewFormulas()
			return func(dst []float64, row int, in [][]float64) error {
				err := f.Validate("X", row, in[0])
				if err == nil {
					exact(f, dst, in)
				}
				return err
			}
		}
		c := NewCursor(a)
		return func(dst []float64, row int, in [][]float64) error {
			c.Project(in[0])
			return moving(c, dst, row, in)
		}
	})
}

// Project returns the nearest point of the surface, within the data, to each row of x.
func Project(ctx context.Context, a Atlas, x Points) (Matrix, error) {
	return mapSurface(ctx, a, ambientLoop(a, "projecting", x, nil),
		func(f Formulas, dst []float64, in [][]float64) { f.Project(dst, in[0]) },
		func(c *Cursor, dst []float64, _ int, _ [][]float64) error {
			copy(dst, c.Point)
			return nil
		})
}

// Tangent returns the part of each row of v that is tangent at the projection of x.
func Tangent(ctx context.Context, a Atlas, x, v Points) (Matrix, error) {
	return mapSurface(ctx, a, ambientLoop(a, "projecting vectors", x, v),
		func(f Formulas, dst []float64, in [][]float64) { f.Tangent(dst, in[0], in[1]) },
		func(c *Cursor, dst []float64, _ int, in [][]float64) error {
			c.Tangent(dst, in[1])
			return nil
		})
}

// RetractOptions are the options of [Retract].
type RetractOptions struct {
	// Method is "default", for [Cursor.Retract] or the manifold's own formula, or
	// "paper", for straight lines in the atlas's own charts, which jump by the
	// discrepancy at each seam. A model learned by the published method always uses that.
	Method string `json:"method"`
}

// Retract moves each row of x along the tangent part of v, as far as the data goes.
func Retract(ctx context.Context, a Atlas, x, v Points, options RetractOptions) (Matrix, error) {
	if m := options.Method; m != "" && m != "default" && m != "paper" {
		return Matrix{}, check.Errorf(`method is %q; use "default" or "paper"`, m)
	}
	loop := ambientLoop(a, "retracting", x, v)
	loop.Grain = max(1, loop.Grain/16)
	if m, learned := a.(*Model); options.Method == "paper" || (learned && !m.Blended()) {
		return retractInCharts(ctx, a, loop)
	}
	return mapSurface(ctx, a, loop,
		func(f Formulas, dst []float64, in [][]float64) { f.Retract(dst, in[0], in[1]) },
		func(c *Cursor, dst []float64, row int, in [][]float64) error {
			if copy(dst, in[1]); !soft.Loose(&c.Site) {
				c.Tangent(dst, dst)
			}
			if err := check.Step(dense.Norm(dst), c.Scale, row); err != nil {
				return err
			}
			c.Retract(in[1])
			copy(dst, c.Point)
			return nil
		})
}

func retractInCharts(ctx context.Context, a Atlas, loop batch.Loop) (Matrix, error) {
	if err := check.Output(`use method "default"`, 8*a.Dim(), a.AmbientDim()); err != nil {
		return Matrix{}, err
	}
	return loop.Map(ctx, a.AmbientDim(), func() rowFunc {
		w, validate := newChartWalker(a), validator(a)
		return func(dst []float64, row int, in [][]float64) error {
			if err := validate(row, in[0]); err != nil {
				return err
			}
			if err := check.Step(dense.Norm(in[1]), w.scale(w.charts.Locate(w.xi, in[0])), row); err != nil {
				return err
			}
			w.retract(dst, in[0], in[1])
			return nil
		}
	})
}

// validator returns the check that a row of X stands for a point of the manifold.
func validator(a Atlas) func(row int, x []float64) error {
	closed, ok := a.(ClosedForm)
	if !ok {
		return func(int, []float64) error { return nil }
	}
	f := closed.NewFormulas()
	return func(row int, x []float64) error { return f.Validate("X", row, x) }
}
