package field_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/modelfile"
	"atlaslearn/internal/modelfile/damage"
	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/learn/field"
)

// swirl samples a smooth field on a square, and returns its true and its noisy values.
func swirl(n int, noise float64, seed uint64) (points, truth, observed atlas.Matrix) {
	random := rand.New(rand.NewPCG(seed, 1))
	points, truth, observed = dense.New(n, 3), dense.New(n, 3), dense.New(n, 3)
	for i := range n {
		x, y := 2*random.Float64()-1, 2*random.Float64()-1
		copy(points.Row(i), []float64{x, y, 0.3 * x * y})
		copy(truth.Row(i), []float64{-y, math.Sin(2 * x), 0.5})
		for k, v := range truth.Row(i) {
			observed.Row(i)[k] = v + noise*random.NormFloat64()
		}
	}
	return points, truth, observed
}

func relativeError(f *field.Field, points, truth atlas.Matrix) float64 {
	return dense.Distance(must.Get(f.Evaluate(context.Background(), points)).Data, truth.Data) / dense.Norm(truth.Data)
}

func affine(m atlas.Matrix, scale, offset float64) atlas.Matrix {
	out := dense.New(m.Dims())
	for i, v := range m.Data {
		out.Data[i] = scale*v + offset
	}
	return out
}

func TestFitPredictsFreshPoints(t *testing.T) {
	fresh, truth, _ := swirl(500, 0, 2)
	for noise, limit := range map[float64]float64{0: 0.002, 0.2: 0.05} {
		points, _, observed := swirl(2500, noise, 1)
		f := must.Get(field.Fit(t.Context(), points, observed, field.Options{}))
		if got := relativeError(f, fresh, truth); got > limit || f.Summary().Outliers > 25 {
			t.Errorf("noise %v: error %v, %+v", noise, got, f.Summary())
		}
	}
}

func TestOutliersAndMissingRowsDoNotBendTheField(t *testing.T) {
	fresh, truth, _ := swirl(500, 0, 2)
	for _, size := range []float64{2, 1e9} {
		points, _, observed := swirl(2000, 0.05, 1)
		for i := 0; i < 2000; i += 5 {
			copy(observed.Row(i), []float64{size, size * math.Sin(float64(i)), -size})
		}
		observed.Row(1)[2], observed.Row(2)[0] = math.NaN(), math.Inf(1)
		clear(observed.Row(3))
		f := must.Get(field.Fit(t.Context(), points, observed, field.Options{}))
		s := f.Summary()
		if got := relativeError(f, fresh, truth); got > 0.025 || s.Outliers != 400 || s.NonFinite != 2 || s.Zero != 1 || s.Used != 1997 {
			t.Errorf("outliers of size %v: error %v, %+v", size, got, s)
		}
	}
}

func TestFitFollowsUnitsAndOffset(t *testing.T) {
	points, _, observed := swirl(800, 0.1, 1)
	want := must.Get(must.Get(field.Fit(t.Context(), points, observed, field.Options{})).Evaluate(t.Context(), points))
	for _, c := range [][3]float64{{1e-6, 0, 1e6}, {1e6, 0, 1e-6}, {1, 1e6, 1}} {
		moved := affine(points, c[0], c[1])
		f := must.Get(field.Fit(t.Context(), moved, affine(observed, c[2], 0), field.Options{}))
		if got := relativeError(f, moved, affine(want, c[2], 0)); got > 1e-6 {
			t.Errorf("scale, offset and speed %v: differs by %v", c, got)
		}
	}
}

func TestThreadsDoNotChangeTheFit(t *testing.T) {
	points, _, observed := swirl(2200, 0.3, 1)
	one := must.Get(field.Fit(atlas.WithThreads(t.Context(), 1), points, observed, field.Options{}))
	three := must.Get(field.Fit(atlas.WithThreads(t.Context(), 3), points, observed, field.Options{}))
	if !slices.Equal(one.Coefficients().Data, three.Coefficients().Data) {
		t.Error("the coefficients differ")
	}
}

func TestRepeatedRowsGiveDistinctControlPoints(t *testing.T) {
	points, truth, _ := swirl(10, 0, 1)
	many := func(m atlas.Matrix) atlas.Matrix {
		return atlas.Matrix{Rows: 100, Cols: 3, Data: slices.Repeat(m.Data, 10)}
	}
	f := must.Get(field.Fit(t.Context(), many(points), many(truth), field.Options{}))
	if got := relativeError(f, points, truth); f.ControlPoints().Rows != 10 || got > 1e-3 {
		t.Errorf("%d control points, error %v", f.ControlPoints().Rows, got)
	}
}

