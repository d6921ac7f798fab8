// Package shapes draws the point clouds that tests learn from.
package shapes

import (
	"math"
	"math/rand/v2"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// Shape writes one random point to x, which starts as zero.
type Shape func(x []float64, random *rand.Rand)

// Cloud draws points from a shape, and adds Gaussian noise.
func Cloud(n, ambient int, seed uint64, noise float64, shape Shape) dense.Matrix {
	points, random := dense.New(n, ambient), rand.New(rand.NewPCG(seed, 4))
	for row := range n {
		shape(points.Row(row), random)
		for i := range ambient {
			points.Row(row)[i] += noise * random.NormFloat64()
		}
	}
	return points
}

// Sphere is uniform on the unit sphere.
func Sphere(x []float64, random *rand.Rand) {
	for i := range x {
		x[i] = random.NormFloat64()
	}
	simd.Scale(1/dense.Norm(x), x)
}

// Klein is uniform in the two angles of the Klein bottle that point gives.
func Klein(point func(x []float64, theta, phi float64)) Shape {
	return func(x []float64, random *rand.Rand) { point(x, math.Pi*random.Float64(), 2*math.Pi*random.Float64()) }
}

// Annulus is uniform on the flat ring between the radii 1 and 2.
func Annulus(x []float64, random *rand.Rand) {
	radius := math.Sqrt(1 + 3*random.Float64())
	sin, cos := math.Sincos(2 * math.Pi * random.Float64())
	x[0], x[1] = radius*cos, radius*sin
}
