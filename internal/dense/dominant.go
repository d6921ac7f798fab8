package dense

import (
	"math"

	"atlaslearn/internal/simd"
)

// Dominant finds the leading eigenspace of a symmetric positive semi-definite
// matrix from a good guess, far faster than a full decomposition.
type Dominant struct {
	tolerance            float64
	rank                 int
	power, next, overlap []float64
}

// NewDominant returns the workspace for subspaces of the given rank in at most maxN dimensions.
func NewDominant(rank, maxN int, tolerance float64) *Dominant {
	return &Dominant{tolerance, rank, make([]float64, maxN*maxN), make([]float64, rank*maxN), make([]float64, rank*rank)}
}

// Refine turns the orthonormal rank x n matrix basis into a basis of the leading
// eigenspace of the n x n matrix a, to about the tolerance. It destroys a, whose leading
// eigenvalues must be of like size.
func (w *Dominant) Refine(basis, a []float64, n int) {
	next, spare := w.next[:w.rank*n], w.power[:n*n]
	previous := math.Inf(1)
	for round := range 60 {
		simd.Mul(next, basis, a, w.rank, n, n)
		simd.Mul(spare, next, a, w.rank, n, n)
		copy(next, spare)
		if !Orthonormalize(next, w.rank, n) {
			return
		}
		simd.MulT(w.overlap, basis, next, w.rank, n, w.rank)
		simd.Mul(spare, w.overlap, next, w.rank, w.rank, n)
		change := Distance(basis[:len(next)], spare[:len(next)])
		copy(basis, next)
		// What is left after this round is about the change times the rate.
		if change < w.tolerance || (round > 0 && change*change < w.tolerance*previous) {
			return
		}
		previous = change
		// Squaring doubles the rate of every later round; more would drown the smallest wanted eigenvalue.
		if round < 3 && change > 1e-3 {
			simd.Mul(spare, a, a, n, n, n)
			a, spare = spare, a[:n*n]
		}
	}
}
