package flow_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/atlas/flow"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/manifolds"
)

// spatial is a field in three dimensions.
type spatial func(dst, x []float64)

func (spatial) AmbientDim() int                        { return 3 }
func (f spatial) NewEvaluator() func(dst, x []float64) { return f }

var (
	spin   spatial = func(v, x []float64) { v[0], v[1], v[2] = -x[1], x[0], 0 }
	upward spatial = func(v, _ []float64) { v[0], v[1], v[2] = 0, 0, 1 }
	still  spatial = func(v, _ []float64) { clear(v) }
	sphere         = must.Get(manifolds.NewSphere(2))
)

func rows(values ...float64) atlas.Matrix {
	return atlas.Matrix{Rows: len(values) / 3, Cols: 3, Data: values}
}

func last(paths *flow.Trajectories, p int) []float64 { return paths.Path(p).Row(len(paths.Times) - 1) }

// stepped integrates through a Stepper, and counts the rounds.
func stepped(ctx context.Context, a atlas.Atlas, f spatial, starts atlas.Matrix, o flow.Options) (*flow.Trajectories, int) {
	s, rounds := must.Get(flow.NewStepper(ctx, a, starts, o)), 0
	for asked := s.Ask(); asked.Rows > 0; asked = s.Ask() {
		values := dense.New(asked.Dims())
		for i := range asked.Rows {
			f(values.Row(i), asked.Row(i))
		}
		rounds = must.Get(rounds+1, s.Tell(ctx, values))
	}
	return must.Get(s.Result()), rounds
}

// The gradient flow of height on the sphere has height tanh(t), from the equator.
func TestEveryOutputMatchesTheClosedForm(t *testing.T) {
	for _, c := range []struct {
		options flow.Options
		limit   float64
	}{
		{flow.Options{End: 3}, 1e-6},
		{flow.Options{End: -3}, 1e-6},
		{flow.Options{End: 3, Backward: true, Steps: 1}, 1e-6},
		{flow.Options{End: 3, Tolerance: 1e-12}, 2e-11},
		{flow.Options{End: 3, Noise: 1e-9, Steps: 100}, 3e-4},
		{flow.Options{End: 3, Method: flow.Euler, Steps: 3000}, 1e-3},
	} {
		paths := must.Get(flow.Integrate(t.Context(), sphere, upward, rows(2, 0, 0), c.options))
		worst := 0.0
		for i, time := range paths.Times {
			worst = max(worst, dense.Distance(paths.Path(0).Row(i), []float64{1 / math.Cosh(time), 0, math.Tanh(time)}))
		}
		backward := c.options.End < 0 || c.options.Backward
		if !(worst < c.limit) || paths.Status[0] != flow.End || (last(paths, 0)[2] < 0) != backward {
			t.Errorf("%+v: error %v, status %v, end %v", c.options, worst, paths.Status[0], last(paths, 0))
		}
	}
}

func TestAmbientPathsLeaveTheSurface(t *testing.T) {
	paths := must.Get(flow.Integrate(t.Context(), sphere, upward, rows(2, 0, 0), flow.Options{End: 5, Ambient: true}))
	if dense.Distance(last(paths, 0), []float64{2, 0, 5}) > 1e-12 || slices.Max(paths.Charts) != -1 {
		t.Errorf("ended at %v", last(paths, 0))
	}
}

func TestUntilStopsAtTheFirstSuchOutput(t *testing.T) {
	o := flow.Options{End: 3, Steps: 30, Until: func(x []float64) bool { return x[2] > 0.5 }}
	paths := must.Get(flow.Integrate(t.Context(), sphere, upward, rows(1, 0, 0), o))
	if math.Abs(last(paths, 0)[2]-math.Tanh(0.6)) > 1e-6 || paths.Status[0] != flow.Rest {
		t.Errorf("%v at %v", paths.Status[0], last(paths, 0))
	}
}

func TestManyTurnsStayOnTheTorus(t *testing.T) {
	paths := must.Get(flow.Integrate(t.Context(), must.Get(manifolds.NewTorus(2, 1)), spin, rows(2, 0, 1), flow.Options{End: 100 * math.Pi}))
	if miss := dense.Distance(last(paths, 0), []float64{2, 0, 1}); miss > 1e-3 || paths.Status[0] != flow.End {
		t.Errorf("missed the start by %v, status %v", miss, paths.Status[0])
	}
}

func TestHardFieldsEndWithTheirReason(t *testing.T) {
	for name, c := range map[string]struct {
		field spatial
		end   float64
		want  flow.Status
	}{
		"sink":             {upward, 1e9, flow.Rest},
		"zero":             {still, 0, flow.Rest},
		"normal":           {func(v, x []float64) { copy(v, x) }, 0, flow.Rest},
		"cycle":            {spin, 0, flow.End},
		"slow cycle":       {func(v, x []float64) { v[0], v[1], v[2] = -1e-30*x[1], 1e-30*x[0], 0 }, 0, flow.End},
		"endless cycle":    {spin, 1e300, flow.Stalled},
		"jump at the sink": {func(v, x []float64) { v[0], v[1], v[2] = 0, 0, -math.Copysign(1, x[2]) }, 10, flow.Rest},
		"stiff":            {func(v, x []float64) { v[0], v[1], v[2] = -x[1], x[0], -1e7*x[2] }, 10, flow.Stalled},
		"mildly stiff":     {func(v, x []float64) { v[0], v[1], v[2] = -x[1], x[0], -1e3*x[2] }, 10, flow.End},
	} {
		paths, rounds := stepped(t.Context(), sphere, c.field, rows(0.8, 0, 0.6), flow.Options{End: c.end})
		if paths.Status[0] != c.want || rounds > 30_000 || !(math.Abs(dense.Norm(last(paths, 0))-1) < 1e-12) {
			t.Errorf("%s: %v at %v after %d rounds, want %v", name, paths.Status[0], last(paths, 0), rounds, c.want)
		}
	}
}

