package manifolds_test

import (
	"fmt"
	"testing"

	"atlaslearn/internal/atlastest"
	"atlaslearn/manifolds"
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
