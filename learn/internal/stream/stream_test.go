package stream_test

import (
	"math"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/learn/internal/chartfit"
	"atlaslearn/learn/internal/neighbors"
	"atlaslearn/learn/internal/stream"
)

func TestMomentsMoveAChartOntoTheStreamedPoints(t *testing.T) {
	ctx, x := t.Context(), shapes.Cloud(600, 3, 1, 0.01, shapes.Annulus)
	cloud := must.Get(neighbors.Search(ctx, x, neighbors.Default, true))
	data := must.Get(chartfit.Fit(ctx, cloud, dense.Groups(make([]int32, x.Rows), 1), chartfit.Settings{Dim: 2, Count: 1})).Model
	layout, higher := stream.NewLayout(data, 0, true), shapes.Cloud(5000, 3, 2, 0, shapes.Annulus)
	for row := range higher.Rows {
		higher.Row(row)[2] = 0.02
	}
	moments := must.Get(layout.Accumulate(ctx, atlas.NewModel(data), higher, 0, nil))
	corrected := atlas.NewModel(must.Get(layout.Apply(ctx, moments, false)))
	if got := must.Get(atlas.Project(ctx, corrected, x.Slice(0, 1))).Data[2]; math.Abs(got-0.02) > 2e-4 {
		t.Errorf("the chart is at height %v, want 0.02", got)
	}
}
