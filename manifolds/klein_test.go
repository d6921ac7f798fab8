package manifolds_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"atlaslearn/internal/dense"
	"atlaslearn/manifolds"
)

func ExampleKleinBottle() {
	klein, patch := manifolds.NewKleinBottle(), make([]float64, 9)
	klein.Point(patch, 0.5+math.Pi, 0.05)
	theta, phi := klein.Polar(patch)
	fmt.Printf("%.2f %.2f %v\n", theta, phi, klein.Class(patch) == manifolds.ConvexPatch)
	// Output: 0.50 6.23 true
}

func TestKleinPolarFindsTheNearestPatch(t *testing.T) {
	const steps = 100
	klein, random := manifolds.NewKleinBottle(), rand.New(rand.NewPCG(1, 1))
	grid, y, found := dense.New(2*steps*steps, 9), make([]float64, 9), make([]float64, 9)
	for i := range grid.Rows {
		klein.Point(grid.Row(i), math.Pi*float64(i%steps)/steps, math.Pi*float64(i/steps)/steps)
	}
	for trial := range 200 {
		noise := []float64{0.02, 0.2, 1, 30}[trial%4]
		for i, v := range grid.Row(random.IntN(grid.Rows)) {
			y[i] = v + noise*random.NormFloat64()
		}
		theta, phi := klein.Polar(y)
		klein.Point(found, theta, phi)
		for i := range grid.Rows {
			if got, want := dense.Distance(y, found), dense.Distance(y, grid.Row(i)); !(got <= want+1e-9) {
				t.Fatalf("the patch found for %v is %v away, but one is %v away", y, got, want)
			}
		}
	}
}
