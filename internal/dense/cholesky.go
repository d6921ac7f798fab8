package dense

import (
	"math"

	"atlaslearn/internal/simd"
)

// Cholesky overwrites the lower triangle of the symmetric n x n matrix a with L,
// where a = L L'. It reports whether a is positive definite.
func Cholesky(a []float64, n int) bool {
	for i := range n {
		row := a[i*n : i*n+i+1]
		for j := range i {
			row[j] = (row[j] - shortDot(row[:j], a[j*n:j*n+j])) / a[j*n+j]
		}
		pivot := row[i] - shortDot(row[:i], row[:i])
		if !(pivot > 0) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// SolveLower overwrites the n x cols matrix b with inverse(L) b.
func SolveLower(l, b []float64, n, cols int) {
	if cols == 1 {
		for i := range n {
			b[i] = (b[i] - shortDot(l[i*n:i*n+i], b[:i])) / l[i*n+i]
		}
		return
	}
	for i := range n {
		row := b[i*cols : (i+1)*cols]
		simd.Scale(-1, row)
		simd.MulAdd(row, l[i*n:i*n+i], b[:i*cols], 1, i, cols)
		simd.Scale(-1/l[i*n+i], row)
	}
}

// SolveUpper overwrites the n x cols matrix b with inverse(L') b.
func SolveUpper(l, b []float64, n, cols int) {
	for i := n - 1; i >= 0; i-- {
		if cols == 1 {
			b[i] /= l[i*n+i]
			for j, v := range l[i*n : i*n+i] {
				b[j] -= v * b[i]
			}
			continue
		}
		row := b[i*cols : (i+1)*cols]
		simd.Scale(1/l[i*n+i], row)
		for j, v := range l[i*n : i*n+i] {
			simd.Axpy(-v, row, b[j*cols:(j+1)*cols])
		}
	}
}

// SolveCholesky overwrites the n x cols matrix b with inverse(L L') b.
func SolveCholesky(l, b []float64, n, cols int) {
	SolveLower(l, b, n, cols)
	SolveUpper(l, b, n, cols)
}

// Orthonormalize turns the rows of the rows x cols matrix a into an orthonormal
// basis of their span, in order. It reports whether they were independent.
func Orthonormalize(a []float64, rows, cols int) bool {
	for i := range rows {
		row := a[i*cols : (i+1)*cols]
		before := simd.Dot(row, row)
		if !(before > 0) {
			return false
		}
		square := before
		for pass := 0; i > 0 && pass < 2; pass++ {
			for j := range i {
				earlier := a[j*cols : (j+1)*cols]
				simd.Axpy(-simd.Dot(row, earlier), earlier, row)
			}
			// A second pass is needed only after cancellation.
			if square = simd.Dot(row, row); square > 1e-4*before {
				break
			}
		}
		if !(square > 1e-26*before) {
			return false
		}
		simd.Scale(1/math.Sqrt(square), row)
	}
	return true
}

// Norm returns the Euclidean length of v.
func Norm(v []float64) float64 { return math.Sqrt(simd.Dot(v, v)) }

// Distance returns the Euclidean distance between a and b.
func Distance(a, b []float64) float64 { return math.Sqrt(simd.SqDist(a, b)) }

// shortDot spares short rows the call into assembly.
func shortDot(a, b []float64) (sum float64) {
	if len(a) > 8 {
		return simd.Dot(a, b)
	}
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// CompleteBasis adds coordinate directions to the first rank rows until there are size.
func CompleteBasis(axes []float64, rank, size, n int) {
	for column := 0; rank < size; column++ {
		axis := axes[rank*n : (rank+1)*n]
		clear(axis)
		axis[column%n] = 1
		if Orthonormalize(axes, rank+1, n) {
			rank++
		}
	}
}
