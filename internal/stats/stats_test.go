package stats

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSelectAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		x := make([]float64, 1+random.IntN(40))
		for i := range x {
			x[i] = float64(random.IntN(12))
		}
		k, sorted := random.IntN(len(x)), slices.Sorted(slices.Values(x))
		if got := Select(x, k); got != sorted[k] || slices.Max(x[:k+1]) != got || slices.Min(x[k:]) != got {
			t.Fatalf("k = %d: got %v in %v, want %v", k, got, x, sorted[k])
		}
	}
}
