package galerkin

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

const (
	// jitter, against the mean diagonal, is above the rounding of the sums and below their errors.
	jitter = 1e-11
	// Subspace iteration stops when no wanted eigenvalue moves by this share, or after these rounds.
	modePrecision, modeRounds = 1e-7, 60
)

// ErrSingular is a system that no smoothing makes solvable.
var ErrSingular = check.Errorf("the points determine no function on the atlas; pass more of them, or learn the atlas again")

// Mix returns a + weight b.
func Mix(a dense.Matrix, weight float64, b dense.Matrix) dense.Matrix {
	a.Data = slices.Clone(a.Data)
	simd.Axpy(weight, b.Data, a.Data)
	return a
}

// Trace returns the sum of a matrix's diagonal.
func Trace(a dense.Matrix) (sum float64) {
	for i := range a.Rows {
		sum += a.Row(i)[i]
	}
	return sum
}

// Product returns a b.
func Product(a, b dense.Matrix) dense.Matrix {
	c := dense.New(a.Rows, b.Cols)
	simd.Mul(c.Data, a.Data, b.Data, a.Rows, a.Cols, b.Cols)
	return c
}

// Inner returns a' b.
func Inner(a, b dense.Matrix) dense.Matrix {
	c := dense.New(a.Cols, b.Cols)
	simd.TMulAdd(c.Data, a.Data, b.Data, a.Cols, a.Rows, b.Cols)
	return c
}

func withJitter(a dense.Matrix, share float64) dense.Matrix {
	a.Data = slices.Clone(a.Data)
	extra := share * Trace(a) / float64(a.Rows)
	for i := range a.Rows {
		a.Row(i)[i] += extra
	}
	return a
}

// Solver applies the inverse of a matrix.
type Solver func(b dense.Matrix) dense.Matrix

// Symmetric factors a positive semi-definite matrix.
func Symmetric(ctx context.Context, a dense.Matrix) (Solver, error) {
	for share := jitter; share < 1e-3; share *= 100 {
		root := withJitter(a, share)
		if definite, err := dense.BlockedCholesky(ctx, root.Data, a.Rows); definite || err != nil {
			return func(b dense.Matrix) dense.Matrix {
				b.Data = slices.Clone(b.Data)
				dense.SolveCholesky(root.Data, b.Data, b.Rows, b.Cols)
				return b
			}, err
		}
	}
	return nil, ErrSingular
}

// General factors any matrix whose diagonal is positive on the whole.
func General(a dense.Matrix) (Solver, error) {
	general := func(m dense.Matrix) blas64.General {
		return blas64.General{Rows: m.Rows, Cols: m.Cols, Stride: m.Cols, Data: m.Data}
	}
	factors, pivots := general(withJitter(a, jitter)), make([]int, a.Rows)
	if !lapack64.Getrf(factors, pivots) {
		return nil, ErrSingular
	}
	return func(b dense.Matrix) dense.Matrix {
		b.Data = slices.Clone(b.Data)
		lapack64.Getrs(blas.NoTrans, factors, general(b), pivots)
		return b
	}, nil
}

// Modes returns up to count of the least eigenvalues of S c = lambda M c, rising, and their vectors
// as columns with c' M c = 1. Inverse iteration needs no cut of M's null space, whose eigenvalues are huge.
func Modes(ctx context.Context, stiffness, mass dense.Matrix, count int) (values []float64, vectors dense.Matrix, err error) {
	// The shift is about as large as the first eigenvalues, and so costs the iteration little.
	shift := Trace(stiffness) / Trace(mass) / float64(mass.Rows)
	solve, err := Symmetric(ctx, Mix(stiffness, shift, mass))
	if err != nil {
		return nil, vectors, err
	}
	pushed, random := dense.New(mass.Rows, min(mass.Rows, 2*count+8)), rand.New(rand.NewPCG(1, 7))
	for i := range pushed.Data {
		pushed.Data[i] = random.NormFloat64()
	}
	pushed = Product(mass, pushed)
	for round, settled := 0, false; round < modeRounds && !settled && ctx.Err() == nil; round++ {
		vectors = solve(pushed)
		image := Product(mass, vectors)
		inverses, turn := ritz(Inner(vectors, image), Inner(vectors, pushed))
		vectors, pushed = Product(vectors, turn), Product(image, turn)
		before := values
		values, settled = nil, len(before) == min(count, len(inverses))
		for i, inverse := range inverses[:min(count, len(inverses))] {
			values = append(values, 1/inverse-shift)
			settled = settled && math.Abs(values[i]-before[i]) < modePrecision/inverse
		}
	}
	if len(values) == 0 {
		return nil, vectors, cmp.Or(ctx.Err(), ErrSingular)
	}
	return values, vectors.Transposed().Slice(0, len(values)).Transposed(), ctx.Err()
}

// ritz solves the small problem mass y = inverse energy y, for the inverses that are above rounding, falling.
func ritz(mass, energy dense.Matrix) (inverses []float64, turn dense.Matrix) {
	n := mass.Rows
	eigen, values, axes := dense.NewEigen(n), make([]float64, n), dense.New(n, n)
	above := func(n int) (rank int) {
		for rank < n && values[rank] > 1e-13*values[0] {
			rank++
		}
		return rank
	}
	eigen.Solve(values, axes.Data, energy.Data, n)
	axes = axes.Slice(0, above(n))
	for i := range axes.Rows {
		simd.Scale(1/math.Sqrt(values[i]), axes.Row(i))
	}
	small := Product(Product(axes, mass), axes.Transposed())
	eigen.Solve(values, small.Data, small.Data, small.Rows)
	turn = Product(small.Slice(0, above(small.Rows)), axes)
	for i := range turn.Rows {
		simd.Scale(1/math.Sqrt(values[i]), turn.Row(i))
	}
	return values[:turn.Rows], turn.Transposed()
}
