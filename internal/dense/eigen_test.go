package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"atlaslearn/internal/simd"
)

// gramOfRank returns a random positive semidefinite n x n matrix.
func gramOfRank(rng *rand.Rand, n, rank int) []float64 {
	factor, gram := make([]float64, rank*n), make([]float64, n*n)
	for i := range factor {
		factor[i] = rng.NormFloat64()
	}
	simd.TMulAdd(gram, factor, factor, n, rank, n)
	return gram
}

func TestEigenAgreesWithGonum(t *testing.T) {
	rng, solver := rand.New(rand.NewPCG(1, 2)), NewEigen(50)
	for _, n := range []int{1, 2, 3, 5, 9, 30, 50} {
		for _, rank := range []int{0, 1, n / 2, 2 * n} {
			for _, scale := range []float64{1, -1e-200, 1e200} {
				a := gramOfRank(rng, n, rank)
				for i := range n {
					a[i*n+i] -= float64(rank % 2)
				}
				var peer mat.EigenSym
				peer.Factorize(mat.NewSymDense(n, a), false)
				simd.Scale(scale, a)
				values, alone, vectors := make([]float64, n), make([]float64, n), make([]float64, n*n)
				solver.Solve(values, vectors, a, n)
				solver.Solve(alone, nil, a, n)
				want, image, gram := peer.Values(nil), make([]float64, n*n), make([]float64, n*n)
				simd.Scale(scale, want)
				slices.Sort(want)
				simd.Mul(image, vectors, a, n, n, n)
				simd.MulT(gram, vectors, vectors, n, n, n)
				tolerance := 1e-13 * max(math.Abs(want[0]), math.Abs(want[n-1]))
				for i, value := range values {
					good := math.Abs(value-want[n-1-i]) <= tolerance && value == alone[i]
					gram[i*n+i]--
					for j := i * n; j < (i+1)*n; j++ {
						good = good && math.Abs(image[j]-value*vectors[j]) <= tolerance && math.Abs(gram[j]) < 1e-13
					}
					if !good {
						t.Fatalf("n %d, rank %d, scale %g: pair %d is wrong, value %g for %g", n, rank, scale, i, value, want[n-1-i])
					}
				}
			}
		}
	}
}

func TestEigenOfNaNIsNaN(t *testing.T) {
	values := make([]float64, 2)
	NewEigen(2).Solve(values, nil, []float64{1, 0, math.NaN(), 1}, 2)
	if !math.IsNaN(values[0]) || !math.IsNaN(values[1]) {
		t.Errorf("got %v", values)
	}
}

func BenchmarkEigen(b *testing.B) {
	for _, n := range []int{5, 10, 30, 50} {
		a, solver := gramOfRank(rand.New(rand.NewPCG(1, 2)), n, n), NewEigen(n)
		values, vectors := make([]float64, n), make([]float64, n*n)
		b.Run(fmt.Sprint(n, "/own"), func(b *testing.B) {
			for b.Loop() {
				solver.Solve(values, vectors, a, n)
			}
		})
		b.Run(fmt.Sprint(n, "/gonum"), func(b *testing.B) {
			var peer mat.EigenSym
			for b.Loop() {
				peer.Factorize(mat.NewSymDense(n, a), true)
			}
		})
	}
}
