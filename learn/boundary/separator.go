package boundary

import (
	"context"
	"math"
	"slices"
	"sort"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
)

// levelPoints is the most points of a class that place the level.
const levelPoints = 2000

// separator gives each point a score, positive for class b: its distance from
// a's flow, less its distance from b's, less the level.
type separator struct {
	flows      [2]*field
	bandwidths [2]float64
	level      float64
	errorRate  float64 // on the training points, each class counting half
}

// score returns the score of the ruler's point; it is infinite on a component with one class only.
func (s *separator) score(r *ruler) float64 {
	score := r.distance(s.flows[0]) - r.distance(s.flows[1])
	if math.IsNaN(score) {
		// No path leads to either class, so the nearer in the ambient space wins.
		return math.Copysign(math.Inf(1), vertexDistance(s.flows[0].curves, r.Point)-vertexDistance(s.flows[1].curves, r.Point))
	}
	return score - s.level
}

// fitter holds what the separators of one pair of classes share.
type fitter struct {
	net     *net
	graph   *graph
	kernels [2]*kernel
}

// best fits a separator. An automatic bandwidth is cut while that puts clearly
// more points on the right side: seen from afar, a row of clusters or the turns
// of a spiral look like one band, whose flow runs through the other class.
func (f *fitter) best(ctx context.Context, given float64) (*separator, error) {
	if given > 0 {
		return f.separate(ctx, [2]float64{given, given})
	}
	var bandwidths [2]float64
	err := parallel.For(ctx, 2, 1, func(class, _ int) error {
		h, err := f.kernels[class].chooseBandwidth(ctx, atlas.NewCursor(f.net.atlas))
		bandwidths[class] = max(h, f.graph.around[0].radius/1000)
		return err
	})
	if err != nil {
		return nil, err
	}
	best, err := f.separate(ctx, bandwidths)
	if err != nil {
		return nil, err
	}
	count := 2 * float64(min(f.kernels[0].points.Rows, f.kernels[1].points.Rows, levelPoints))
	for _, factor := range []float64{0.6, 0.36, 0.2, 0.12} {
		clearly := 0.002 + 2.5*math.Sqrt(best.errorRate/count)
		if best.errorRate <= clearly {
			break
		}
		finer, err := f.separate(ctx, [2]float64{factor * bandwidths[0], factor * bandwidths[1]})
		if err != nil {
			return nil, err
		}
		if finer.errorRate < best.errorRate-clearly {
			best = finer
		}
	}
	return best, nil
}

func (f *fitter) separate(ctx context.Context, bandwidths [2]float64) (*separator, error) {
	s := &separator{bandwidths: bandwidths}
	err := parallel.For(ctx, 2, 1, func(class, _ int) error {
		flow, err := principalFlow(ctx, f.kernels[class], atlas.NewCursor(f.net.atlas), bandwidths[class])
		if err == nil {
			s.flows[class], err = f.graph.spread(atlas.WithThreads(ctx, 1), flow)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var scores [2][]float64
	for class, k := range f.kernels {
		if scores[class], err = f.scores(ctx, s, k.points); err != nil {
			return nil, err
		}
	}
	s.level, s.errorRate = chooseLevel(scores[0], scores[1])
	return s, nil
}

// scores returns the sorted scores of evenly spread points.
func (f *fitter) scores(ctx context.Context, s *separator, points dense.Matrix) ([]float64, error) {
	scores := make([]float64, min(points.Rows, levelPoints))
	err := parallel.ForWith(ctx, len(scores), 64, f.net.newRuler, func(r *ruler, lo, hi int) error {
		for i := lo; i < hi; i++ {
			r.settle(points.Row(i * points.Rows / len(scores)))
			scores[i] = s.score(r)
		}
		return nil
	})
	slices.Sort(scores)
	return scores, err
}

// chooseLevel takes the sorted scores of the two classes. It trims the same
// share from their facing sides, enough to part them and to drop strays, and
// returns the middle of the gap and the rate of errors there.
func chooseLevel(a, b []float64) (level, errorRate float64) {
	for trim := 0.01; trim <= 0.5; trim += 0.001 {
		top, bottom := a[len(a)-1-int(trim*float64(len(a)))], b[int(trim*float64(len(b)))]
		if top <= bottom {
			if middle := (top + bottom) / 2; finite(middle) {
				level = middle
			}
			break
		}
	}
	below := func(scores []float64) float64 {
		return float64(sort.Search(len(scores), func(i int) bool { return scores[i] > level })) / float64(len(scores))
	}
	return level, (1 - below(a) + below(b)) / 2
}
