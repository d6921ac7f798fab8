package atlas_test

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/modelfile/damage"
	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/internal/simd"
	"atlaslearn/learn"
)

// dome returns points of the upper half of the unit sphere, so that there is an edge.
func dome(n int) atlas.Matrix {
	random, points := rand.New(rand.NewPCG(1, 1)), atlas.NewMatrix(n, 3)
	for i := range n {
		x := points.Row(i)
		x[0], x[1], x[2] = random.NormFloat64(), random.NormFloat64(), math.Abs(random.NormFloat64())
		simd.Scale(1/dense.Norm(x), x)
	}
	return points
}

func learnDome(n, charts int, method string) *atlas.Model {
	return must.Get(learn.Atlas(context.Background(), dome(n), learn.Options{Dim: 2, NumCharts: charts, Method: method}))
}

// learnMixed returns a model with thin charts on the dome, and soft ones on a cloud above it.
func learnMixed(n int) *atlas.Model {
	points := dome(2 * n)
	cloud := shapes.Cloud(n, 3, 1, 0.3, func(x []float64, _ *rand.Rand) { x[2] = 3 })
	copy(points.Data, cloud.Data)
	model := must.Get(learn.Atlas(context.Background(), points, learn.Options{Dim: 2}))
	if data := model.Stored(); data.NumSoft == 0 || data.NumThin() == 0 {
		panic("the model is not mixed")
	}
	return model
}

func TestMovesDoNotAllocate(t *testing.T) {
	movesDoNotAllocate(t, learnDome(1500, 12, ""), []float64{9, 0, -4})
	movesDoNotAllocate(t, learnMixed(1000), []float64{1, 0, 4})
}

func movesDoNotAllocate(t *testing.T, model *atlas.Model, far []float64) {
	t.Helper()
	c, xi, v := atlas.NewCursor(model), make([]float64, 2), []float64{0, 1, -2}
	if allocations := testing.AllocsPerRun(5, func() {
		c.Project(far)
		c.Retract(v)
		c.Members()
		c.Charts.IdentifyNewChart(c.Charts.Locate(xi, c.Point), xi)
	}); allocations > 0 {
		t.Errorf("%v allocations a run", allocations)
	}
}

func TestInwardIsTheGradientOfDepth(t *testing.T) {
	c := atlas.NewCursor(learnDome(1500, 12, ""))
	inward, spare := make([]float64, 3), make([]float64, 3)
	for angle := 0.0; angle < 6; angle += 0.25 {
		c.Project([]float64{math.Cos(angle), math.Sin(angle), -0.4})
		if depth := c.Depth(inward); math.Abs(depth) > 1e-4 || c.Point[2] > 0 || c.Point[2] < -0.2 {
			t.Fatalf("angle %v: depth %v at %v, want the edge, just below the equator", angle, depth, c.Point)
		}
		const step = 1e-4
		before, slope := c.Depth(inward), dense.Norm(inward)
		simd.Axpy(step/slope, inward, c.Point)
		c.Settle(c.Point)
		if rise := (c.Depth(spare) - before) / step; math.Abs(rise/slope-1) > 0.03 {
			t.Errorf("angle %v: depth rises by %v along a gradient of length %v", angle, rise, slope)
		}
	}
}

func TestAModelSurvivesItsFile(t *testing.T) {
	for name, model := range map[string]*atlas.Model{"thin": learnDome(600, 5, ""), "paper": learnDome(600, 5, "paper"), "mixed": learnMixed(400)} {
		data := must.Get(model.MarshalBinary())
		read := must.Get(atlas.DecodeModel(data))
		if !bytes.Equal(must.Get(read.MarshalBinary()), data) ||
			!slices.Equal(must.Get(atlas.Project(t.Context(), read, dome(50))).Data, must.Get(atlas.Project(t.Context(), model, dome(50))).Data) {
			t.Errorf("%s: the model changed", name)
		}
	}
}

func FuzzDecodeModel(f *testing.F) {
	models := [][]byte{must.Get(learnDome(120, 3, "default").MarshalBinary()), must.Get(learnDome(120, 3, "paper").MarshalBinary()), must.Get(learnMixed(300).MarshalBinary())}
	points := dome(4)
	points.Row(0)[2] = 3
	damage.Fuzz(f, models, func(t *testing.T, damaged []byte) {
		model, err := atlas.DecodeModel(damaged)
		if err != nil {
			return
		}
		must.Get(model.Report(t.Context()))
		model.Anchors()
		if moved, err := atlas.Retract(t.Context(), model, points, dome(1), atlas.RetractOptions{}); err == nil && slices.ContainsFunc(moved.Data, math.IsNaN) {
			t.Error("a retraction gives NaN")
		}
	})
}
