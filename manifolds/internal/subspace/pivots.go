package subspace

import (
	"math"
	"slices"

	"atlaslearn/internal/simd"
)

// Pivots writes, in increasing order, k rows of the basis x such that every
// other row is a combination of them with weights of at most 1. They name an
// Ehresmann chart in which x has small coordinates. The k longest rows would
// not do: they can be dependent.
func (w *Workspace) Pivots(rows []int, x []float64) {
	n, k, reduced := w.n, w.k, w.tall
	copy(reduced, x)
	// exchange combines the columns so that a row becomes the unit vector of a column.
	exchange := func(row, column int) {
		pivot := reduced[row*k+column]
		copy(w.factors, reduced[row*k:])
		w.factors[column]--
		simd.Scale(-1/pivot, w.factors)
		for i := range n {
			w.second[i] = reduced[i*k+column]
		}
		simd.MulAdd(reduced, w.second, w.factors, n, 1, k)
		rows[column] = row
	}
	// Starting from the longest rows makes the choice depend on the subspace alone, not on its basis.
	copy(w.spread, x)
	for j := range k {
		lengths := w.second[:n]
		for i := range n {
			lengths[i] = -simd.Dot(w.spread[i*k:][:k], w.spread[i*k:])
		}
		best := simd.ArgMin(lengths)
		copy(w.values, w.spread[best*k:])
		square := lengths[best]
		simd.Mul(lengths, w.spread, w.values, n, k, 1)
		simd.Scale(1/square, w.values)
		simd.MulAdd(w.spread, lengths, w.values, n, 1, k)
		w.swaps[j] = best
	}
	for j := range rows {
		rows[j] = -1
	}
	for _, row := range w.swaps {
		column := slices.Index(rows, -1)
		for j := column; j < k; j++ {
			if rows[j] < 0 && math.Abs(reduced[row*k+j]) > math.Abs(reduced[row*k+column]) {
				column = j
			}
		}
		exchange(row, column)
	}
	// Each further exchange multiplies the volume of the chosen rows by the weight, so they come to an end.
	for at := Largest(reduced); math.Abs(reduced[at]) > 1+1e-10; at = Largest(reduced) {
		exchange(at/k, at%k)
	}
	slices.Sort(rows)
}

// Largest returns the first index of the largest magnitude in v.
func Largest(v []float64) (at int) {
	largest := 0.0
	for i, value := range v {
		if math.Abs(value) > largest {
			at, largest = i, math.Abs(value)
		}
	}
	return at
}