func TestJacobianMatchesFiniteDifferences(t *testing.T) {
	controls, coefficients, _ := swirl(17, 0, 3)
	f := must.Get(field.New(controls, coefficients, 1.3))
	x := []float64{0.2, -0.1, 0.4}
	jacobian := must.Get(f.Jacobian(t.Context(), atlas.Matrix{Rows: 1, Cols: 3, Data: x}))
	for k := range 3 {
		pair := atlas.Matrix{Rows: 2, Cols: 3, Data: slices.Repeat(x, 2)}
		pair.Row(0)[k] += 1e-5
		pair.Row(1)[k] -= 1e-5
		v := must.Get(f.Evaluate(t.Context(), pair))
		for i := range 3 {
			if want := (v.Row(0)[i] - v.Row(1)[i]) / 2e-5; math.Abs(jacobian.Data[i*3+k]-want) > 1e-8 {
				t.Errorf("entry %d, %d is %v, want %v", i, k, jacobian.Data[i*3+k], want)
			}
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	points, _, observed := swirl(20, 0, 1)
	holed := affine(points, 1, 0)
	holed.Row(7)[1] = math.NaN()
	for want, c := range map[string]struct {
		x, v atlas.Matrix
		o    field.Options
	}{
		"row 7, column 1":    {holed, observed, field.Options{}},
		"V is 5 x 3":         {points, observed.Slice(0, 5), field.Options{}},
		"20 are zero":        {points, dense.New(20, 3), field.Options{}},
		"coincide":           {dense.New(20, 3), observed, field.Options{}},
		"n_control_points":   {points, observed, field.Options{NumControls: 1 << 30}},
		"beta is -1":         {points, observed, field.Options{Beta: -1}},
		"smoothing is NaN":   {points, observed, field.Options{Smoothing: math.NaN()}},
		"control_points is ": {points, observed, field.Options{Controls: dense.New(4, 2)}},
	} {
		if _, err := field.Fit(t.Context(), c.x, c.v, c.o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := field.Fit(ctx, points, observed, field.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
}

func ExampleNew() {
	origin := atlas.NewMatrix(1, 2)
	f, _ := field.New(origin, atlas.Matrix{Rows: 1, Cols: 2, Data: []float64{2, 0}}, math.Ln2)
	v, _ := f.Evaluate(context.Background(), atlas.Matrix{Rows: 1, Cols: 2, Data: []float64{0, 1}})
	fmt.Printf("%.3f\n", v.Data)
	// Output: [1.000 0.000]
}

func TestFileKeepsTheFieldAndRefusesMisfitArrays(t *testing.T) {
	points, _, observed := swirl(60, 0.1, 1)
	f := must.Get(field.Fit(t.Context(), points, observed, field.Options{}))
	data := must.Get(f.MarshalBinary())
	read := must.Get(field.Decode(data))
	if relativeError(read, points, must.Get(f.Evaluate(t.Context(), points))) != 0 || read.Summary() != f.Summary() {
		t.Error("the field changed")
	}
	for name := range must.Get(modelfile.Decode(data)).Floats {
		file := must.Get(modelfile.Decode(data))
		file.Floats[name] = file.Floats[name][1:]
		if _, err := field.Decode(must.Get(modelfile.Encode(file))); err == nil {
			t.Errorf("a short %s was accepted", name)
		}
	}
}

func FuzzDecode(f *testing.F) {
	points, velocities := shapes.Cloud(80, 3, 1, 0, shapes.Sphere), shapes.Cloud(80, 3, 2, 0, shapes.Sphere)
	var models [][]byte
	for _, timed := range []bool{false, true} {
		models = append(models, must.Get(must.Get(field.Fit(f.Context(), points, velocities, field.Options{NumControls: 8, Timed: timed})).MarshalBinary()))
	}
	damage.Fuzz(f, models, func(t *testing.T, damaged []byte) {
		if read, err := field.Decode(damaged); err == nil {
			value := make([]float64, 3)
			if read.NewEvaluator()(value, points.Row(0)); slices.ContainsFunc(value, math.IsNaN) {
				t.Error("the field gives NaN")
			}
		}
	})
}
