package dense

import (
	"math"

	"atlaslearn/internal/simd"
)

// Dominant finds the leading eigenspace of a symmetric positive semi-definite
// matrix from a good guess, far faster than a full decomposition.
type Dominant struct {
	rank                 int
	power, next, overlap []float64
}

// NewDominant returns the workspace for subspaces of the given rank in at most maxN dimensions.
func NewDominant(rank, maxN int) *Dominant {
	return &Dominant{rank, make([]float64, maxN*maxN), make([]float64, rank*maxN), make([]float64, rank*rank)}
}

// Refine turns the orthonormal rank x n matrix basis into a basis of the leading
// eigenspace of the n x n matrix a, to about 1e-9. It destroys a, whose leading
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
		if change < 1e-9 || (round > 0 && change*change < 1e-9*previous) {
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