func TestPathLeavesTheSideOfASource(t *testing.T) {
	paths := must.Get(flow.Integrate(t.Context(), sphere, upward, rows(1e-9, 0, -1), flow.Options{End: 100}))
	if miss := dense.Distance(last(paths, 0), []float64{0, 0, 1}); miss > 1e-5 {
		t.Errorf("ended at %v", last(paths, 0))
	}
}

// Under Brownian motion on the unit 2-sphere, the mean height decays as exp(-sigma^2 t).
func TestNoiseIsBrownianMotion(t *testing.T) {
	const n = 4000
	starts := rows(slices.Repeat([]float64{0, 0, 1}, n)...)
	paths := must.Get(flow.Integrate(t.Context(), sphere, still, starts, flow.Options{End: 2, Steps: 1, Noise: 0.6}))
	mean := 0.0
	for p := range n {
		mean += last(paths, p)[2] / n
	}
	if want := math.Exp(-0.72); math.Abs(mean-want) > 0.03 {
		t.Errorf("mean height %v, want %v", mean, want)
	}
}

// A gradient flow with noise settles to the density exp(2 height / sigma^2), whose mean height is known.
func TestNoiseBalancesTheDrift(t *testing.T) {
	const n, noise = 3000, 0.4
	starts := rows(slices.Repeat([]float64{0, 0, 1}, n)...)
	paths := must.Get(flow.Integrate(t.Context(), sphere, upward, starts, flow.Options{End: 4, Steps: 1, Noise: noise}))
	drop := 0.0
	for p := range n {
		drop += (1 - last(paths, p)[2]) / n
	}
	if want := noise * noise / 2; math.Abs(drop/want-1) > 0.08 {
		t.Errorf("the mean height is %v below the pole, want %v", drop, want)
	}
}

func TestStepperThreadsAndBatchesAgree(t *testing.T) {
	starts := dense.New(4200, 3) // more than a stepper runs at once
	for i := range starts.Data {
		starts.Data[i] = math.Sin(float64(i * i))
	}
	for _, o := range []flow.Options{{End: 0.1, Steps: 2}, {Steps: 9}, {Steps: 9, Noise: 0.2, Seed: 4}, {Steps: 9, Method: flow.Euler}} {
		want := must.Get(flow.Integrate(atlas.WithThreads(t.Context(), 1), sphere, upward, starts, o))
		got, _ := stepped(atlas.WithThreads(t.Context(), 3), sphere, upward, starts, o)
		if !slices.Equal(got.Points.Data, want.Points.Data) || !slices.Equal(got.Charts, want.Charts) ||
			!slices.Equal(got.Status, want.Status) || !slices.Equal(got.Times, want.Times) {
			t.Errorf("%+v: the stepper differs", o)
		}
		o.FirstRow = 7
		if alone := must.Get(flow.Integrate(t.Context(), sphere, upward, starts.Slice(7, 8), o)); !slices.Equal(alone.Points.Data, want.Path(7).Data) {
			t.Errorf("%+v: a row alone differs", o)
		}
		starts = starts.Slice(0, 70)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	for want, o := range map[string]flow.Options{
		"t_end is NaN": {End: math.NaN()}, "n_steps is -1": {Steps: -1}, "method is": {Method: "rk4"},
		"noise is -1": {Noise: -1}, "tolerance is": {Tolerance: 1e-20}, "GiB": {Steps: 1e7}, "only one": {End: -1, Backward: true},
	} {
		if _, err := flow.Integrate(t.Context(), sphere, spin, dense.New(100, 3), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	var holed spatial = func(v, x []float64) { v[0], v[1], v[2] = -x[1], x[0], math.Sqrt(x[2]) }
	_, err := flow.Integrate(t.Context(), sphere, holed, rows(0.6, 0, 0.8, 0.6, 0, -0.8), flow.Options{End: 1})
	if err == nil || !strings.Contains(err.Error(), "NaN in column 2 on the path from row 1") {
		t.Errorf("a NaN gave %v", err)
	}
	s := must.Get(flow.NewStepper(t.Context(), sphere, rows(1, 0, 0), flow.Options{End: 1}))
	if _, err := s.Result(); err == nil || s.Tell(t.Context(), dense.New(1, 2)) == nil {
		t.Error("an early result or a wrong shape was accepted")
	}
}

func TestCancellingStopsALongPath(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	var counted spatial = func(v, x []float64) { calls++; cancel(); spin(v, x) }
	if _, err := flow.Integrate(ctx, sphere, counted, rows(1, 0, 0), flow.Options{End: 1000}); !errors.Is(err, context.Canceled) || calls > 100 {
		t.Errorf("%v after %d calls", err, calls)
	}
}

func ExampleIntegrate() {
	start := atlas.Matrix{Rows: 1, Cols: 3, Data: []float64{1, 0, 0}}
	paths, _ := flow.Integrate(context.Background(), sphere, spin, start, flow.Options{End: math.Pi / 3, Steps: 1})
	fmt.Printf("%.4f %v\n", paths.Path(0).Row(1)[:2], paths.Status[0])
	// Output: [0.5000 0.8660] end
}
