package denoise

import (
	"math"
	"math/rand/v2"
	"testing"

	"atlaslearn/internal/dense"
)

func TestTheBulkIsTheNoiseInTallAndWideMatrices(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, shape := range [][2]int{{600, 40}, {150, 150}, {60, 400}} {
		points := dense.New(shape[0], shape[1])
		for i := range points.Data {
			if points.Data[i] = 0.5 * random.NormFloat64(); i%points.Cols < 3 {
				points.Data[i] *= 8
			}
		}
		if noise, signals := decompose(points, 3).bulk(); math.Abs(noise/0.25-1) > 0.05 || signals < 3 || signals > 4 {
			t.Errorf("%v has %d signals and the noise %v, not 3 and 0.25", shape, signals, noise)
		}
	}
}
