package monomial

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
)

func TestValuesAreEveryMonomialOnce(t *testing.T) {
	// At distinct primes, distinct monomials have distinct values.
	values := make([]float64, Count(3, 2))
	New(3, 2).Values(values, []float64{2, 3, 5})
	if want := []float64{1, 2, 3, 5, 4, 6, 10, 9, 15, 25}; !slices.Equal(values, want) {
		t.Errorf("got %v, want %v", values, want)
	}
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	b, u := New(3, 4), []float64{0.3, -1.1, 0.7}
	values, derivative, moved := make([]float64, Count(3, 4)), make([]float64, Count(3, 4)), make([]float64, Count(3, 4))
	b.Values(values, u)
	for a := range u {
		b.Derivative(derivative, values, a, 2)
		for term, got := range derivative {
			want := 2 * fd.Derivative(func(x float64) float64 {
				v := slices.Clone(u)
				v[a] = x
				b.Values(moved, v)
				return moved[term]
			}, u[a], &fd.Settings{Formula: fd.Central})
			if math.Abs(got-want) > 1e-7 {
				t.Errorf("term %d by u[%d]: got %v, want %v", term, a, got, want)
			}
		}
	}
}
