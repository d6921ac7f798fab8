package compare

import (
	"context"
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/cover"
)

// enrichment returns each cell's log2 ratio of densities, for each condition past the reference.
// It is the change in the share of the cell's chart, as the mean over the covers, whose borders all differ.
func (d *design) enrichment(ctx context.Context, placed cover.Placed) (dense.Matrix, error) {
	changes := make([][]Change, len(placed.Covers))
	err := parallel.For(ctx, len(changes), 1, func(i, _ int) error {
		t := d.count(func(cell int) int32 {
			if mark := placed.Mark(cell); mark >= 0 {
				return placed.Covers[i].Home[mark]
			}
			return -1
		}, placed.Covers[i].Len())
		fits, _ := d.fitShares(t)
		changes[i] = d.effects(t, fits)
		return nil
	})
	if err != nil {
		return dense.Matrix{}, err
	}
	ratios := dense.New(placed.Len(), len(d.conditions)-1)
	for i, c := range placed.Covers {
		for mark, chart := range c.Home {
			for j := range ratios.Cols {
				ratios.Row(mark)[j] += changes[i][j*c.Len()+int(chart)].Effect
			}
		}
	}
	simd.Scale(1/float64(len(changes)), ratios.Data)
	return placed.Spread(ctx, placed.Average(ratios), math.NaN())
}
