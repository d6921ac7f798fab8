package learn

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// anchorBudget is the size of the uniform sample of a large cloud. Learning holds
// several copies of it, so a wide cloud gets fewer rows, unless the charts need more.
func anchorBudget(ambient, charts int) int {
	return max(min(20_000, max(2_000, 3_500_000/ambient)), 40*charts)
}

// sampleSize is the budget, or all n points if they are not many more.
func sampleSize(n, budget int) int {
	if 2*n <= 3*budget {
		return n
	}
	return budget
}

// sampleRows draws size of the n rows, one from each of as many even stretches.
func sampleRows(n, size int, seed uint64) []int {
	random := rand.New(rand.NewPCG(seed, 3))
	rows := make([]int, size)
	for i := range rows {
		lo, hi := i*n/size, (i+1)*n/size
		rows[i] = lo + random.IntN(hi-lo)
	}
	return rows
}

// readRows returns the given rows, which increase. A bad value in one of them
// is reported by the first bad row of all.
func readRows(x atlas.Points, rows []int) (dense.Matrix, error) {
	n, cols := x.Dims()
	if len(rows) == n {
		return batch.Gather("X", x)
	}
	out := dense.New(len(rows), cols)
	for i, row := range rows {
		copy(out.Row(i), x.Read(out.Row(i), row, row+1))
		if check.Finite("X", out.Row(i), cols, row) != nil {
			const block = 256
			buffer := make([]float64, block*cols)
			for lo := 0; ; lo += block {
				if err := check.Finite("X", x.Read(buffer, lo, min(n, lo+block)), cols, lo); err != nil {
					return out, err
				}
			}
		}
	}
	return out, nil
}

const (
	surveyMarks = 384
	// remoteShare is the share of the uniform sample that counts as remote from the marks.
	remoteShare = 0.01
	// extraShare is the number of remote points added to the anchors, against the uniform sample.
	extraShare = 0.1
)

// survey finds the points that a uniform sample serves badly, such as a rare
// branch: those far from every mark, a small sample of the cloud's dense parts.
type survey struct {
	marks  []float64 // D x count
	count  int
	remote float64 // a squared distance
}

func newSurvey(ctx context.Context, sample dense.Matrix, seed uint64) (*survey, error) {
	sample = shuffled(sample, seed)
	candidates := sample.Slice(0, min(surveyMarks, sample.Rows))
	index, err := knn.Build(ctx, sample)
	if err != nil {
		return nil, err
	}
	around, err := index.Search(ctx, candidates, min(sample.Rows, 1+sample.Rows/500))
	if err != nil {
		return nil, err
	}
	radii := make([]float64, candidates.Rows)
	for i := range radii {
		radii[i] = around.Distance[(i+1)*around.K-1]
	}
	limit := stats.Quantile(slices.Clone(radii), 0.97)
	var rows []int
	for i, radius := range radii {
		if radius <= limit {
			rows = append(rows, i)
		}
	}
	s := &survey{marks: dense.Select(sample, rows).Transposed().Data, count: len(rows)}
	probes := sample.Slice(sample.Rows/2, sample.Rows)
	distances, scratch := make([]float64, probes.Rows), make([]float64, s.count)
	for i := range distances {
		distances[i] = s.distance(probes.Row(i), scratch)
	}
	s.remote = stats.Quantile(distances, 1-remoteShare)
	return s, nil
}

func (s *survey) distance(x, scratch []float64) float64 {
	simd.SqDistColumns(scratch, x, s.marks)
	return scratch[simd.ArgMin(scratch)]
}

// remoteRows returns the rows of a block that join the anchors. Each remote
// point is drawn with the given chance, by its row number in the whole cloud.
func (s *survey) remoteRows(ctx context.Context, block batch.Arg, chance float64, seed uint64) ([]int, error) {
	n, _ := block.Source.Dims()
	drawn := make([]bool, n)
	loop := batch.Loop{Stage: "surveying", Grain: 1024, Args: []batch.Arg{block}}
	err := loop.Each(ctx, func() func(int, [][]float64) error {
		scratch := make([]float64, s.count)
		return func(row int, in [][]float64) error {
			lot := float64(stats.Scramble(stats.Scramble(seed)^uint64(block.FirstRow+row))) / math.MaxUint64
			drawn[row] = lot < chance && s.distance(in[0], scratch) > s.remote
			return nil
		}
	})
	var rows []int
	for row, is := range drawn {
		if is {
			rows = append(rows, row)
		}
	}
	return rows, err
}
