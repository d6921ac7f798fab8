// Package dense holds the row-major matrix type and the small factorisations
// of the hot loops, which work on flat slices and do not allocate.
package dense

import "atlaslearn/internal/simd"

// Matrix is a row-major matrix without padding.
type Matrix struct {
	Rows, Cols int
	Data       []float64
}

// New returns a zero matrix.
func New(rows, cols int) Matrix { return Matrix{rows, cols, make([]float64, rows*cols)} }

// Row returns a view of row i.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Cols : (i+1)*m.Cols : (i+1)*m.Cols] }

// Slice returns a view of the rows [lo, hi).
func (m Matrix) Slice(lo, hi int) Matrix {
	return Matrix{hi - lo, m.Cols, m.Data[lo*m.Cols : hi*m.Cols]}
}

// Dims returns the numbers of rows and columns.
func (m Matrix) Dims() (rows, cols int) { return m.Rows, m.Cols }

// Read returns a view of the rows [lo, hi); it needs no buffer.
func (m Matrix) Read(_ []float64, lo, hi int) []float64 { return m.Data[lo*m.Cols : hi*m.Cols] }

// Transposed returns a copy with rows and columns swapped.
func (m Matrix) Transposed() Matrix {
	t := New(m.Cols, m.Rows)
	Transpose(t.Data, m.Data, m.Rows, m.Cols)
	return t
}

// Transpose writes the transpose of the rows x cols matrix a to dst.
func Transpose(dst, a []float64, rows, cols int) {
	for i := range rows {
		for j, v := range a[i*cols : (i+1)*cols] {
			dst[j*rows+i] = v
		}
	}
}

// Identity returns the n x n identity matrix.
func Identity(n int) Matrix {
	m := New(n, n)
	for i := range n {
		m.Data[i*n+i] = 1
	}
	return m
}

// Select returns a copy of the given rows.
func Select[Row int | int32](m Matrix, rows []Row) Matrix {
	out := New(len(rows), m.Cols)
	for i, row := range rows {
		copy(out.Row(i), m.Row(int(row)))
	}
	return out
}

// Pick is Select for rows that increase, and makes no copy if they are all the rows.
func Pick(m Matrix, rows []int32) Matrix {
	if len(rows) == m.Rows {
		return m
	}
	return Select(m, rows)
}

// Sum returns the sum of the rows.
func (m Matrix) Sum() []float64 {
	sum := make([]float64, m.Cols)
	for i := range m.Rows {
		simd.Axpy(1, m.Row(i), sum)
	}
	return sum
}

// Mean returns the mean of the rows.
func (m Matrix) Mean() []float64 {
	mean := m.Sum()
	simd.Scale(1/float64(m.Rows), mean)
	return mean
}
