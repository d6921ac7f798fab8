package dimension_test

import (
	"testing"

	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/learn/internal/dimension"
)

func TestSpheresHaveTheirDimension(t *testing.T) {
	for dim := 1; dim <= 4; dim++ {
		e := must.Get(dimension.Global(t.Context(), shapes.Cloud(2000, dim+1, 1, 0.01, shapes.Sphere)))
		if e.Dim != dim || !e.Clear {
			t.Errorf("dimension %d, clear %v; want %d", e.Dim, e.Clear, dim)
		}
	}
}
