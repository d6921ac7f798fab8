package geometry

import (
	"context"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/simd"
)

// Distance returns the geodesic distance between each row of x and that of y:
// infinite between components. Its methods are Accurate, Graph and Naive.
func (s *Solver) Distance(ctx context.Context, x, y atlas.Points, options Options) ([]float64, error) {
	method, err := options.Method.choose(Accurate, Graph, Naive)
	if err != nil {
		return nil, err
	}
	out, err := s.mapPairs(ctx, "measuring distances", method, 1, []batch.Arg{s.arg("X", x), s.arg("Y", y)},
		func(c calculus, dst []float64, in [][]float64) (err error) {
			dst[0], err = c.distance(ctx, in[0], in[1])
			return err
		})
	return out.Data, err
}

// DefaultGeodesicPoints is the number of points on a geodesic unless a binding's caller says otherwise.
const DefaultGeodesicPoints = 50

// Geodesic returns count evenly spaced points on the shortest path from each row
// of x to that of y, its ends included. A row of the result holds one path's
// points, one after another. Its methods are Accurate and Graph.
func (s *Solver) Geodesic(ctx context.Context, x, y atlas.Points, count int, options Options) (atlas.Matrix, error) {
	method, err := options.Method.choose(Accurate, Graph)
	if err != nil {
		return atlas.Matrix{}, err
	}
	ambient := s.atlas.AmbientDim()
	if count < 2 {
		return atlas.Matrix{}, check.Errorf("n_points is %d; ask for at least 2, the geodesic's ends", count)
	}
	if err := check.Output("lower n_points", count, ambient); err != nil {
		return atlas.Matrix{}, err
	}
	out, err := s.mapPairs(ctx, "tracing geodesics", method, count*ambient, []batch.Arg{s.arg("X", x), s.arg("Y", y)},
		func(c calculus, dst []float64, in [][]float64) error {
			return c.geodesic(ctx, atlas.Matrix{Rows: count, Cols: ambient, Data: dst}, in[0], in[1])
		})
	return s.widen(out, true, err)
}

// Log returns the tangent vector at each row of x that points along the shortest
// path to that of y, and is as long. Its methods are Accurate and Retraction.
func (s *Solver) Log(ctx context.Context, x, y atlas.Points, options Options) (atlas.Matrix, error) {
	method, err := options.Method.choose(Accurate, Retraction)
	if err != nil {
		return atlas.Matrix{}, err
	}
	out, err := s.mapPairs(ctx, "taking logarithms", method, s.atlas.AmbientDim(), []batch.Arg{s.arg("X", x), s.arg("Y", y)},
		func(c calculus, dst []float64, in [][]float64) error { return c.log(ctx, dst, in[0], in[1]) })
	return s.widen(out, false, err)
}

// Transport carries each row of v from that of x to that of y, parallel along
// the shortest path. Its methods are Accurate and Identity.
func (s *Solver) Transport(ctx context.Context, x, y, v atlas.Points, options Options) (atlas.Matrix, error) {
	method, err := options.Method.choose(Accurate, Identity)
	if err != nil {
		return atlas.Matrix{}, err
	}
	out, err := s.mapPairs(ctx, "transporting", method, s.atlas.AmbientDim(), []batch.Arg{s.arg("X", x), s.arg("Y", y), s.vectors("V", v)},
		func(c calculus, dst []float64, in [][]float64) error {
			return c.transport(ctx, dst, in[0], in[1], in[2])
		})
	return s.widen(out, false, err)
}

// byFormula is the calculus of a manifold with closed forms.
type byFormula struct {
	formulas       atlas.Formulas
	velocity, part []float64
}

func newByFormula(closed atlas.ClosedForm, ambient int) *byFormula {
	return &byFormula{closed.NewFormulas(), make([]float64, ambient), make([]float64, ambient)}
}

func (f *byFormula) doubted() doubt.Set { return 0 }

func (f *byFormula) distance(_ context.Context, x, y []float64) (float64, error) {
	return f.formulas.Distance(x, y), nil
}

func (f *byFormula) geodesic(ctx context.Context, dst atlas.Matrix, x, y []float64) error {
	f.formulas.Log(f.velocity, x, y)
	for i := 0; i < dst.Rows && ctx.Err() == nil; i++ {
		copy(f.part, f.velocity)
		simd.Scale(float64(i)/float64(dst.Rows-1), f.part)
		f.formulas.Exp(dst.Row(i), x, f.part)
	}
	return ctx.Err()
}

func (f *byFormula) log(_ context.Context, dst, x, y []float64) error {
	f.formulas.Log(dst, x, y)
	return nil
}

func (f *byFormula) transport(_ context.Context, dst, x, y, v []float64) error {
	f.formulas.Transport(dst, x, y, v)
	return nil
}
