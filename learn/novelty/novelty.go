// Package novelty says how unusual points are, against the training points that an atlas keeps.
//
// A point's miss is its distance from the convex hulls of its nearest training points and their neighbours. It is set against
// the misses of the training points around it, and then against those of all the training points, each left out in turn.
package novelty

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/stats"
)

const (
	// The usual miss is that of so many training points around the query.
	usualNeighbors = 15
	// Where the usual miss is within a factor of exp(chanceRange) of the median, it is so by chance or by class, and only
	// chanceShare of the difference is excused. Beyond, the part has a noise or a density of its own, and all of it is.
	chanceRange, chanceShare = 0.5, 0.25
	// flaggedShare of the training points score above 1, which leaves room for chance in a test at 5%.
	flaggedShare = 0.035
	// In many columns all misses are nearly alike, and none below this many times the median is flagged.
	leastExcess = 1.3
	// On a surface, its own test flags the points that are off it. The score there only adds those in a
	// gap that it has closed: gapExcess times past what all but gapShare of the training points score.
	gapShare, gapExcess = 0.01, 2
	// A row is a copy of a training point if it is this many times nearer to it than to the next.
	copyShare = 1e-4
	// Rows are searched so many at a time.
	blockValues = 1 << 20
)

// hulls lists those whose distances are averaged: each has the query's neighbour of some rank, and so many of that
// one's own. The query's own nearest could span the gap between two classes.
var hulls = [...]struct{ rank, neighbors int }{{0, 3}, {1, 3}, {0, 8}, {0, usualNeighbors}}

// Scorer is immutable and safe for concurrent use.
type Scorer struct {
	model   *atlas.Model
	points  dense.Matrix
	index   *knn.Index
	near    knn.Result // of each training point
	usual   []float64  // the logarithm of each one's miss
	median  float64    // of those
	limit   float64    // the score that becomes 1
	surface bool       // whether the atlas's own test counts
}

// New calibrates a scorer on the points that the model keeps, at the cost of their neighbour graph.
func New(ctx context.Context, model *atlas.Model) (s *Scorer, err error) {
	data := model.Stored()
	s = &Scorer{model: model, points: data.Kept, surface: data.Kept.Rows == 0 || (data.NumSoft == 0 && data.Dim < data.AmbientDim)}
	n := s.points.Rows
	if n == 0 {
		return s, nil
	}
	if s.index, err = knn.Build(ctx, s.points); err != nil {
		return nil, err
	}
	if s.near, err = s.index.Graph(ctx, min(usualNeighbors, n-1)); err != nil {
		return nil, err
	}
	scores := make([]float64, n)
	s.usual = make([]float64, n)
	err = parallel.ForWith(ctx, n, 64, func() *hull { return new(hull) }, func(h *hull, lo, hi int) error {
		for i := lo; i < hi; i++ {
			around, _ := s.near.Row(i)
			s.usual[i] = s.miss(h, s.points.Row(i), around, int32(i))
		}
		return nil
	})
	s.median = stats.Median(slices.Clone(s.usual))
	for i, miss := range s.usual {
		around, _ := s.near.Row(i)
		scores[i] = s.against(miss, around)
	}
	if s.limit = max(stats.Quantile(scores, 1-flaggedShare), leastExcess*stats.Median(scores), 1e-100); s.surface {
		s.limit = max(s.limit, gapExcess*stats.Quantile(scores, 1-gapShare))
	}
	return s, err
}

// miss returns the mean logarithm of the distances of x from the hulls around it, without the training point that is x itself.
func (s *Scorer) miss(h *hull, x []float64, around []int32, itself int32) (mean float64) {
	var room [1 + usualNeighbors]int32
	for _, kind := range hulls {
		home := around[min(kind.rank, len(around)-1)]
		others, _ := s.near.Row(int(home))
		corners := slices.DeleteFunc(append(append(room[:0], home), others...), func(point int32) bool { return point == itself })
		mean += math.Log(max(h.distance(x, s.points, corners[:min(len(corners), 1+kind.neighbors)]), 1e-100)) / float64(len(hulls))
	}
	return mean
}

// against returns a miss over the usual one of the training points around it.
func (s *Scorer) against(miss float64, around []int32) float64 {
	local := -s.median
	for _, point := range around {
		local += s.usual[point] / float64(len(around))
	}
	return math.Exp(miss - s.median - local + (1-chanceShare)*stats.Clamp(local, -chanceRange, chanceRange))
}

// Score returns each row's distance from the surface, and its novelty, which is above 1 where the data does not support it.
// A training point is judged by the others.
func (s *Scorer) Score(ctx context.Context, x atlas.Points) (distances, novelty []float64, err error) {
	if distances, novelty, err = s.model.Remoteness(ctx, x); err != nil || s.points.Rows == 0 {
		return distances, novelty, err
	}
	if !s.surface {
		clear(novelty)
	}
	step, advance := max(1, blockValues/max(s.points.Cols, 4*usualNeighbors)), parallel.Stage(ctx, "scoring", len(novelty))
	buffer := make([]float64, min(step, len(novelty))*s.points.Cols)
	for lo := 0; lo < len(novelty) && err == nil; lo += step {
		hi := min(lo+step, len(novelty))
		err = s.raise(parallel.WithProgress(ctx, nil), novelty[lo:hi], dense.Matrix{Rows: hi - lo, Cols: s.points.Cols, Data: x.Read(buffer, lo, hi)})
		advance(hi - lo)
	}
	return distances, novelty, err
}

// raise lifts each novelty to its row's score.
func (s *Scorer) raise(ctx context.Context, novelty []float64, block dense.Matrix) error {
	found, err := s.index.Search(ctx, block, s.near.K+1)
	if err != nil {
		return err
	}
	loop := batch.Loop{Grain: 64, Args: []batch.Arg{{Name: "X", Source: block, Cols: block.Cols}}}
	return loop.Each(ctx, func() func(int, [][]float64) error {
		h := new(hull)
		return func(row int, in [][]float64) error {
			around, lengths := found.Row(row)
			itself := int32(-1)
			if lengths[0] <= copyShare*lengths[1] {
				itself, around = around[0], around[1:]
			}
			novelty[row] = max(novelty[row], s.against(s.miss(h, in[0], around, itself), around[:s.near.K])/s.limit)
			return nil
		}
	})
}
