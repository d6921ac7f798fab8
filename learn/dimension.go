package learn

import (
	"context"
	"fmt"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
)

// Dimension is an estimate of a cloud's intrinsic dimension by multiscale SVD
// (Little, Maggioni and Rosasco 2017).
type Dimension struct {
	Dim int
	// Clear says that the spectrum has a plain gap after Dim values. Otherwise Dim is a guess.
	Clear bool
	// Scales holds the median radius of each size of neighbourhood, and each row of
	// Spectrum the median standard deviations along its principal axes.
	Scales   []float64
	Spectrum atlas.Matrix
	// Scale is the row that Dim was read from.
	Scale int
	// Local is the dimension around each point, at that scale.
	Local []int32
}

// DimensionOptions are the options of [EstimateDimension].
type DimensionOptions struct {
	Seed uint64 `json:"seed"`
}

// EstimateDimension finds the smallest scale at which a few directions stand
// clear of the rest: below it noise hides them, and above it curvature adds more.
func EstimateDimension(ctx context.Context, x atlas.Points, options DimensionOptions) (*Dimension, error) {
	n, ambient := x.Dims()
	if err := checkShape(n, ambient); err != nil {
		return nil, err
	}
	sample, err := readRows(x, sampleRows(n, sampleSize(n, anchorBudget(ambient, 0)), options.Seed))
	if err != nil {
		return nil, err
	}
	if err := checkExtent(sample); err != nil {
		return nil, err
	}
	rows, _ := distinct(sample)
	if len(rows) < 3 {
		return nil, check.Errorf("X has too few points: %d distinct rows, and at least 3 are needed; pass more points", len(rows))
	}
	points := shuffled(pick(sample, rows), options.Seed)
	estimate, err := globalDimension(ctx, points)
	if err != nil {
		return nil, err
	}
	estimate.Local, err = localDimensions(ctx, x, points, scalesOf(points.Rows)[estimate.Scale])
	return estimate, err
}

// settleDimension estimates the dimension if it is not given.
func (c *cloud) settleDimension(ctx context.Context) error {
	if c.Dim > 0 {
		return nil
	}
	points := shuffled(c.points, c.Seed)
	estimate, err := globalDimension(ctx, points.Slice(0, min(points.Rows, anchorBudget(points.Cols, 0))))
	if err != nil {
		return err
	}
	if c.Dim = estimate.Dim; !estimate.Clear {
		c.notes = append(c.notes, fmt.Sprintf(
			"the data shows no clear dimension, so dim = %d is a guess; look at estimate_dimension's spectrum, and pass dim", c.Dim))
	}
	return c.checkSize(c.points.Rows, c.points.Cols)
}

// widestGap returns how many of the falling values come before their widest gap, and its share of the first.
func widestGap(values []float64) (count int, gap float64) {
	count = 1
	for j := 1; j < len(values); j++ {
		if step := (values[j-1] - values[j]) / values[0]; step > gap*(1+1e-9) {
			count, gap = j, step
		}
	}
	return count, gap
}

// usable trims a spectrum to the values that a patch of that size can tell from zero.
func usable(spectrum []float64, patch int) []float64 {
	return spectrum[:min(len(spectrum), max(2, patch/3+1))]
}

func globalDimension(ctx context.Context, points dense.Matrix) (*Dimension, error) {
	scales := scalesOf(points.Rows)
	radii, spectrum, err := multiscale(ctx, points, scales)
	if err != nil {
		return nil, err
	}
	e := &Dimension{Scales: radii, Spectrum: spectrum}
	// The drop to zero at the rank of the whole cloud says nothing until all else has failed.
	rank := 1
	for _, v := range spectrum.Row(len(scales) - 1)[1:] {
		if v > 1e-5*spectrum.Row(len(scales) - 1)[0] {
			rank++
		}
	}
	for i, at := range scales {
		values := usable(spectrum.Row(i)[:rank], at.patch)
		if dim, gap := widestGap(values); isClear(values, dim, gap) {
			e.Dim, e.Scale, e.Clear = dim, i, true
			return e, nil
		}
	}
	e.Scale = min(len(scales)-1, 3)
	values := spectrum.Row(e.Scale)
	if rank < len(values) && 3*rank <= max(3, scales[e.Scale].patch) && values[rank-1] > 0.5*values[0] {
		e.Dim, e.Clear = rank, true
		return e, nil
	}
	e.Dim = max(1, min(guessDimension(spectrum, scales, rank), rank-1, points.Rows/10))
	return e, nil
}

// isClear reports whether the gap after dim values is wide, and far wider than the next widest.
func isClear(values []float64, dim int, gap float64) bool {
	return dim < len(values) && gap >= 0.33 && values[dim] <= 0.55*values[dim-1] && rivalGap(values, dim) <= 0.6*gap
}

// rivalGap returns the widest gap other than that after dim values, as a share of the first value.
func rivalGap(values []float64, dim int) (rival float64) {
	for j := 1; j < len(values); j++ {
		if j != dim {
			rival = math.Max(rival, (values[j-1]-values[j])/values[0])
		}
	}
	return rival
}

// guessDimension takes the most marked gap at any scale, measured against the
// next widest, or failing one, the directions that stand above half the first.
func guessDimension(spectrum dense.Matrix, scales []scale, rank int) int {
	const maxGuess = 10
	best, sharpest := 0, 2.0
	for i, at := range scales {
		values := usable(spectrum.Row(i)[:rank], at.patch)
		dim, gap := widestGap(values)
		rival := math.Max(1e-9, rivalGap(values, dim))
		if dim > 1 && gap > 0.15 && gap/rival > sharpest {
			best, sharpest = dim, gap/rival
		}
	}
	if best > 0 {
		return best
	}
	return max(2, min(aboveHalf(spectrum.Row(min(len(scales)-1, 3))), maxGuess))
}

func aboveHalf(values []float64) (count int) {
	for count < len(values) && values[count] > 0.5*values[0] {
		count++
	}
	return max(count, 1)
}

// localDimension reads one neighbourhood's spectrum, which is too ragged for the
// widest gap alone: it takes the last steep drop, or failing one, the values above half the first.
func localDimension(values []float64) int {
	for j := len(values) - 1; j > 0; j-- {
		if values[j-1] > 0.35*values[0] && values[j] < 0.5*values[j-1] {
			return j
		}
	}
	return aboveHalf(values)
}

// localDimensions reads the spectrum around some thousands of landmarks, and gives each point that of the nearest.
func localDimensions(ctx context.Context, x atlas.Points, points dense.Matrix, at scale) ([]int32, error) {
	const maxLandmarks = 4096
	at.patch = min(max(at.patch, 24), at.pool)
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
			dims[i] = int32(localDimension(values))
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
