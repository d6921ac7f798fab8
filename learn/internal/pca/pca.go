// Package pca finds the leading principal axes of a few points without a D x D matrix.
package pca

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// extraAxes is how many principal axes beyond the wanted ones speed up subspace iteration.
const extraAxes = 4

// Solver is one goroutine's scratch space. Its results are valid until its next call.
type Solver struct {
	// Plane leaves here the points less their mean, the same times the roots of their weights, and those roots.
	Offsets, Weighted, Roots []float64

	unit, center                      []float64
	list                              []int32
	axes, next, scores, gram, vectors []float64
	squares, spreads                  []float64
	eigen                             *dense.Eigen
}

// New returns a solver for dim axes and a few more.
func New(dim int) *Solver {
	size := dim + extraAxes
	return &Solver{
		gram: make([]float64, size*size), vectors: make([]float64, size*size),
		spreads: make([]float64, size), eigen: dense.NewEigen(size),
	}
}

// Solve returns the leading singular values of y over the root of total, zero
// past its rank, and as many orthonormal axes as there are values or columns.
func (p *Solver) Solve(y dense.Matrix, total float64, rounds int) (spreads, axes []float64) {
	m, n := y.Rows, y.Cols
	size := min(len(p.spreads), n)
	axes, next := dense.Resize(&p.axes, size*n), dense.Resize(&p.next, size*n)
	rank := p.pivot(axes, y)
	scores := dense.Resize(&p.scores, rank*m)
	for round := 0; ; round++ {
		simd.MulT(scores, axes, y.Data, rank, n, m)
		// Fewer pivots than axes, or as many as columns, span all the rows already.
		if round == rounds || rank < size || rank == n {
			break
		}
		simd.Mul(next, scores, y.Data, rank, m, n)
		if !dense.Orthonormalize(next, rank, n) {
			break
		}
		axes, next = next, axes
	}
	clear(p.spreads)
	if rank > 0 {
		simd.MulT(p.gram, scores, scores, rank, m, rank)
		p.eigen.Solve(p.spreads[:rank], p.vectors[:rank*rank], p.gram[:rank*rank], rank)
		simd.Mul(next, p.vectors, axes, rank, rank, n)
	}
	for a := range rank {
		p.spreads[a] = math.Sqrt(math.Max(p.spreads[a], 0) / total)
	}
	dense.CompleteBasis(next, rank, size, n)
	return p.spreads, next
}

// pivot starts the axes from the rows that are farthest from the span of those
// before them, which follows any rotation of the data. It returns how many it found.
func (p *Solver) pivot(axes []float64, y dense.Matrix) int {
	m, n := y.Rows, y.Cols
	// The squares are negated, so that the farthest row is the least.
	left, along := dense.Resize(&p.squares, m), dense.Resize(&p.scores, m)
	simd.RowDots(left, y.Data, y.Data, n)
	simd.Scale(-1, left)
	floor := 1e-13 * left[simd.ArgMin(left)]
	for rank := range len(axes) / n {
		farthest, axis := simd.ArgMin(left), axes[rank*n:(rank+1)*n]
		copy(axis, y.Row(farthest))
		if left[farthest] >= floor || !dense.Orthonormalize(axes, rank+1, n) {
			return rank
		}
		simd.MulT(along, axis, y.Data, 1, n, m)
		simd.Times(along, along, along)
		simd.Axpy(1, along, left)
	}
	return len(axes) / n
}

// Orient turns each axis towards the first row that lies clearly to one side of it.
// An eigenvector's sign is decided by rounding, and the grids laid in a chart follow its axes.
func Orient(axes, spreads, rows []float64) {
	n := len(axes) / len(spreads)
	for a, spread := range spreads {
		axis := axes[a*n : (a+1)*n]
		for i := 0; i < len(rows); i += n {
			// No lattice puts a point at an irrational share of its spread.
			if along := simd.Dot(axis, rows[i:]); math.Abs(along) > spread/math.Pi {
				simd.Scale(math.Copysign(1, along), axis)
				break
			}
		}
	}
}

// Plane writes the points' weighted mean to center, and returns their principal spreads and axes.
func (p *Solver) Plane(center []float64, points dense.Matrix, set []int32, weights []float64, rounds int) (spreads, axes []float64, total float64) {
	m, n := len(set), points.Cols
	offsets, weighted, roots := dense.Resize(&p.Offsets, m*n), dense.Resize(&p.Weighted, m*n), dense.Resize(&p.Roots, m)
	// Offsets from one of the points first, so that a distant origin costs no digits.
	origin := points.Row(int(set[0]))
	for i, row := range set {
		simd.Sub(offsets[i*n:(i+1)*n], points.Row(int(row)), origin)
		total += weights[i]
	}
	simd.Mul(center, weights, offsets, 1, m, n)
	simd.Scale(1/total, center)
	clear(weighted)
	for i := range set {
		roots[i] = math.Sqrt(weights[i])
		simd.Axpy(-1, center, offsets[i*n:(i+1)*n])
		simd.Axpy(roots[i], offsets[i*n:(i+1)*n], weighted[i*n:(i+1)*n])
	}
	simd.Axpy(1, origin, center)
	spreads, axes = p.Solve(dense.Matrix{Rows: m, Cols: n, Data: weighted}, total, rounds)
	return spreads, axes, total
}

// Patch returns the principal spreads of a point with its neighbours.
func (p *Solver) Patch(points dense.Matrix, point int32, neighbors []int32) []float64 {
	p.list = append(append(p.list[:0], point), neighbors...)
	for j := range dense.Resize(&p.unit, len(p.list)) {
		p.unit[j] = 1
	}
	spreads, _, _ := p.Plane(dense.Resize(&p.center, points.Cols), points, p.list, p.unit, 1)
	return spreads
}
