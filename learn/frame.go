package learn

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// extraAxes is how many principal axes beyond the wanted ones speed up subspace iteration.
const extraAxes = 4

// principal finds the leading principal axes of a few points without a D x D matrix.
type principal struct {
	axes, next, scores, gram, vectors []float64
	squares, spreads                  []float64
	eigen                             *dense.Eigen
}

func newPrincipal(dim int) *principal {
	size := dim + extraAxes
	return &principal{
		gram: make([]float64, size*size), vectors: make([]float64, size*size),
		spreads: make([]float64, size), eigen: dense.NewEigen(size),
	}
}

// resize returns a buffer of n values with arbitrary contents.
func resize[T any](buffer *[]T, n int) []T {
	if cap(*buffer) < n {
		*buffer = make([]T, n, n+n/2)
	}
	*buffer = (*buffer)[:n]
	return *buffer
}

// solve returns the leading singular values of y over the root of total, zero
// past its rank, and as many orthonormal axes as there are values or columns.
func (p *principal) solve(y dense.Matrix, total float64, rounds int) (spreads, axes []float64) {
	m, n := y.Rows, y.Cols
	size := min(len(p.spreads), n)
	axes, next := resize(&p.axes, size*n), resize(&p.next, size*n)
	rank := p.pivot(axes, y)
	scores := resize(&p.scores, rank*m)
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
	completeBasis(next, rank, size, n)
	return p.spreads, next
}

// pivot starts the axes from the rows that are farthest from the span of those
// before them, which follows any rotation of the data. It returns how many it found.
func (p *principal) pivot(axes []float64, y dense.Matrix) int {
	m, n := y.Rows, y.Cols
	// The squares are negated, so that the farthest row is the least.
	left, along := resize(&p.squares, m), resize(&p.scores, m)
	for i := range left {
		left[i] = -simd.Dot(y.Row(i), y.Row(i))
	}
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

// completeBasis adds coordinate directions to the first rank rows until there are size.
func completeBasis(axes []float64, rank, size, n int) {
	for column := 0; rank < size; column++ {
		axis := axes[rank*n : (rank+1)*n]
		clear(axis)
		axis[column%n] = 1
		if dense.Orthonormalize(axes, rank+1, n) {
			rank++
		}
	}
}

// orient turns each axis towards the first row that lies clearly to one side of it.
// An eigenvector's sign is decided by rounding, and the grids laid in a chart follow its axes.
func orient(axes, spreads, rows []float64) {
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
