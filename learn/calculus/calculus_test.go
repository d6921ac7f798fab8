package calculus_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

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
	_, model := sphere(f, 300)
	modes := must.Get(calculus.Eigenfunctions(f.Context(), model, calculus.SpectrumOptions{Count: 2}))
	damage.Fuzz(f, [][]byte{must.Get(modes.MarshalBinary()), must.Get(model.MarshalBinary())}, func(t *testing.T, encoded []byte) {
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
