package dense

import (
	"math/rand/v2"
	"testing"

	"atlaslearn/internal/simd"
)

func TestDominantFindsAKnownEigenspace(t *testing.T) {
	const n, rank = 12, 3
	random := rand.New(rand.NewPCG(1, 1))
	for _, next := range []float64{0, 0.2, 0.45} {
		vectors, a, basis := New(n, n), make([]float64, n*n), make([]float64, rank*n)
		for i := range vectors.Data {
			vectors.Data[i] = random.NormFloat64()
		}
		Orthonormalize(vectors.Data, n, n)
		for i, value := range []float64{1, 0.8, 0.5, next, next / 2} {
			for j, v := range vectors.Row(i) {
				simd.Axpy(value*v, vectors.Row(i), a[j*n:(j+1)*n])
			}
		}
		for i := range basis {
			basis[i] = vectors.Data[i] + 0.2*random.NormFloat64()
		}
		Orthonormalize(basis, rank, n)
		NewDominant(rank, n, 1e-9).Refine(basis, a, n)
		stray := make([]float64, rank*(n-rank))
		if simd.MulT(stray, basis, vectors.Data[rank*n:], rank, n, n-rank); Norm(stray) > 1e-8 {
			t.Errorf("next eigenvalue %v: the basis is off by %v", next, Norm(stray))
		}
	}
}
