package learn_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/internal/simd"
	"atlaslearn/learn"
)

func sphere(n int, noise float64) atlas.Matrix {
	random, points := rand.New(rand.NewPCG(uint64(n), 1)), atlas.NewMatrix(n, 3)
	for i := range n {
		x := points.Row(i)
		x[0], x[1], x[2] = random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
		simd.Scale((1+noise*random.NormFloat64())/dense.Norm(x), x)
	}
	return points
}

func ExampleAtlas() {
	ctx := context.Background()
	model, err := learn.Atlas(ctx, sphere(2000, 0), learn.Options{})
	if err != nil {
		panic(err)
	}
	nearest, err := atlas.Project(ctx, model, atlas.Matrix{Rows: 1, Cols: 3, Data: []float64{1, 1, 1}})
	fmt.Printf("dimension %d, %.2f, %v\n", model.Dim(), nearest.Data, err)
	// Output: dimension 2, [0.58 0.58 0.58], <nil>
}

func radialError(model *atlas.Model) (rms float64) {
	projected := must.Get(atlas.Project(context.Background(), model, sphere(300, 0)))
	for i := range projected.Rows {
		rms = math.Hypot(rms, dense.Norm(projected.Row(i))-1)
	}
	return rms / math.Sqrt(float64(projected.Rows))
}

func TestThreadsDoNotChangeTheModel(t *testing.T) {
	var first []byte
	for _, threads := range []int{1, 3} {
		data := must.Get(must.Get(learn.Atlas(atlas.WithThreads(t.Context(), threads), sphere(2000, 0.01), learn.Options{})).MarshalBinary())
		if first != nil && !bytes.Equal(first, data) {
			t.Error("the bytes differ")
		}
		first = data
	}
}

func TestAPlanOverBlocksIsAtlas(t *testing.T) {
	ctx, x, options := t.Context(), sphere(40_000, 0.02), learn.Options{Dim: 2, NumCharts: 20}
	plan := must.Get(learn.NewPlan(x.Rows, x.Cols, options))
	sample := dense.Select(x, plan.Rows())
	anchors, cuts := sample, []int{0, 11_111, x.Rows}
	for i, end := range cuts[1:] {
		remote := must.Get(plan.Survey(ctx, sample, x.Slice(cuts[i], end), cuts[i]))
		anchors.Rows, anchors.Data = anchors.Rows+remote.Rows, append(anchors.Data, remote.Data...)
	}
	draft := must.Get(plan.Fit(ctx, anchors))
	moments := must.Get(plan.Moments(ctx, draft, x.Slice(0, cuts[1]), 0))
	simd.Axpy(1, must.Get(plan.Moments(ctx, draft, x.Slice(cuts[1], x.Rows), cuts[1])), moments)
	got, want := radialError(must.Get(plan.Refit(ctx, draft, moments))), radialError(must.Get(learn.Atlas(ctx, x, options)))
	if math.Abs(got-want) > 1e-9 || got > radialError(draft) {
		t.Errorf("error %v in blocks, %v whole, %v from the anchors alone", got, want, radialError(draft))
	}
	if _, err := plan.Refit(ctx, draft, moments[1:]); err == nil {
		t.Error("moments of the wrong length were taken")
	}
}

// cancelAt cancels the work as its n-th stage begins.
type cancelAt struct {
	left   int
	cancel func()
}

func (c *cancelAt) Begin(string, int) {
	if c.left--; c.left == 0 {
		c.cancel()
	}
}

func (*cancelAt) Advance(int) {}

func TestEveryStageCanBeCancelled(t *testing.T) {
	for stage := 1; ; stage++ {
		ctx, cancel := context.WithCancel(t.Context())
		watcher := &cancelAt{stage, cancel}
		_, err := learn.Atlas(atlas.WithProgress(ctx, watcher), sphere(400, 0.01), learn.Options{})
		cancel()
		if watcher.left > 0 {
			return
		}
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("stage %d: got %v", stage, err)
		}
	}
}
