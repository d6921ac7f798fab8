package spread

import (
	"context"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
)

const (
	// Columns are solved so many at a time, which share each pass over the links.
	lanes = 4
	// The solve ends when the residual has fallen by precision, or after mostRounds.
	precision, mostRounds = 1e-7, 2000
)

type lane = [lanes]float64

// solve replaces each column b of table with the u for which ((1 + screening) D - W) u = b, where W is the
// weights and D their sums. At the fixed points, if any, u is b itself.
func (l *Links) solve(ctx context.Context, table dense.Matrix, screening float64, fixed []bool) error {
	return parallel.For(ctx, table.Cols, lanes, func(lo, hi int) error {
		u, residual := make([]lane, table.Rows), make([]lane, table.Rows)
		inverse := make([]float64, table.Rows) // of the diagonal, and 0 where u is fixed
		for i := range u {
			if fixed != nil && fixed[i] {
				copy(u[i][:], table.Row(i)[lo:hi])
			} else {
				inverse[i] = 1 / ((1 + screening) * l.degrees[i])
			}
		}
		l.apply(residual, u, inverse)
		for i := range residual {
			for c, b := range table.Row(i)[lo:hi] {
				residual[i][c] = b - residual[i][c]
			}
		}
		l.descend(ctx, u, residual, inverse)
		for i := range u {
			copy(table.Row(i)[lo:hi], u[i][:])
		}
		return ctx.Err()
	})
}

// apply multiplies by the system's matrix, in the rows that are not fixed.
func (l *Links) apply(dst, u []lane, inverse []float64) {
	for i := range dst {
		if inverse[i] == 0 {
			continue
		}
		own := 1 / inverse[i]
		a, b, c, d := own*u[i][0], own*u[i][1], own*u[i][2], own*u[i][3]
		weights := l.weights[l.Start[i]:l.Start[i+1]]
		for e, j := range l.Neighbors(int32(i)) {
			w, other := weights[e], &u[j]
			a, b, c, d = a-w*other[0], b-w*other[1], c-w*other[2], d-w*other[3]
		}
		dst[i] = lane{a, b, c, d}
	}
}

// descend is the method of conjugate gradients, preconditioned by the diagonal.
func (l *Links) descend(ctx context.Context, u, residual []lane, inverse []float64) {
	direction, image := make([]lane, len(u)), make([]lane, len(u))
	var first, before lane
	for round := 0; round < mostRounds && ctx.Err() == nil; round++ {
		var size, curvature lane
		for i := range residual {
			for c, r := range &residual[i] {
				size[c] += r * r * inverse[i]
			}
		}
		if round == 0 {
			first = size
		}
		settled := true
		for c := range size {
			settled = settled && size[c] <= precision*precision*first[c]
		}
		if settled {
			return
		}
		turn := ratio(size, before)
		for i := range direction {
			for c, r := range &residual[i] {
				direction[i][c] = r*inverse[i] + turn[c]*direction[i][c]
			}
		}
		l.apply(image, direction, inverse)
		for i := range direction {
			for c, d := range &direction[i] {
				curvature[c] += d * image[i][c]
			}
		}
		step := ratio(size, curvature)
		for i := range u {
			for c, s := range step {
				u[i][c] += s * direction[i][c]
				residual[i][c] -= s * image[i][c]
			}
		}
		before = size
	}
}

// ratio is 0 in a column that has nothing left to solve.
func ratio(above, below lane) (quotient lane) {
	for c := range quotient {
		if below[c] > 0 {
			quotient[c] = above[c] / below[c]
		}
	}
	return quotient
}
