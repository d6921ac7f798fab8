package calculus

import (
	"cmp"
	"context"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/internal/cover"
)

// unknownCells stands for the size of a cloud that is not given, on an atlas that was learned from none.
const unknownCells = 5000

// sample is the part of a problem that is answered on covers. Its sums have a row for each cell of the sample:
// 1, its type, and its point. A block fills in its own cells' rows, so the total has them all.
type sample struct {
	model *atlas.Model // or nil
	cols  int
	rows  []int
	seed  uint64
}

func newSample(a atlas.Atlas, cells int, seed uint64) sample {
	model, learned := a.(*atlas.Model)
	if cells = max(cells, 0); cells == 0 && learned {
		for _, chart := range model.Stored().Charts {
			cells += chart.Size
		}
	}
	return sample{model, a.AmbientDim(), cover.Sample(cmp.Or(cells, unknownCells), seed), seed}
}

func (s sample) sums(ctx context.Context, block, types atlas.Points, firstRow int) ([]float64, error) {
	table := dense.New(len(s.rows), 2+s.cols)
	loop := batch.Loop{Stage: "sampling the cells", Grain: 1024, Args: []batch.Arg{{Name: "X", Source: block, Cols: s.cols, FirstRow: firstRow}}}
	return table.Data, loop.Each(ctx, func() func(int, [][]float64) error {
		kind := make([]float64, 1)
		return func(row int, in [][]float64) error {
			if at, sampled := slices.BinarySearch(s.rows, firstRow+row); sampled {
				slot := table.Row(at)
				copy(slot[2:], in[0])
				if slot[0], slot[1] = 1, -1; types != nil && types.Read(kind, row, row+1)[0] >= 0 {
					slot[1] = types.Read(kind, row, row+1)[0]
				}
			}
			return nil
		}
	})
}

// lay returns the covers with the sample placed on them, and the sample's types.
func (s sample) lay(ctx context.Context, sums []float64) (placed cover.Placed, types []int, err error) {
	if err := checkSums(sums, len(s.rows)*(2+s.cols)); err != nil {
		return placed, nil, err
	}
	points := dense.Matrix{Cols: s.cols}
	for slot := range slices.Chunk(sums, 2+s.cols) {
		if slot[0] > 1 {
			return placed, nil, check.Errorf("several blocks have the same rows; pass each block's offset in the whole cloud")
		}
		if slot[0] == 1 {
			points.Data, points.Rows, types = append(points.Data, slot[2:]...), points.Rows+1, append(types, int(slot[1]))
		}
	}
	if err = check.Finite("sums", points.Data, s.cols, 0); err == nil {
		placed.Set, err = cover.Lay(ctx, s.model, points, s.seed)
	}
	if err == nil {
		placed.Places, err = placed.Place(ctx, points)
	}
	return placed, types, err
}
