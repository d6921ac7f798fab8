package anchors

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/batch"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

const (
	// More marks see smaller gaps in the sample, and cost every point of the cloud more distances.
	surveyMarks = 384
	// A candidate is no mark if the ball that holds 1/ballParts of the sample is wider for it than for denseShare of them.
	ballParts, denseShare = 500, 0.97
	// remoteShare is the share of the uniform sample that counts as remote from the marks.
	remoteShare = 0.01
	// extraShare is the number of remote points added to the anchors, against the uniform sample.
	extraShare = 0.1
)

// Survey finds the points that a uniform sample serves badly, such as a rare
// branch: those far from every mark, a small sample of the cloud's dense parts.
type Survey struct {
	Marks  dense.Matrix
	Remote float64 // a squared distance
}

// NewSurvey chooses the marks among a uniform sample.
func NewSurvey(ctx context.Context, sample dense.Matrix, seed uint64) (Survey, error) {
	ctx, sample = parallel.WithProgress(ctx, nil), Shuffled(sample, sample.Rows, seed)
	candidates := sample.Slice(0, min(surveyMarks, sample.Rows))
	index, err := knn.Build(ctx, sample)
	if err != nil {
		return Survey{}, err
	}
	around, err := index.Search(ctx, candidates, min(sample.Rows, 1+sample.Rows/ballParts))
	if err != nil {
		return Survey{}, err
	}
	radii := make([]float64, candidates.Rows)
	for i := range radii {
		radii[i] = around.Distance[(i+1)*around.K-1]
	}
	limit := stats.Quantile(slices.Clone(radii), denseShare)
	var rows []int
	for i, radius := range radii {
		if radius <= limit {
			rows = append(rows, i)
		}
	}
	s, probes := Survey{Marks: dense.Select(sample, rows)}, sample.Slice(sample.Rows/2, sample.Rows)
	distances, distance := make([]float64, probes.Rows), s.newRuler()
	for i := range distances {
		distances[i] = distance(probes.Row(i))
	}
	s.Remote = stats.Quantile(distances, 1-remoteShare)
	return s, nil
}

// newRuler returns the squared distance to the nearest mark, for one goroutine.
func (s Survey) newRuler() func(x []float64) float64 {
	columns, squares := s.Marks.Transposed().Data, make([]float64, s.Marks.Rows)
	return func(x []float64) float64 {
		simd.SqDistColumns(squares, x, columns)
		return squares[simd.ArgMin(squares)]
	}
}

// Draw returns the points of a block that join the anchors, where the sample is the given share of
// the cloud. A remote point is drawn by its row number in the whole cloud, so the blocks do not matter.
func (s Survey) Draw(ctx context.Context, block batch.Source, firstRow int, sampled float64, seed uint64) (dense.Matrix, error) {
	n, _ := block.Dims()
	drawn, chance := make([]bool, n), extraShare*sampled/remoteShare
	loop := batch.Loop{Stage: "surveying", Grain: 1024, Args: []batch.Arg{{Name: "X", Source: block, Cols: s.Marks.Cols, FirstRow: firstRow}}}
	err := loop.Each(ctx, func() func(int, [][]float64) error {
		distance := s.newRuler()
		return func(row int, in [][]float64) error {
			lot := float64(stats.Scramble(stats.Scramble(seed)^uint64(firstRow+row))) / math.MaxUint64
			drawn[row] = lot < chance && distance(in[0]) > s.Remote
			return nil
		}
	})
	if err != nil {
		return dense.Matrix{}, err
	}
	var rows []int
	for row, is := range drawn {
		if is {
			rows = append(rows, row)
		}
	}
	return Read(block, rows)
}
