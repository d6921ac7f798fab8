package optimize_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"atlaslearn/atlas/optimize"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/internal/simd"
	"atlaslearn/manifolds"
)

var lineSearchMethods = []optimize.Method{optimize.LBFGS, optimize.ConjugateGradient, optimize.GradientDescent}

func gaussian(n int, random *rand.Rand) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// rayleigh is offset - factor * sum of (i+1) x_i^2, least on the sphere at the last axis.
func rayleigh(factor, offset float64) optimize.Problem {
	return optimize.Problem{
		Cost: func(x []float64) (sum float64) {
			for i, v := range x {
				sum += float64(i+1) * v * v
			}
			return offset - factor*sum
		},
		Gradient: func(dst, x []float64) {
			for i, v := range x {
				dst[i] = -2 * factor * float64(i+1) * v
			}
		},
	}
}

func linear(gradient ...float64) optimize.Problem {
	return optimize.Problem{
		Cost:     func(x []float64) float64 { return simd.Dot(gradient, x) },
		Gradient: func(dst, _ []float64) { copy(dst, gradient) },
	}
}

func offAxis(x []float64) float64 { return dense.Norm(x[:len(x)-1]) }

func TestTopEigenvectorWhateverTheUnitsOfTheCost(t *testing.T) {
	sphere := must.Get(manifolds.NewSphere(19))
	for _, method := range lineSearchMethods {
		for _, units := range [][2]float64{{1, 0}, {1e-12, 0}, {1e12, 0}, {1, 1e6}} {
			for seed := range uint64(10) {
				x0 := gaussian(20, rand.New(rand.NewPCG(seed, 0)))
				got := must.Get(optimize.Minimize(t.Context(), sphere, rayleigh(units[0], units[1]), x0, optimize.Options{Method: method}))
				if got.Status != optimize.Converged || offAxis(got.X) > 1e-6 {
					t.Errorf("%s, units %v, seed %d: %s, %.1e off after %d", method, units, seed, got.Status, offAxis(got.X), got.Iterations)
				}
			}
		}
	}
}

func TestCurvatureMethodsBeatGradientDescent(t *testing.T) {
	sphere, x0 := must.Get(manifolds.NewSphere(199)), gaussian(200, rand.New(rand.NewPCG(1, 0)))
	work := map[optimize.Method]int{}
	for _, method := range lineSearchMethods {
		got := must.Get(optimize.Minimize(t.Context(), sphere, rayleigh(1, 0), x0, optimize.Options{Method: method}))
		work[method] = got.Iterations
		t.Log(method, got.Status, got.Iterations, got.CostEvaluations, got.GradientEvaluations, offAxis(got.X))
	}
	if work[optimize.LBFGS] > 160 || work[optimize.ConjugateGradient] > 200 || work[optimize.GradientDescent] < 200 {
		t.Errorf("iterations: %v", work)
	}
}

func TestLowestPointOfATorusAtAnyScale(t *testing.T) {
	for _, scale := range []float64{1e-6, 1, 1e6} {
		torus := must.Get(manifolds.NewTorus(2*scale, scale))
		want := []float64{-2.6 * scale, 0, -0.8 * scale}
		for _, method := range lineSearchMethods {
			got := must.Get(optimize.Minimize(t.Context(), torus, linear(0.6, 0, 0.8), []float64{scale, 2 * scale, scale}, optimize.Options{Method: method}))
			if got.Status != optimize.Converged || dense.Distance(got.X, want) > 1e-6*scale {
				t.Errorf("%s at scale %g: %+v", method, scale, got)
			}
		}
	}
}

func TestStochasticStepsAverageOutTheNoise(t *testing.T) {
	sphere := must.Get(manifolds.NewSphere(4))
	for _, factor := range []float64{1e-9, 1, 1e9} {
		random, exact := rand.New(rand.NewPCG(2, 0)), rayleigh(factor, 0)
		noisy := optimize.Problem{Cost: exact.Cost, Gradient: func(dst, x []float64) {
			exact.Gradient(dst, x)
			simd.Axpy(2*factor, gaussian(len(x), random), dst)
		}}
		got := must.Get(optimize.Minimize(t.Context(), sphere, noisy, []float64{1, 1, 1, 1, 0.1},
			optimize.Options{Method: optimize.Stochastic, MaxIterations: 20_000}))
		// The best that 10,000 such gradients allow is about 0.012.
		if offAxis(got.X) > 0.035 || got.CostEvaluations != 1 || got.GradientEvaluations != 20_000 || got.Cost != exact.Cost(got.X) {
			t.Errorf("factor %g: %+v", factor, got)
		}
	}
}

