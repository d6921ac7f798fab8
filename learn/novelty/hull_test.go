package novelty

import (
	"math"
	"testing"

	"atlaslearn/internal/dense"
)

func TestDistancesToATriangle(t *testing.T) {
	triangle := dense.Matrix{Rows: 3, Cols: 3, Data: []float64{0, 0, 0, 1, 0, 0, 0, 1, 0}}
	for _, c := range []struct {
		x    []float64
		want float64
	}{{[]float64{0.3, 0.3, 2}, 2}, {[]float64{0.5, -1, 0}, 1}, {[]float64{-3, -4, 0}, 5}, {[]float64{1, 0, 0}, 0}} {
		if got := new(hull).distance(c.x, triangle, []int32{0, 1, 2}); math.Abs(got-c.want) > cornerCost*c.want {
			t.Errorf("%v is at %v, not %v", c.x, got, c.want)
		}
	}
}
