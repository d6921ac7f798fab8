package dense

import "math"

// Invert overwrites the n x n matrix a with its inverse, by Gauss-Jordan
// elimination, and reports whether every pivot was nonzero. swaps is scratch of length n.
func Invert(a []float64, swaps []int, n int) bool {
	for j := range n {
		best := j
		for i := j + 1; i < n; i++ {
			if math.Abs(a[i*n+j]) > math.Abs(a[best*n+j]) {
				best = i
			}
		}
		swaps[j] = best
		row, other := a[j*n:][:n], a[best*n:][:n]
		if !(math.Abs(other[j]) > 0) {
			return false
		}
		reciprocal := 1 / other[j]
		other[j] = 1
		for c, v := range other {
			other[c] = row[c]
			row[c] = v * reciprocal
		}
		for i := range n {
			if i == j {
				continue
			}
			other := a[i*n:][:n]
			factor := other[j]
			other[j] = 0
			for c, v := range row {
				other[c] -= factor * v
			}
		}
	}
	for j := n - 1; j >= 0; j-- {
		for i := 0; i < n && swaps[j] != j; i++ {
			a[i*n+j], a[i*n+swaps[j]] = a[i*n+swaps[j]], a[i*n+j]
		}
	}
	return true
}
