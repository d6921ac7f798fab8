package galerkin

import (
	"cmp"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// Prior returns a matrix like that of the squared gradient at one point of each patch. A little of
// it ties down the functions that no point determines, and leaves constants free.
func (b *Basis) Prior() dense.Matrix {
	terms, k := b.Terms(), b.Centers.Rows
	prior, beside := dense.New(b.Size(), b.Size()), make([]bool, k*k)
	for _, near := range b.Near {
		for _, i := range near {
			for _, j := range near {
				beside[int(i)*k+int(j)] = i != j
			}
		}
	}
	for i := range k {
		var others []int
		for j := range k {
			if beside[i*k+j] {
				others = append(others, j)
			}
		}
		square := func(j int) float64 { return simd.SqDist(b.Centers.Row(i), b.Centers.Row(j)) }
		slices.SortStableFunc(others, func(x, y int) int { return cmp.Compare(square(x), square(y)) })
		for _, j := range others[:min(len(others), spacingNeighbors)] {
			tie := 1 / max(square(j), b.Ranges[i]/16)
			prior.Row(i * terms)[i*terms] += tie
			prior.Row(j * terms)[j*terms] += tie
			prior.Row(i * terms)[j*terms] -= tie
			prior.Row(j * terms)[i*terms] -= tie
		}
		for t := i*terms + 1; t < (i+1)*terms; t++ {
			prior.Row(t)[t] = stats.Square(rangeSpacings) / b.Ranges[i]
		}
	}
	return prior
}
