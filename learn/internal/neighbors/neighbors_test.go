package neighbors_test

import (
	"testing"

	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/neighbors"
)

func TestOnlyTheFarPointsAreOutliers(t *testing.T) {
	x := shapes.Cloud(1000, 3, 1, 0, shapes.Sphere)
	simd.Scale(5, x.Slice(0, 4).Data)
	cloud := must.Get(neighbors.Search(t.Context(), x, neighbors.Default, true))
	inner, kept := cloud.Keep(must.Get(neighbors.Inliers(t.Context(), cloud, 2, 4)))
	if len(kept) != 996 || kept[0] != 4 || inner.Links.Len() != 996 {
		t.Errorf("kept %d points from row %d, want 996 from row 4", len(kept), kept[0])
	}
}
