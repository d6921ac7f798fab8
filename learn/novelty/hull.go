package novelty

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// cornerCost is the share of its squared distance that a corner costs, times its squared weight.
// A point among far corners is thus less usual than one among near ones.
const cornerCost = 0.02

// hull measures distances to convex hulls, for one goroutine.
type hull struct{ offsets, gram, weights []float64 }

// distance returns about that from x to the hull of the corners, which it reorders.
// It takes the nearest point of their affine span, drops those that count negatively, and tries again.
func (h *hull) distance(x []float64, points dense.Matrix, corners []int32) float64 {
	for {
		k := len(corners)
		offsets := dense.Matrix{Rows: k, Cols: len(x), Data: dense.Resize(&h.offsets, k*len(x))}
		for i, corner := range corners {
			simd.Sub(offsets.Row(i), points.Row(int(corner)), x)
		}
		gram, weights := dense.Resize(&h.gram, k*k), dense.Resize(&h.weights, k)
		simd.MulT(gram, offsets.Data, offsets.Data, k, len(x), k)
		for i := range weights {
			gram[i*k+i] *= 1 + cornerCost
			weights[i] = 1
		}
		if !dense.Cholesky(gram, k) {
			return 0 // x is a corner
		}
		dense.SolveCholesky(gram, weights, k, 1)
		if !(slices.Min(weights) < 0) {
			return 1 / math.Sqrt(floats.Sum(weights))
		}
		kept := corners[:0]
		for i, corner := range corners {
			if weights[i] > 0 {
				kept = append(kept, corner)
			}
		}
		corners = kept
	}
}
