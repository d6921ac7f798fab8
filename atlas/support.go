package atlas

import (
	"context"
	"math"

	"atlaslearn/internal/dense"
)

// Support returns the distance of each row of x from the surface, and whether
// the data supports it: whether it is no farther than the training points there could be.
func (m *Model) Support(ctx context.Context, x Points) (distances []float64, supported []bool, err error) {
	n, _ := x.Dims()
	distances, supported = make([]float64, n), make([]bool, n)
	return distances, supported, ambientLoop(m, "projecting", x, nil).Each(ctx, func() func(int, [][]float64) error {
		cursor := NewCursor(m)
		return func(row int, in [][]float64) error {
			cursor.Project(in[0])
			limit := 0.05 * cursor.Scale
			charts, weights := cursor.Members()
			for i, chart := range charts {
				// Noise spread over many directions varies little in length.
				c := &m.charts[chart]
				limit += weights[i] * c.Noise * (1.25 + 2.75/math.Sqrt(math.Max(1, c.Directions)))
			}
			distances[row] = dense.Distance(in[0], cursor.Point)
			supported[row] = distances[row] <= limit
			return nil
		}
	})
}
