package neighbors

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/pca"
)

const (
	// A neighbourhood lacks a direction if its spread there is under lackingShare of its widest.
	lackingShare = 0.35
	// lackProbes points tell whether any part of the cloud is worth the full look.
	lackProbes = 200
	// Crowded points are thinned to this share of the gap across them, which leaves the graph links both ways.
	evenShare = 0.55
	// A gap over widestGap of the cloud's RMS radius is no gap in a surface, but the far side of a curve.
	widestGap = 0.4
	// Thinning less than leastThinned of the cloud would only follow the chance of a random sample.
	leastThinned = 0.005
)

// Even marks the points to keep of a cloud that is far denser in some directions than in others, as
// scan lines, the poles of a grid and a trajectory over a surface are. There a point's neighbours
// fill fewer than dim directions, so the graph does not reach across. It returns nil for an even cloud.
func Even(ctx context.Context, c Cloud, dim int) ([]bool, error) {
	n := c.Points.Rows
	solver := pca.New(dim)
	lacks := func(s *pca.Solver, i int) bool {
		around := c.Nearest.Neighbors(int32(i))
		spreads := s.Patch(c.Points, int32(i), around)
		return len(around) >= 4*dim && spreads[dim-1] < lackingShare*spreads[0]
	}
	probed := 0
	for i := range lackProbes {
		if dim > 1 && n > 2*lackProbes && lacks(solver, int(stats.Scramble(uint64(i))%uint64(n))) {
			probed++
		}
	}
	if probed < 3 {
		return nil, nil
	}
	lacking := make([]bool, n)
	err := parallel.ForWith(ctx, n, 256, func() *pca.Solver { return pca.New(dim) }, func(s *pca.Solver, lo, hi int) error {
		for i := lo; i < hi; i++ {
			lacking[i] = lacks(s, i)
		}
		return nil
	})
	t := newThinner(c, solver, dim)
	keep, seen, dropped := slices.Repeat([]bool{true}, n), make([]bool, n), 0
	for i := int32(0); int(i) < n && err == nil; i, err = i+1, ctx.Err() {
		around := c.Nearest.Neighbors(i)
		if seen[i] || !lacking[i] || 2*len(slices.DeleteFunc(dense.Gather(lacking, around), func(is bool) bool { return !is })) < len(around) {
			continue
		}
		gap := t.gap(i)
		for j, square := range t.squares {
			// Without a gap, its neighbours need no look either.
			if !seen[j] && square <= stats.Square(cmp.Or(evenShare*gap, c.Radius(i))) {
				if seen[j] = true; gap > 0 && j != int(i) {
					keep[j], dropped = false, dropped+1
				}
			}
		}
	}
	if float64(dropped) < leastThinned*float64(n) {
		return nil, err
	}
	return keep, err
}

type thinner struct {
	Cloud
	solver           *pca.Solver
	dim              int
	widest           float64
	columns, squares []float64
}

func newThinner(c Cloud, solver *pca.Solver, dim int) *thinner {
	t := &thinner{Cloud: c, solver: solver, dim: dim, columns: c.Points.Transposed().Data, squares: make([]float64, c.Points.Rows)}
	simd.SqDistColumns(t.squares, c.Points.Mean(), t.columns)
	t.widest = widestGap * math.Sqrt(floats.Sum(t.squares)/float64(len(t.squares)))
	return t
}

// gap returns the distance to the nearest point that lies across the directions which a point's neighbours fill,
// or 0 if that is among those neighbours or too far. It leaves the squared distances from the point in t.squares.
func (t *thinner) gap(point int32) float64 {
	x, set := t.Points.Row(int(point)), t.Nearest.Neighbors(point)
	spreads, axes, _ := t.solver.Plane(make([]float64, len(x)), t.Points, set, slices.Repeat([]float64{1}, len(set)), 2)
	filled := 1
	for filled < t.dim-1 && spreads[filled] >= lackingShare*spreads[0] {
		filled++
	}
	simd.SqDistColumns(t.squares, x, t.columns)
	least, near := t.widest*t.widest, stats.Square(t.Radius(point))
	offset, along := make([]float64, len(x)), make([]float64, filled)
	for j, square := range t.squares {
		if square > near && square < least {
			simd.Sub(offset, t.Points.Row(j), x)
			if simd.MulT(along, offset, axes, 1, len(x), filled); simd.Dot(along, along) < square/4 {
				least = square
			}
		}
	}
	if least == t.widest*t.widest || least < 1.5*near {
		return 0
	}
	return math.Sqrt(least)
}
