package calculus_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"atlaslearn/atlas"
	"atlaslearn/internal/modelfile/damage"
	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/learn"
	"atlaslearn/learn/calculus"
)

func sphere(tb testing.TB, n int) (atlas.Matrix, *atlas.Model) {
	tb.Helper()
	x := shapes.Cloud(n, 3, 1, 0, shapes.Sphere)
	return x, must.Get(learn.Atlas(tb.Context(), x, learn.Options{Dim: 2}))
}

func TestSumsAddUpOverBlocks(t *testing.T) {
	ctx := t.Context()
	x, model := sphere(t, 600)
	heights := atlas.Matrix{Rows: x.Rows, Cols: 1, Data: x.Transposed().Row(2)}
	problem := must.Get(calculus.NewRegression(ctx, model, calculus.RegressionOptions{}))
	sums := must.Get(problem.Sums(ctx, x.Slice(0, 250), heights.Slice(0, 250), 0))
	floats.Add(sums, must.Get(problem.Sums(ctx, x.Slice(250, 600), heights.Slice(250, 600), 250)))
	if !floats.EqualApprox(sums, must.Get(problem.Sums(ctx, x, heights, 0)), 1e-10) {
		t.Fatal("the blocks' sums differ from the cloud's")
	}
	fitted := must.Get(must.Get(problem.Solve(ctx, sums)).Evaluate(ctx, x))
	if miss := floats.Distance(fitted.Data, heights.Data, math.Inf(1)); !(miss < 0.02) {
		t.Errorf("the fit misses by %v", miss)
	}
	if _, err := problem.Solve(ctx, sums[1:]); err == nil {
		t.Error("sums of the wrong length were solved")
	}
}

func TestCancellingStopsASpectrum(t *testing.T) {
	_, model := sphere(t, 300)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := calculus.Eigenfunctions(ctx, model, calculus.SpectrumOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func FuzzDecodeFunction(f *testing.F) {
	x, model := sphere(f, 300)
	modes := must.Get(calculus.Eigenfunctions(f.Context(), model, calculus.SpectrumOptions{Count: 2}))
	names := calculus.ClassOptions{Classes: []json.RawMessage{[]byte("0"), []byte("1")}}
	classes := must.Get(calculus.Solve(f.Context(), must.Get(calculus.NewClassification(f.Context(), model, []int{0, 1}, names)), x.Slice(0, 2), nil))
	damage.Fuzz(f, [][]byte{must.Get(modes.MarshalBinary()), must.Get(classes.MarshalBinary()), must.Get(model.MarshalBinary())}, func(t *testing.T, encoded []byte) {
		function, err := calculus.DecodeFunction(encoded)
		if err != nil {
			return
		}
		gradients, err := function.Gradient(t.Context(), atlas.NewMatrix(1, function.AmbientDim()))
		if err == nil && gradients.Cols != function.Columns()*function.AmbientDim() {
			t.Errorf("the gradients have %d columns", gradients.Cols)
		}
	})
}

type steady struct{}

func (steady) AmbientDim() int { return 4 }
func (steady) NewEvaluator() func(dst, x []float64) {
	return func(dst, _ []float64) { copy(dst, []float64{1, 0, 0, 0}) }
}

func TestStatesAndPseudotimeOfBlocksFollowALine(t *testing.T) {
	ctx, random := t.Context(), rand.New(rand.NewPCG(1, 1))
	x, types := atlas.NewMatrix(600, 4), atlas.NewMatrix(600, 1)
	for i := range x.Rows {
		copy(x.Row(i), []float64{float64(i) / 20, random.NormFloat64(), random.NormFloat64(), random.NormFloat64()})
		types.Data[i] = float64(i / 200)
	}
	model := must.Get(learn.Atlas(ctx, x, learn.Options{}))
	problem := must.Get(calculus.NewStates(ctx, model, steady{}, calculus.StateOptions{Types: 3}))
	sums := must.Get(problem.Sums(ctx, x.Slice(0, 250), types.Slice(0, 250), 0))
	floats.Add(sums, must.Get(problem.Sums(ctx, x.Slice(250, 600), types.Slice(250, 600), 250)))
	states := must.Get(problem.Solve(ctx, sums))
	if terminal, initial := states.Names([]string{"early", "middle", "late"}); fmt.Sprint(initial, terminal) != "[early] [late]" {
		t.Errorf("the flow runs from %v to %v", initial, terminal)
	}
	if labels := must.Get(states.Evaluate(ctx, x)).Transposed(); slices.Max(labels.Row(0)[:500]) >= 0 || slices.Max(labels.Row(0)) < 0 {
		t.Error("the terminal cells are not the last")
	}
	timing := must.Get(calculus.NewPseudotime(ctx, model, x.Slice(0, 1), calculus.TimeOptions{Method: "diffusion"}))
	times := must.Get(must.Get(calculus.Solve(ctx, timing, x, nil)).Evaluate(ctx, x)).Data
	if agreement := stat.Correlation(times, x.Transposed().Row(0), nil); times[0] > 1e-9 || agreement < 0.98 || math.Abs(times[599]/30-1) > 0.15 {
		t.Errorf("the times run from %v to %v, not 0 to 30, and agree to %v", times[0], times[599], agreement)
	}
}
