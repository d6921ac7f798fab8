package galerkin

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// Each node stands for nodeDraws cells about it.
const nodeDraws = 4

// Quadrature is points with weights that sum to 1.
type Quadrature struct{ Points, Weights dense.Matrix }

func newQuadrature(points []float64, weights []float64, ambient int) Quadrature {
	simd.Scale(1/floats.Sum(weights), weights)
	return Quadrature{dense.Matrix{Rows: len(weights), Cols: ambient, Data: points}, dense.Matrix{Rows: len(weights), Cols: 1, Data: weights}}
}

// Data returns the anchors, and about each node some cells with the noise that it took out.
func (s *Support) Data(seed uint64) Quadrature {
	data, ambient, random := s.Model.Stored(), s.Points.Cols, rand.New(rand.NewPCG(seed, 6))
	points, weights := slices.Clone(s.Points.Slice(0, s.numThin).Data), slices.Clone(s.Masses[:s.numThin])
	for i := s.numThin; i < s.Points.Rows; i++ {
		chart := &data.Charts[s.Charts[i]]
		for range nodeDraws {
			points, weights = append(points, s.Points.Row(i)...), append(weights, s.Masses[i]/nodeDraws)
			for a, spread := range chart.Spread {
				length := random.NormFloat64() * min(spread, chart.Noise/math.Sqrt(max(1, chart.Directions)))
				simd.Axpy(length, chart.Basis[a*ambient:(a+1)*ambient], points[len(points)-ambient:])
			}
		}
	}
	return newQuadrature(points, weights, ambient)
}
