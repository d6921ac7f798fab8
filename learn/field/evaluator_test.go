package field_test

import (
	"math"
	"slices"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/atlas/flow"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/field"
	"atlaslearn/manifolds"
)

func TestValuesKeepTheirDigitsAndBytesInAnyBatch(t *testing.T) {
	const beta = 1.3
	for _, c := range []struct{ offset, gap float64 }{{0, 0}, {1e8, 0}, {0, 50}, {0, 1e8}} {
		controls, coefficients, _ := swirl(40, 0, 3)
		points, _, _ := swirl(301, 0, 4)
		controls, points = affine(controls, 1, c.offset), affine(points, 1, c.offset)
		for j := range 20 {
			controls.Row(j)[0] += c.gap
		}
		f := must.Get(field.New(controls, coefficients, beta))
		values, evaluate, alone := must.Get(f.Evaluate(t.Context(), points)), f.NewEvaluator(), make([]float64, 3)
		for i := range points.Rows {
			want := make([]float64, 3)
			for j := range controls.Rows {
				simd.Axpy(math.Exp(-beta*simd.SqDist(points.Row(i), controls.Row(j))), coefficients.Row(j), want)
			}
			if evaluate(alone, points.Row(i)); !slices.Equal(alone, values.Row(i)) || dense.Distance(alone, want) > 1e-11 {
				t.Fatalf("%+v, row %d: %v alone and %v in a batch, want %v", c, i, alone, values.Row(i), want)
			}
		}
	}
}

// single hides a field's batch form.
type single struct{ flow.Field }

// reversed changes a field's evaluator, and inherits a batch form that no longer matches it.
type reversed struct{ *field.Field }

func (r reversed) NewEvaluator() func(dst, x []float64) {
	evaluate := r.Field.NewEvaluator()
	return func(dst, x []float64) {
		evaluate(dst, x)
		simd.Scale(-1, dst)
	}
}

func TestPathsAreThoseOfTheEvaluator(t *testing.T) {
	controls, coefficients, _ := swirl(17, 0, 3)
	starts, _, _ := swirl(101, 0, 4)
	f, sphere := must.Get(field.New(controls, coefficients, 1.3)), must.Get(manifolds.NewSphere(2))
	for _, o := range []flow.Options{{End: 1, Steps: 40}, {End: 1, Steps: 9, Noise: 0.2}, {End: 1, Steps: 9, Method: flow.Euler}} {
		for _, v := range []flow.Field{f, reversed{f}} {
			want := must.Get(flow.Integrate(t.Context(), sphere, single{v}, starts, o))
			for _, threads := range []int{1, 3} {
				got := must.Get(flow.Integrate(atlas.WithThreads(t.Context(), threads), sphere, v, starts, o))
				if !slices.Equal(got.Points.Data, want.Points.Data) || !slices.Equal(got.Status, want.Status) {
					t.Errorf("%T, %+v: the paths on %d threads differ", v, o, threads)
				}
			}
		}
	}
}
