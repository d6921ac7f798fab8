package geometry_test

import (
	"context"
	"fmt"
	"log"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry"
	"atlaslearn/manifolds"
)

func ExampleSolver_Distance() {
	torus, err := manifolds.NewTorus(2, 1)
	if err != nil {
		log.Fatal(err)
	}
	outer := atlas.Matrix{Rows: 1, Cols: 3, Data: []float64{3, 0, 0}}
	inner := atlas.Matrix{Rows: 1, Cols: 3, Data: []float64{1, 0, 0}}
	distances, err := geometry.NewSolver(torus).Distance(context.Background(), outer, inner, geometry.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", distances)
	// Output: [3.1416]
}