func TestStoppingReasons(t *testing.T) {
	sphere, x0 := must.Get(manifolds.NewSphere(2)), []float64{1, 1, 1}
	wrong := optimize.Problem{Cost: rayleigh(1, 0).Cost, Gradient: rayleigh(-1, 0).Gradient}
	for _, method := range lineSearchMethods {
		options := optimize.Options{Method: method}
		if got := must.Get(optimize.Minimize(t.Context(), sphere, wrong, x0, options)); got.Status != optimize.Stalled {
			t.Errorf("%s with the gradient's sign wrong: %+v", method, got)
		}
		if got := must.Get(optimize.Minimize(t.Context(), sphere, linear(0, 0, 0), x0, options)); got.Status != optimize.Converged || got.Iterations != 0 {
			t.Errorf("%s on a constant: %+v", method, got)
		}
		if got := must.Get(optimize.Minimize(t.Context(), sphere, rayleigh(1, 0), []float64{1e-9, 0, 1}, options)); got.Status != optimize.Converged {
			t.Errorf("%s from the minimum: %+v", method, got)
		}
		options.MaxIterations = 2
		if got := must.Get(optimize.Minimize(t.Context(), sphere, rayleigh(1, 0), x0, options)); got.Status != optimize.MaxIterations || got.Iterations != 2 {
			t.Errorf("%s with two iterations: %+v", method, got)
		}
	}
}

func TestInfiniteCostIsABarrier(t *testing.T) {
	// 100 z - log z is least at z = 0.01, a short way from where it ends.
	barrier := optimize.Problem{
		Cost:     func(x []float64) float64 { return 100*x[2] - math.Log(max(x[2], 0)) },
		Gradient: func(dst, x []float64) { dst[2] = 100 - 1/x[2] },
	}
	for _, method := range lineSearchMethods {
		got := must.Get(optimize.Minimize(t.Context(), must.Get(manifolds.NewSphere(2)), barrier, []float64{1, 0, 1}, optimize.Options{Method: method}))
		if got.Status != optimize.Converged || math.Abs(got.X[2]-0.01) > 1e-7 {
			t.Errorf("%s: %+v", method, got)
		}
	}
}

func TestABadAnswerLeavesTheRequestStanding(t *testing.T) {
	sphere, problem, x0 := must.Get(manifolds.NewSphere(2)), rayleigh(1, 0), []float64{1, 1, 1}
	m := must.Get(optimize.NewMinimizer(sphere, x0, optimize.Options{}))
	for need, x := m.Ask(); need != optimize.NeedNothing; need, x = m.Ask() {
		for _, bad := range [][]float64{nil, {math.NaN()}, {math.Inf(-1)}, {1, 2}, {0, math.NaN(), 0}} {
			if m.Tell(bad) == nil {
				t.Fatalf("%v was taken", bad)
			}
		}
		values := []float64{problem.Cost(x)}
		if need == optimize.NeedGradient {
			values = make([]float64, 3)
			problem.Gradient(values, x)
		}
		if err := m.Tell(values); err != nil {
			t.Fatal(err)
		}
	}
	got, want := m.Result(), must.Get(optimize.Minimize(t.Context(), sphere, problem, x0, optimize.Options{}))
	if !slices.Equal(got.X, want.X) || got.CostEvaluations != want.CostEvaluations || m.Tell([]float64{1}) == nil {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestBadInput(t *testing.T) {
	sphere, x0 := must.Get(manifolds.NewSphere(2)), []float64{1, 1, 1}
	for want, c := range map[string]struct {
		x0      []float64
		options optimize.Options
	}{
		"x0 has 2 values": {x0: x0[:2]},
		"x0 has NaN":      {x0: []float64{1, math.NaN(), 0}},
		"method":          {x0, optimize.Options{Method: "newton"}},
		"max_iterations":  {x0, optimize.Options{MaxIterations: -1}},
		"tolerance":       {x0, optimize.Options{Tolerance: math.NaN()}},
		"step_size":       {x0, optimize.Options{StepSize: -1}},
	} {
		if _, err := optimize.Minimize(t.Context(), sphere, rayleigh(1, 0), c.x0, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := optimize.Minimize(ctx, sphere, rayleigh(1, 0), x0, optimize.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestGradientChecker(t *testing.T) {
	torus := must.Get(manifolds.NewTorus(2, 1))
	for _, units := range [][2]float64{{1, 0}, {1e-9, 0}, {1, 1e6}} {
		right := rayleigh(units[0], units[1])
		for _, x := range [][]float64{{1, 2, 0.5}, {3, 0, 0}} { // the second is stationary
			if got := must.Get(optimize.CheckGradient(t.Context(), torus, right, x, 0)); !got.OK {
				t.Errorf("units %v at %v: %+v", units, x, got)
			}
		}
		wrong := optimize.Problem{Cost: right.Cost, Gradient: rayleigh(1.01*units[0], 0).Gradient}
		if got := must.Get(optimize.CheckGradient(t.Context(), torus, wrong, []float64{1, 2, 0.5}, 0)); got.OK || math.Abs(got.Error-0.01) > 0.002 {
			t.Errorf("units %v, 1%% off: %+v", units, got)
		}
	}
}

func ExampleMinimize() {
	sphere, _ := manifolds.NewSphere(2)
	height := optimize.Problem{
		Cost:     func(x []float64) float64 { return x[0] + 2*x[1] + 2*x[2] },
		Gradient: func(dst, _ []float64) { dst[0], dst[1], dst[2] = 1, 2, 2 },
	}
	result, _ := optimize.Minimize(context.Background(), sphere, height, []float64{1, 0, 0}, optimize.Options{})
	fmt.Printf("%s at %.4f with cost %.4f\n", result.Status, result.X, result.Cost)
	// Output: converged at [-0.3333 -0.6667 -0.6667] with cost -3.0000
}
