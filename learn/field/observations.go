package field

import (
	"context"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// Weights are rounded to a few levels, so that few rows change between rounds,
// and only those are read again to update the normal equations.
const (
	levels  = 16
	leftOut = -1
)

func weight(level int8) float64 { return float64(max(level, 0)) / levels }

// observations is the data of a fit and its state for each row.
type observations struct {
	points, velocities atlas.Points
	rows, dim          int
	wanted             []int8    // the level of each row's weight
	squares            []float64 // each row's squared residual; at first, its squared speed
	// The mean and largest squared speed, wild values apart.
	meanSquare, topSquare float64
	summary               Summary
}

func scan(ctx context.Context, points, velocities atlas.Points) (*observations, error) {
	n, dim := points.Dims()
	if rows, cols := velocities.Dims(); rows != n || cols != dim || dim == 0 {
		return nil, check.Errorf("X is %d x %d and V is %d x %d; pass one velocity for each point, in the same coordinates", n, dim, rows, cols)
	}
	d := &observations{points: points, velocities: velocities, rows: n, dim: dim, wanted: make([]int8, n), squares: make([]float64, n)}
	err := parallel.ForWith(ctx, n, blockRows, func() []float64 { return make([]float64, min(n, blockRows)*dim) },
		func(buffer []float64, lo, hi int) error {
			if err := check.Finite("X", points.Read(buffer, lo, hi), dim, lo); err != nil {
				return err
			}
			block := dense.Matrix{Rows: hi - lo, Cols: dim, Data: velocities.Read(buffer, lo, hi)}
			for i := range block.Rows {
				d.squares[lo+i] = simd.Dot(block.Row(i), block.Row(i))
			}
			return nil
		})
	if err != nil {
		return nil, err
	}
	for i, square := range d.squares {
		switch {
		case square == 0:
			d.wanted[i] = leftOut
			d.summary.Zero++
		case !(square <= check.MaxMagnitude*check.MaxMagnitude):
			d.wanted[i] = leftOut
			d.summary.NonFinite++
		default:
			d.summary.Used++
		}
	}
	if d.summary.Used < 2 {
		return nil, check.Errorf("V has %d usable rows (%d are zero and %d are not finite); a field needs at least 2, so estimate the velocities first",
			d.summary.Used, d.summary.Zero, d.summary.NonFinite)
	}
	d.weighBySpeed()
	return d, nil
}

// weighBySpeed starts every row as an inlier, but for those so fast that they would swamp the first fit.
func (d *observations) weighBySpeed() {
	var sample []float64
	seen, stride := 0, d.summary.Used/4096+1
	for i, level := range d.wanted {
		if level != leftOut {
			if seen%stride == 0 {
				sample = append(sample, d.squares[i])
			}
			seen++
		}
	}
	slices.Sort(sample)
	wild, kept := 100*sample[len(sample)*3/4], 0
	for i, square := range d.squares {
		if d.wanted[i] != leftOut && square <= wild {
			d.wanted[i] = levels
			d.meanSquare += square
			d.topSquare = max(d.topSquare, square)
			kept++
		}
	}
	d.meanSquare /= float64(kept)
}
