package chartfit_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/learn/internal/chartfit"
	"atlaslearn/learn/internal/neighbors"
)

func TestAChartMeasuresTheNoiseAboutAParaboloid(t *testing.T) {
	const noise = 0.002
	x := shapes.Cloud(2000, 3, 1, noise, func(x []float64, random *rand.Rand) {
		x[0], x[1] = 2*random.Float64()-1, random.Float64()-0.5
		x[2] = 0.1 * x[0] * x[0]
	})
	cloud := must.Get(neighbors.Search(t.Context(), x, neighbors.Default, true))
	r, err := chartfit.Fit(t.Context(), cloud, dense.Groups(make([]int32, x.Rows), 1), chartfit.Settings{Dim: 2})
	model, clusters := must.Get(r, err).Model, r.Clusters
	if len(clusters) != 1 || model.Charts[0].Degree < 2 || math.Abs(model.Charts[0].Noise/noise-1) > 0.1 {
		t.Errorf("%d charts, the first with noise %v ; want one that is curved, with %v", len(clusters), model.Charts[0].Noise, noise)
	}
}
