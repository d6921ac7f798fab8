package dense

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

func TestCholeskySolves(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, n := range []int{1, 5, 30, choleskyBlock, 2*choleskyBlock + 37} {
		a := gramOfRank(rng, n, 2*n)
		plain, one, three := slices.Clone(a), slices.Clone(a), slices.Clone(a)
		definite, err := BlockedCholesky(parallel.WithThreads(t.Context(), 1), one, n)
		_, threadedErr := BlockedCholesky(parallel.WithThreads(t.Context(), 3), three, n)
		if !Cholesky(plain, n) || !definite || err != nil || threadedErr != nil || !slices.Equal(one, three) {
			t.Fatalf("n %d: failed, or depends on the threads: %v, %v", n, err, threadedErr)
		}
		for _, factor := range [][]float64{plain, one} {
			for _, cols := range []int{1, 7} {
				want, got := make([]float64, n*cols), make([]float64, n*cols)
				for i := range want {
					want[i] = rng.NormFloat64()
				}
				simd.Mul(got, a, want, n, n, cols)
				SolveCholesky(factor, got, n, cols)
				if miss := Distance(got, want); !(miss < 1e-12*Norm(want)) {
					t.Errorf("n %d, %d columns: the solution is off by %g", n, cols, miss)
				}
			}
		}
	}
}

func TestBlockedCholeskyStops(t *testing.T) {
	const n = choleskyBlock + 8
	a := gramOfRank(rand.New(rand.NewPCG(3, 4)), n, 2*n)
	for _, last := range []float64{0, math.NaN()} {
		a[n*n-1] = last
		if definite, err := BlockedCholesky(t.Context(), slices.Clone(a), n); definite || err != nil {
			t.Errorf("a last entry of %v gave %v, %v", last, definite, err)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := BlockedCholesky(cancelled, a, n); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkBlockedCholesky(b *testing.B) {
	const n = 3000
	a, work := gramOfRank(rand.New(rand.NewPCG(3, 4)), n, 100), make([]float64, n*n)
	for i := range n {
		a[i*n+i]++
	}
	for b.Loop() {
		copy(work, a)
		if definite, err := BlockedCholesky(b.Context(), work, n); !definite || err != nil {
			b.Fatal(definite, err)
		}
	}
	b.ReportMetric(n*n*n/3*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOPS")
}
