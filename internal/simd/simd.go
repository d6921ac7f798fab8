// Package simd holds the vector kernels. Matrices are flat and row-major, and
// a result never overlaps an input unless the kernel says so.
package simd

import "math"

// Dot returns the inner product of a and b.
func Dot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// SqDist returns the squared distance between a and b.
func SqDist(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += (v - b[i]) * (v - b[i])
	}
	return sum
}

// Axpy adds alpha x to y.
func Axpy(alpha float64, x, y []float64) {
	for i, v := range x {
		y[i] += alpha * v
	}
}

// Scale multiplies x by alpha.
func Scale(alpha float64, x []float64) {
	for i := range x {
		x[i] *= alpha
	}
}

// Times writes the elementwise product of a and b to dst, which may be either.
func Times(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// Exp writes exp(scale x[i]) to dst, which may be x.
func Exp(dst, x []float64, scale float64) {
	for i, v := range x {
		dst[i] = math.Exp(scale * v)
	}
}

// ArgMin returns the first index of the smallest element of x.
func ArgMin(x []float64) (best int) {
	for i, v := range x {
		if v < x[best] {
			best = i
		}
	}
	return best
}

// SqDistColumns writes the squared distance from x to each column of the
// len(x) x len(dst) matrix columns.
func SqDistColumns(dst, x, columns []float64) {
	clear(dst)
	for i, v := range x {
		for j, c := range columns[i*len(dst) : (i+1)*len(dst)] {
			dst[j] += (v - c) * (v - c)
		}
	}
}

// Mul writes a b to c, for a of m x k and b of k x n.
func Mul(c, a, b []float64, m, k, n int) {
	clear(c[:m*n])
	MulAdd(c, a, b, m, k, n)
}

// MulAdd adds a b to c, for a of m x k and b of k x n.
func MulAdd(c, a, b []float64, m, k, n int) {
	for i := range m {
		for p := range k {
			Axpy(a[i*k+p], b[p*n:(p+1)*n], c[i*n:(i+1)*n])
		}
	}
}

// TMulAdd adds a' b to c, for a of k x m and b of k x n.
func TMulAdd(c, a, b []float64, m, k, n int) {
	for p := range k {
		for i := range m {
			Axpy(a[p*m+i], b[p*n:(p+1)*n], c[i*n:(i+1)*n])
		}
	}
}

// MulT writes a b' to c, for a of m x k and b of n x k.
func MulT(c, a, b []float64, m, k, n int) {
	for i := range m {
		for j := range n {
			c[i*n+j] = Dot(a[i*k:(i+1)*k], b[j*k:(j+1)*k])
		}
	}
}

// SqDistBox returns the squared distance from x to a box, given as its lower
// corner followed by its upper one.
func SqDistBox(x, box []float64) (sum float64) {
	for i, v := range x {
		if gap := box[i] - v; gap > 0 {
			sum += gap * gap
		} else if gap := v - box[len(x)+i]; gap > 0 {
			sum += gap * gap
		}
	}
	return sum
}

// AtMost returns a mask whose bit i says whether x[i] <= limit.
func AtMost(x *[32]float64, limit float64) (mask uint32) {
	for i, v := range x {
		if v <= limit {
			mask |= 1 << i
		}
	}
	return mask
}

// Rotate replaces x and y with c x - s y and s x + c y.
func Rotate(x, y []float64, c, s float64) {
	for i, v := range x {
		x[i], y[i] = c*v-s*y[i], s*v+c*y[i]
	}
}
