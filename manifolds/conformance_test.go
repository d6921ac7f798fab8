package manifolds_test

import (
	"fmt"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/learn"
	"atlaslearn/manifolds"
	"atlaslearn/manifolds/internal/atlastest"
)

func TestSphereConforms(t *testing.T) {
	for _, dim := range []int{1, 2, 7} {
		sphere, err := manifolds.NewSphere(dim)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(fmt.Sprint(dim), func(t *testing.T) {
			atlastest.Run(t, sphere, atlastest.Options{Discrepancy: 1e-13, Geodesic: 1e-11, Step: 2})
		})
	}
}

func TestTorusConforms(t *testing.T) {
	torus, err := manifolds.NewTorus(3, 1)
	if err != nil {
		t.Fatal(err)
	}
	atlastest.Run(t, torus, atlastest.Options{Discrepancy: 1e-13, Geodesic: 2e-4, Step: 2})
}

func TestKleinBottleConforms(t *testing.T) {
	atlastest.Run(t, manifolds.NewKleinBottle(), atlastest.Options{Discrepancy: 1e-12, Geodesic: 3e-4, Step: 1.5})
}

func TestAtlasesLearnedFromTheirPointsConform(t *testing.T) {
	learned := func(shape shapes.Shape, ambient, charts int) atlas.Atlas {
		points := shapes.Cloud(10_000, ambient, 1, 0, shape)
		return must.Get(learn.Atlas(t.Context(), points, learn.Options{Dim: 2, NumCharts: charts}))
	}
	t.Run("sphere", func(t *testing.T) {
		atlastest.Run(t, learned(shapes.Sphere, 3, 48), atlastest.Options{Discrepancy: 1e-3, Geodesic: 2e-3, Step: 2})
	})
	t.Run("Klein bottle", func(t *testing.T) {
		atlastest.Run(t, learned(shapes.Klein(manifolds.NewKleinBottle().Point), 9, 64), atlastest.Options{Discrepancy: 0.03, Geodesic: 0.02, Step: 1.5})
	})
}
