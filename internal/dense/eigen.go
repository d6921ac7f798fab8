package dense

import (
	"math"

	"atlaslearn/internal/simd"
)

// Eigen is the workspace of a symmetric eigensolver, for one goroutine.
type Eigen struct {
	matrix, reflectors, offDiagonal, left, right []float64
}

// NewEigen returns a solver for matrices of up to maxN rows.
func NewEigen(maxN int) *Eigen {
	vector := func(n int) []float64 { return make([]float64, n) }
	return &Eigen{vector(maxN * maxN), vector(maxN * maxN), vector(maxN), vector(2 * maxN), vector(2 * maxN)}
}

// Solve writes the eigenvalues of the symmetric n x n matrix a in descending
// order and, unless vectors is nil, the unit eigenvectors as its rows. It reads
// only the lower triangle of a, and changes a only if vectors is a itself.
// If a is not finite, the values are NaN.
func (e *Eigen) Solve(values, vectors, a []float64, n int) {
	values = values[:n]
	largest := 0.0
	for i := range n {
		for _, v := range a[i*n : i*n+i+1] {
			largest = max(largest, math.Abs(v))
		}
	}
	// With entries near 1, no square below overflows, and none that matters underflows.
	_, exponent := math.Frexp(largest)
	scale := math.Ldexp(1, -min(max(exponent, -1000), 1000))
	for i := range n {
		for j, v := range a[i*n : i*n+i+1] {
			e.matrix[i*n+j], e.matrix[j*n+i] = scale*v, scale*v
		}
	}
	e.tridiagonalize(values, n)
	if vectors != nil {
		e.accumulate(vectors, n)
	}
	if !(largest <= math.MaxFloat64) || !diagonalize(values, e.offDiagonal[:n], vectors) {
		scale = math.NaN()
	}
	sortDescending(values, vectors)
	simd.Scale(1/scale, values)
}

// tridiagonalize applies the reflections I - u u', each of which clears one row.
// The block that remains is repacked every time, so that the kernels can take it whole.
func (e *Eigen) tridiagonalize(diagonal []float64, n int) {
	for i := range n {
		m := n - 1 - i
		u, block := e.reflectors[i*n:][:m], e.matrix[:m*m]
		diagonal[i], e.offDiagonal[i] = e.matrix[0], 0
		copy(u, e.matrix[1:])
		for row := range m {
			copy(block[row*m:][:m], e.matrix[(row+1)*(m+1)+1:])
		}
		if m == 0 {
			break
		}
		rest := simd.Dot(u[1:], u[1:])
		if rest < 1e-200 {
			e.offDiagonal[i] = u[0]
			clear(u)
			continue
		}
		norm := math.Copysign(math.Sqrt(rest+u[0]*u[0]), u[0])
		e.offDiagonal[i] = -norm
		u[0] += norm
		simd.Scale(1/math.Sqrt(norm*u[0]), u)

		w := e.left[:m]
		simd.Mul(w, u, block, 1, m, m)
		simd.Axpy(-simd.Dot(u, w)/2, u, w)
		for j, v := range u {
			e.left[m+j], e.right[j], e.right[m+j] = v, -v, -w[j]
		}
		simd.TMulAdd(block, e.left, e.right, m, 2, m)
	}
}

// accumulate writes the product of the reflections, the last one leftmost.
func (e *Eigen) accumulate(vectors []float64, n int) {
	clear(vectors[:n*n])
	for i := range n {
		vectors[i*n+i] = 1
	}
	u := e.right[:n]
	clear(u)
	for i := n - 3; i >= 0; i-- {
		m, rows := n-1-i, vectors[(i+1)*n:]
		copy(u[i+1:], e.reflectors[i*n:])
		simd.MulT(e.left, u, rows, 1, n, m)
		simd.Scale(-1, e.left[:m])
		simd.MulAdd(rows, e.left, u, m, 1, n)
	}
}

// diagonalize runs QR steps with Wilkinson's shift on the tridiagonal matrix
// (d, off), applies their rotations to the rows of vectors, and reports convergence.
func diagonalize(d, off, vectors []float64) bool {
	n := len(d)
	negligible := func(i int) bool {
		return math.Abs(off[i]) <= 0x1p-53*(math.Abs(d[i])+math.Abs(d[i+1]))+1e-40
	}
	for hi, steps := n-1, 0; hi > 0; {
		if negligible(hi - 1) {
			hi--
			continue
		}
		if steps++; steps > 60*n {
			return false
		}
		lo := hi - 1
		for lo > 0 && !negligible(lo-1) {
			lo--
		}
		half, square := (d[hi-1]-d[hi])/2, off[hi-1]*off[hi-1]
		shift := d[hi] - square/(half+math.Copysign(math.Sqrt(half*half+square), half))
		x, bulge := d[lo]-shift, off[lo]
		for i := lo; i < hi; i++ {
			r, c, s := math.Sqrt(x*x+bulge*bulge), 1.0, 0.0
			if r > 1e-150 {
				c, s = x/r, -bulge/r
			}
			if i > lo {
				off[i-1] = c*x - s*bulge
			}
			t := s*(d[i]-d[i+1]) + 2*c*off[i]
			d[i], d[i+1], off[i] = d[i]-s*t, d[i+1]+s*t, c*t-off[i]
			if i+1 < hi {
				x, bulge = off[i], -s*off[i+1]
				off[i+1] *= c
			}
			if vectors != nil {
				simd.Rotate(vectors[i*n:][:n], vectors[(i+1)*n:][:n], c, s)
			}
		}
	}
	return true
}

func sortDescending(values, vectors []float64) {
	n := len(values)
	for i := range values {
		top := i
		for j := i + 1; j < n; j++ {
			if values[j] > values[top] {
				top = j
			}
		}
		values[i], values[top] = values[top], values[i]
		if top != i && vectors != nil {
			simd.Rotate(vectors[i*n:][:n], vectors[top*n:][:n], 0, 1) // a swap, up to sign
		}
	}
}
