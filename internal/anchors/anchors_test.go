package anchors_test

import (
	"slices"
	"testing"

	"atlaslearn/internal/anchors"
	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/internal/simd"
)

func TestCopiesToRoundingCountOnce(t *testing.T) {
	x := shapes.Cloud(300, 3, 1, 0, shapes.Sphere)
	for i := 100; i < x.Rows; i++ {
		copy(x.Row(i), x.Row(i%100))
		x.Row(i)[0] += 1e-9 * float64(i%3)
	}
	first, position := anchors.Distinct(x)
	for row, at := range position {
		if len(first) != 100 || int(first[at]) != row%100 {
			t.Fatalf("%d distinct rows, and row %d is a copy of %d", len(first), row, first[at])
		}
	}
}

func TestASurveyDrawsWhatTheSampleLacks(t *testing.T) {
	survey := must.Get(anchors.NewSurvey(t.Context(), shapes.Cloud(4000, 3, 1, 0, shapes.Sphere), 0))
	block := shapes.Cloud(1000, 3, 2, 0, shapes.Sphere)
	simd.Scale(2, block.Slice(0, 50).Data)
	drawn := must.Get(survey.Draw(t.Context(), block, 0, 0.5, 0))
	if drawn.Rows < 50 || drawn.Rows > 80 || !slices.Equal(drawn.Slice(0, 50).Data, block.Slice(0, 50).Data) {
		t.Errorf("%d points were drawn, want the 50 far ones and about 1%% of the rest", drawn.Rows)
	}
}
