package inference

import (
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// leastNew is the share of a vector's length that must lie outside a basis for it to be more than rounding.
const leastNew = 1e-7

// Basis holds orthonormal vectors.
type Basis [][]float64

// Residual returns the part of a vector that is outside the basis.
func (b Basis) Residual(v []float64) []float64 {
	rest := slices.Clone(v)
	for _, axis := range b {
		simd.Axpy(-simd.Dot(axis, rest), axis, rest)
	}
	return rest
}

// With returns a basis that spans some more vectors too. Those that add nothing are passed over.
func (b Basis) With(vectors ...[]float64) Basis {
	b = slices.Clip(b)
	for _, v := range vectors {
		// The second pass removes what rounding left of the first.
		rest := b.Residual(b.Residual(v))
		if length := dense.Norm(rest); length > leastNew*dense.Norm(v) {
			simd.Scale(1/length, rest)
			b = append(b, rest)
		}
	}
	return b
}

// Times returns the elementwise product of two vectors.
func Times(a, b []float64) []float64 {
	product := make([]float64, len(a))
	simd.Times(product, a, b)
	return product
}

// Powers returns a vector times each power of x, from 0 to the degree.
func Powers(v, x []float64, degree int) [][]float64 {
	powers := [][]float64{v}
	for k := range degree {
		powers = append(powers, Times(powers[k], x))
	}
	return powers
}

// Columns returns the matrix whose columns are some vectors of n values.
func Columns(n int, vectors [][]float64) dense.Matrix {
	m := dense.New(n, len(vectors))
	for i := range n {
		for j, v := range vectors {
			m.Row(i)[j] = v[i]
		}
	}
	return m
}
