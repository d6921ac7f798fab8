package flow_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/atlas/flow"
	"atlaslearn/internal/dense"
)

// batched gives a field a batch form, and notes the most points that it was asked for after the first time.
type batched struct {
	spatial
	calls, most int
}

func (b *batched) Evaluate(_ context.Context, points atlas.Points) (atlas.Matrix, error) {
	n, _ := points.Dims()
	x, values := rows(points.Read(make([]float64, 3*n), 0, n)...), dense.New(n, 3)
	for i := range n {
		b.spatial(values.Row(i), x.Row(i))
	}
	if b.calls++; b.calls > 1 {
		b.most = max(b.most, n)
	}
	return values, nil
}

func TestPathsInStepNameTheLowestRowThatFails(t *testing.T) {
	holed := &batched{spatial: func(v, x []float64) {
		if spin(v, x); math.Abs(x[2]-0.6) < 1e-3 && x[1] > 0.7 {
			v[2] = math.NaN()
		}
	}}
	starts := rows(slices.Repeat([]float64{1, 0, 0}, 60)...)
	copy(starts.Row(2), []float64{0.8, 0, 0.6}) // reaches the hole later
	copy(starts.Row(5), []float64{0, 0.8, 0.6}) // starts in it
	_, err := flow.Integrate(atlas.WithThreads(t.Context(), 1), sphere, holed, starts, flow.Options{End: 3})
	if err == nil || !strings.Contains(err.Error(), "path from row 2") || holed.most < 6 {
		t.Errorf("%v, in batches of up to %d", err, holed.most)
	}
}
