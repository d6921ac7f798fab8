package dimension

import (
	"context"

	"atlaslearn/internal/batch"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
)

// OfSpectrum reads one neighbourhood's spectrum, which is too ragged for the
// widest gap alone: it takes the last steep drop, or failing one, the values above half the first.
func OfSpectrum(values []float64) int {
	for j := len(values) - 1; j > 0; j-- {
		if values[j-1] > localStanding*values[0] && values[j] < localDrop*values[j-1] {
			return j
		}
	}
	return aboveHalf(values)
}

func aboveHalf(values []float64) (count int) {
	for count < len(values) && values[count] > standingShare*values[0] {
		count++
	}
	return max(count, 1)
}

// Local reads the spectrum around some thousands of landmarks, and gives each point that of the nearest.
func Local(ctx context.Context, x batch.Source, points dense.Matrix, scale int) ([]int32, error) {
	at := scalesOf(points.Rows)[scale]
	at.patch = min(max(at.patch, leastLocalPatch), at.pool)
	landmarks := points.Slice(0, min(points.Rows, maxLandmarks))
	patches, err := knn.New(points.Slice(0, at.pool)).Search(ctx, landmarks, at.patch)
	if err != nil {
		return nil, err
	}
	dims := make([]int32, landmarks.Rows)
	err = parallel.ForWith(ctx, len(dims), 16, func() *spectra { return newSpectra(points) }, func(s *spectra, lo, hi int) error {
		// One value more than there are columns, which is zero, lets a solid have their number.
		values := usable(make([]float64, points.Cols+1), at.patch)
		for i := lo; i < hi; i++ {
			rows, _ := patches.Row(i)
			s.of(values, rows)
			dims[i] = int32(OfSpectrum(values))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	n, _ := x.Dims()
	local, index := make([]int32, n), knn.New(landmarks)
	loop := batch.Loop{Stage: "local dimensions", Grain: 256, Args: []batch.Arg{{Name: "X", Source: x, Cols: points.Cols}}}
	return local, loop.Each(ctx, func() func(int, [][]float64) error {
		searcher, nearest, distance := index.NewSearcher(), make([]int32, 1), make([]float64, 1)
		return func(row int, in [][]float64) error {
			searcher.Nearest(nearest, distance, in[0])
			local[row] = dims[nearest[0]]
			return nil
		}
	})
}
