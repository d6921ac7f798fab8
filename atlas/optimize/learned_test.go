package optimize_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/atlas/optimize"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/internal/simd"
	"atlaslearn/learn"
)

// learnSphere learns the part of the unit sphere at or above a height.
func learnSphere(t *testing.T, lowest, noise float64) *atlas.Model {
	t.Helper()
	random, points := rand.New(rand.NewPCG(3, 0)), atlas.Matrix{Cols: 3}
	for points.Rows < 4000 {
		x := gaussian(3, random)
		if simd.Scale(1/dense.Norm(x), x); x[2] >= lowest {
			simd.Axpy(noise, gaussian(3, random), x)
			points.Rows, points.Data = points.Rows+1, append(points.Data, x...)
		}
	}
	return must.Get(learn.Atlas(t.Context(), points, learn.Options{Dim: 2, NumCharts: 30}))
}

func TestSolversEndPromptlyAtTheAccuracyOfALearnedAtlas(t *testing.T) {
	for noise, accuracy := range map[float64]float64{0: 0.005, 0.02: 0.15} {
		sphere, random := learnSphere(t, -1, noise), rand.New(rand.NewPCG(4, 0))
		for _, method := range lineSearchMethods {
			for range 20 {
				got := must.Get(optimize.Minimize(t.Context(), sphere, rayleigh(1, 0), gaussian(3, random), optimize.Options{Method: method}))
				if got.Status != optimize.Converged || offAxis(got.X) > accuracy || got.CostEvaluations > 200 {
					t.Errorf("%s, noise %v: %+v", method, noise, got)
				}
			}
		}
	}
}

func TestSlidesAlongTheRimOfACap(t *testing.T) {
	hemisphere, random := learnSphere(t, 0, 0), rand.New(rand.NewPCG(5, 0))
	cursor, inward := atlas.NewCursor(hemisphere), make([]float64, 3)
	for _, method := range append(lineSearchMethods, optimize.Stochastic) {
		for range 10 {
			// The start lies a quarter turn round from the lowest point of the rim.
			sin, cos := math.Sincos(2 * math.Pi * random.Float64())
			options := optimize.Options{Method: method, MaxIterations: 200}
			got := must.Get(optimize.Minimize(t.Context(), hemisphere, linear(-cos, -sin, 0.5), []float64{-sin, cos, 0.3}, options))
			cursor.Settle(got.X)
			if depth := cursor.Depth(inward); got.Status != optimize.Edge || dense.Distance(got.X, []float64{cos, sin, 0}) > 0.25 || depth < -1e-3 {
				t.Errorf("%s towards (%.2f, %.2f): depth %.1e, %+v", method, cos, sin, depth, got)
			}
		}
	}
}

func TestTiltedFramesDoNotHideAWayDown(t *testing.T) {
	sphere, random := learnSphere(t, -1, 0.08), rand.New(rand.NewPCG(6, 0))
	cursor := atlas.NewCursor(sphere)
	for range 20 {
		problem := linear(gaussian(3, random)...)
		got := must.Get(optimize.Minimize(t.Context(), sphere, problem, gaussian(3, random), optimize.Options{}))
		const radius = 1e-4
		for range 20 {
			nearby := gaussian(3, random)
			simd.Scale(radius, nearby)
			simd.Axpy(1, got.X, nearby)
			if cursor.Settle(nearby); problem.Cost(cursor.Point) < got.Cost-0.01*radius {
				t.Fatalf("the cost falls by %.1e next to %+v", got.Cost-problem.Cost(cursor.Point), got)
			}
		}
	}
}
