// Package ellipsoid finds minimum-volume enclosing ellipsoids.
package ellipsoid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// Ellipsoid is the set of x with |Shape (x - Center)| <= 1. Shape is square and lower triangular.
type Ellipsoid struct {
	Center, Shape []float64
}

// Level returns |Shape (x - Center)|, and leaves the vector itself in
// scratch[:len(x)]; scratch holds 2 len(x) values.
func (e *Ellipsoid) Level(x, scratch []float64) float64 {
	n := len(e.Center)
	image, offset := scratch[:n], scratch[n:2*n]
	simd.Sub(offset, x, e.Center)
	simd.MulT(image, offset, e.Shape, 1, n, n)
	return dense.Norm(image)
}

// HalfWidths writes the ellipsoid's extent along each axis.
func (e *Ellipsoid) HalfWidths(dst []float64) {
	n := len(e.Center)
	inverse := dense.Matrix{Rows: n, Cols: n, Data: slices.Clone(e.Shape)}
	lapack64.Trtri(blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: n, Stride: n, Data: inverse.Data})
	for a := range dst {
		dst[a] = dense.Norm(inverse.Row(a)[:a+1])
	}
}

// slack is how far past the optimal ellipsoid's surface a point may lie when the search stops.
const slack = 0.04

// Enclose returns an ellipsoid of nearly least volume that holds the rows of
// points, by Khachiyan's method. No
// semi-axis is much shorter than thickness, so flat and tiny sets are fine.
func Enclose(points dense.Matrix, thickness float64) Ellipsoid {
	n, size := points.Cols, points.Cols+1
	lifted, mean := lift(points, thickness)
	weights := make([]float64, lifted.Rows)
	for i := range weights {
		weights[i] = 1 / float64(len(weights))
	}
	// In the coordinates of the first scatter matrix, that matrix and its inverse are the identity.
	columns := lifted.Transposed()
	whiten(columns, scatter(lifted, weights))
	reweigh(weights, columns)

	moments := scatter(lifted, weights)
	e := Ellipsoid{Center: append([]float64(nil), moments[n*size:n*size+n]...), Shape: dense.Identity(n).Data}
	covariance := make([]float64, n*n)
	for a := range n {
		for b := range n {
			covariance[a*n+b] = moments[a*size+b] - e.Center[a]*e.Center[b]
		}
		covariance[a*n+a] += 1e-3 / float64(n)
	}
	whiten(dense.Matrix{Rows: n, Cols: n, Data: e.Shape}, covariance)
	scratch, farthest := make([]float64, 2*n), 0.0
	for i := range lifted.Rows {
		farthest = math.Max(farthest, e.Level(lifted.Row(i)[:n], scratch))
	}
	simd.Scale(1/(farthest*thickness*(1+1e-9)), e.Shape)
	simd.Scale(thickness, e.Center)
	simd.Axpy(1, mean, e.Center)
	return e
}

// whiten multiplies the columns by the inverse of the Cholesky factor of moments, which it destroys.
func whiten(columns dense.Matrix, moments []float64) {
	root, _ := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Lower, N: columns.Rows, Stride: columns.Rows, Data: moments})
	blas64.Trsm(blas.Left, blas.NoTrans, 1, root, blas64.General{Rows: columns.Rows, Cols: columns.Cols, Stride: columns.Cols, Data: columns.Data})
}

// lift centres the points in units of thickness, adds a unit cross about their
// mean to give them volume, and appends a coordinate of 1.
func lift(points dense.Matrix, thickness float64) (lifted dense.Matrix, mean []float64) {
	n := points.Cols
	mean = make([]float64, n)
	for i := range points.Rows {
		simd.Axpy(1/float64(points.Rows), points.Row(i), mean)
	}
	lifted = dense.New(points.Rows+2*n, n+1)
	for i := range lifted.Rows {
		row := lifted.Row(i)
		if extra := i - points.Rows; extra >= 0 {
			row[extra/2] = float64(2*(extra%2) - 1)
		} else {
			simd.Sub(row[:n], points.Row(i), mean)
			simd.Scale(1/thickness, row[:n])
		}
		row[n] = 1
	}
	return lifted, mean
}

func scatter(rows dense.Matrix, weights []float64) []float64 {
	weighted := dense.New(rows.Rows, rows.Cols)
	for i, w := range weights {
		simd.Axpy(w, rows.Row(i), weighted.Row(i))
	}
	sum := make([]float64, rows.Cols*rows.Cols)
	simd.TMulAdd(sum, weighted.Data, rows.Data, rows.Cols, rows.Rows, rows.Cols)
	return sum
}

// reweigh moves weight to the outermost columns, whose weighted scatter starts as the identity.
func reweigh(weights []float64, columns dense.Matrix) {
	size, m := columns.Rows, columns.Cols
	inverse := dense.Identity(size)
	levels, along := make([]float64, m), make([]float64, m)
	column, solved := make([]float64, size), make([]float64, size)
	simd.SqDistColumns(levels, column, columns.Data)
	for range 100 * size {
		outer := 0
		for i, level := range levels {
			if level > levels[outer] {
				outer = i
			}
		}
		level := levels[outer]
		if level <= (1+slack)*float64(size) {
			return
		}
		step := (level - float64(size)) / (float64(size) * (level - 1))
		for a := range column {
			column[a] = columns.Data[a*m+outer]
		}
		// Sherman-Morrison keeps the inverse scatter and every level up to date.
		simd.Mul(solved, column, inverse.Data, 1, size, size)
		simd.Mul(along, solved, columns.Data, 1, size, m)
		factor := -step / (1 - step + step*level)
		simd.Times(along, along, along)
		simd.Axpy(factor, along, levels)
		simd.Scale(1/(1-step), levels)
		for a := range size {
			simd.Axpy(factor*solved[a], solved, inverse.Row(a))
		}
		simd.Scale(1/(1-step), inverse.Data)
		simd.Scale(1-step, weights)
		weights[outer] += step
	}
}
