// Package subspace holds the linear algebra of subspaces, given by row-major
// n x k bases. Everything costs O(n k^2), and nothing is n x n.
//
// Unless a method says otherwise, bases are orthonormal, vectors at x are
// orthogonal to x, and dst overlaps no other argument.
package subspace

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// independent is the least share of a column that must lie outside the span of the columns before it.
const independent = 1e-10

// Workspace is the scratch space of one goroutine.
type Workspace struct {
	n, k  int
	eigen *dense.Eigen
	swaps []int
	// An SVD or eigendecomposition leaves its vectors in the rows of left and right.
	left, right, values  []float64
	square, weighted     []float64 // k x k
	factors              []float64
	tall, second, spread []float64 // n x k
}

// New returns a workspace for subspaces of dimension k in R^n.
func New(n, k int) *Workspace {
	vector := func(size int) []float64 { return make([]float64, size) }
	return &Workspace{
		n: n, k: k, eigen: dense.NewEigen(k), swaps: make([]int, k),
		left: vector(k * k), right: vector(k * k), values: vector(k),
		square: vector(k * k), weighted: vector(k * k), factors: vector(k),
		tall: vector(n * k), second: vector(n * k), spread: vector(n * k),
	}
}

// Inner writes the k x k matrix a' b.
func (w *Workspace) Inner(dst, a, b []float64) {
	clear(dst)
	simd.TMulAdd(dst, a, b, w.k, w.n, w.k)
}

// Polar writes the orthonormal basis nearest to any finite x, and reports
// whether x has full rank. If not, dst is still orthonormal.
func (w *Workspace) Polar(dst, x []float64) (fullRank bool) {
	n, k := w.n, w.k
	w.Inner(w.square, x, x)
	for i := range k {
		w.square[i*k+i]--
	}
	switch defect := dense.Norm(w.square); {
	case defect < 1e-8:
		// One Newton step, x (I - (x'x - I)/2), squares the error.
		copy(dst, x)
		simd.Scale(-0.5, w.square)
		simd.MulAdd(dst, x, w.square, n, k, k)
		return true
	case defect < 0.9:
		// x'x is well conditioned, so x (x'x)^(-1/2) loses nothing.
		w.eigen.Solve(w.values, w.right, w.square, k)
		w.combine(w.right, w.right, func(i int) float64 { return 1 / math.Sqrt(1+w.values[i]) })
		simd.Mul(dst, x, w.square, n, k, k)
		return true
	}
	// With x = Q R and R = U S V', the answer is Q U V'.
	dense.Transpose(w.tall, x, n, k)
	fullRank = orthonormalize(w.tall, k, n) > independent
	simd.Mul(w.right, w.tall, x, k, n, k)
	rescale(w.right)
	w.svd()
	w.combine(w.left, w.right, func(int) float64 { return 1 })
	clear(dst)
	simd.TMulAdd(dst, w.tall, w.square, n, k, k)
	return fullRank
}

// Orthonormalize turns any finite x into an orthonormal basis of its span, in
// place. It is cheaper than Polar, but may rotate the basis. It reports full rank.
func (w *Workspace) Orthonormalize(x []float64) (fullRank bool) {
	dense.Transpose(w.tall, x, w.n, w.k)
	fullRank = orthonormalize(w.tall, w.k, w.n) > independent
	dense.Transpose(x, w.tall, w.k, w.n)
	return fullRank
}

// combine writes a' diag(f) b to square.
func (w *Workspace) combine(a, b []float64, f func(i int) float64) {
	k := w.k
	copy(w.weighted, b)
	for i := range k {
		simd.Scale(f(i), w.weighted[i*k:][:k])
	}
	clear(w.square)
	simd.TMulAdd(w.square, a, w.weighted, k, k, k)
}

// spectrum leaves the singular values of any v in values, and its right vectors in
// right. Small ones are inexact, which smooth functions of their squares do not feel.
func (w *Workspace) spectrum(v []float64) {
	w.Inner(w.square, v, v)
	w.eigen.Solve(w.values, w.right, w.square, w.k)
	for i, value := range w.values {
		w.values[i] = math.Sqrt(max(value, 0))
	}
}

// svd factors the matrix in right as left' diag(values) right, with values
// descending. Jacobi rotations of the rows keep small values exact.
func (w *Workspace) svd() {
	k := w.k
	row := func(a []float64, i int) []float64 { return a[i*k:][:k] }
	rotate := func(i, j int, c, s float64) {
		simd.Rotate(row(w.right, i), row(w.right, j), c, s)
		simd.Rotate(row(w.left, i), row(w.left, j), c, s)
	}
	clear(w.left)
	for i := range k {
		w.left[i*k+i] = 1
	}
	squares, tolerance := w.values, float64(k)*1e-31
	for sweep, settled := 0, false; sweep < 60 && !settled; sweep++ {
		settled = true
		for i := range k {
			squares[i] = simd.Dot(row(w.right, i), row(w.right, i))
			for j := range i {
				dot := simd.Dot(row(w.right, j), row(w.right, i))
				if dot*dot <= tolerance*squares[i]*squares[j]+1e-200 {
					continue
				}
				half := (squares[i] - squares[j]) / 2
				t := dot / (half + math.Copysign(math.Sqrt(half*half+dot*dot), half))
				c := 1 / math.Sqrt(1+t*t)
				rotate(j, i, c, c*t)
				squares[j], squares[i], settled = max(squares[j]-t*dot, 0), squares[i]+t*dot, false
			}
		}
	}
	for i := range k {
		top := i
		for j := i + 1; j < k; j++ {
			if squares[j] > squares[top] {
				top = j
			}
		}
		if top != i {
			rotate(i, top, 0, 1)
			squares[top] = squares[i]
		}
		w.values[i] = dense.Norm(row(w.right, i))
	}
	orthonormalize(w.right, k, k)
}

// orthonormalize makes the rows orthonormal in order, and replaces one that adds
// no direction. It returns the least share of a row that was new.
func orthonormalize(a []float64, rows, cols int) (least float64) {
	least = 1
	for i := range rows {
		row := a[i*cols:][:cols]
		rescale(row)
		share := reject(row, a[:i*cols])
		least = min(least, share)
		// Some axis has at least the share 1/sqrt(cols) outside the earlier rows.
		for axis, enough := 0, 1e-14; share < enough && axis < cols; axis++ {
			clear(row)
			row[axis], enough = 1, 0.5/math.Sqrt(float64(cols))
			share = reject(row, a[:i*cols])
		}
	}
	return least
}

// reject leaves the unit direction of v outside the orthonormal rows of
// earlier, and returns the share of v's length that lay there.
func reject(v, earlier []float64) (share float64) {
	before := dense.Norm(v)
	after := before
	for previous := math.Inf(1); after < previous/2 && after > 1e-15*before; {
		for at := 0; at < len(earlier); at += len(v) {
			other := earlier[at:][:len(v)]
			simd.Axpy(-simd.Dot(v, other), other, v)
		}
		previous, after = after, dense.Norm(v)
	}
	if !(after > 0) {
		return 0
	}
	simd.Scale(1/after, v)
	return after / before
}

// rescale brings the length of v near 1, even where its square would underflow.
func rescale(v []float64) {
	for range 3 {
		if square := simd.Dot(v, v); square > 1e-200 {
			simd.Scale(1/math.Sqrt(square), v)
			return
		}
		simd.Scale(1e120, v)
	}
}
