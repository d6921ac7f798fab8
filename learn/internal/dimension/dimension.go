// Package dimension estimates the intrinsic dimension of a cloud by multiscale SVD.
// Its functions take distinct points in a random order.
package dimension

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
)

// Estimate is learn.Dimension, which documents it, without the local values.
type Estimate struct {
	Dim      int
	Clear    bool
	Scales   []float64
	Spectrum dense.Matrix
	Scale    int
	// Worth is the dimension in which thin charts are worth trying, on all the cloud or on a part, or else 0.
	Worth int
}

// Global finds the smallest scale at which a few directions stand clear of the rest.
func Global(ctx context.Context, points dense.Matrix) (*Estimate, error) {
	scales := scalesOf(points.Rows)
	radii, spectrum, probes, err := multiscale(ctx, points, scales)
	if err != nil {
		return nil, err
	}
	e := &Estimate{Scales: radii, Spectrum: spectrum}
	// The drop to zero at the rank of the whole cloud says nothing until all else has failed.
	rank := 1
	for _, v := range spectrum.Row(len(scales) - 1)[1:] {
		if v > rankFloor*spectrum.Row(len(scales) - 1)[0] {
			rank++
		}
	}
	e.Worth = sharpPart(probes, scales, rank)
	for i, at := range scales {
		values := usable(spectrum.Row(i)[:rank], at.patch)
		if dim, gap := widestGap(values); isClear(values, dim, gap) {
			// A gap that only shows from afar may be the arrangement of unlike parts.
			if e.Dim, e.Scale, e.Clear = dim, i, true; i <= fallbackScale || e.Worth == 0 {
				e.Worth = dim
			}
			e.lookPast(scales, rank)
			return e, nil
		}
	}
	e.Scale = min(len(scales)-1, fallbackScale)
	values := spectrum.Row(e.Scale)
	if rank < len(values) && pointsPerValue*rank <= max(pointsPerValue, scales[e.Scale].patch) && values[rank-1] > standingShare*values[0] {
		e.Dim, e.Worth, e.Clear = rank, rank, true
		return e, nil
	}
	guess, gapped := guessDimension(spectrum, scales, rank)
	e.Dim = max(1, min(guess, rank-1, points.Rows/pointsPerGuess))
	if e.Worth == 0 && (gapped || rank <= cheapRank) {
		e.Worth = e.Dim
	}
	return e, nil
}

// lookPast takes a higher dimension if that stands clear, and sharply, over several larger scales: the
// smaller ones then saw only the lines or slices in which it was sampled.
func (e *Estimate) lookPast(scales []scale, rank int) {
	run, last := 0, 0
	for i := e.Scale + 1; i < len(scales); i++ {
		values := usable(e.Spectrum.Row(i)[:rank], scales[i].patch)
		dim, gap := widestGap(values)
		if dim != last {
			run, last = 0, dim
		}
		if dim <= e.Dim || !isClear(values, dim, gap) || values[dim] > sharpDrop*values[dim-1] || values[dim-1] < filledShare*values[0] {
			run = 0
		} else if run++; run == pastScales {
			e.Dim, e.Worth, e.Scale = dim, dim, i
			return
		}
	}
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
	return spectrum[:min(len(spectrum), max(2, patch/pointsPerValue+1))]
}

// sharpPart returns the dimension that most probes show beyond doubt at a small scale, if enough do, or else 0.
func sharpPart(probes []dense.Matrix, scales []scale, rank int) int {
	votes := make([]int, rank)
	for _, probe := range probes {
		for i := 1; i <= min(fallbackScale, len(scales)-1); i++ {
			values := usable(probe.Row(i)[1:1+rank], scales[i].patch)
			if dim, gap := widestGap(values); isClear(values, dim, gap) && values[dim] <= sharpDrop*values[dim-1] {
				votes[dim]++
				break
			}
		}
	}
	if most := slices.Max(votes); float64(most) >= sharpShare*float64(len(probes)) {
		return slices.Index(votes, most)
	}
	return 0
}

// isClear reports whether the gap after dim values is wide, and far wider than the next widest.
func isClear(values []float64, dim int, gap float64) bool {
	return dim < len(values) && gap >= clearGap && values[dim] <= clearDrop*values[dim-1] && rivalGap(values, dim) <= clearRival*gap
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
func guessDimension(spectrum dense.Matrix, scales []scale, rank int) (guess int, gapped bool) {
	best, sharpest := 0, guessSharpness
	for i, at := range scales {
		values := usable(spectrum.Row(i)[:rank], at.patch)
		dim, gap := widestGap(values)
		rival := math.Max(1e-9, rivalGap(values, dim))
		if dim > 1 && gap > guessGap && gap/rival > sharpest {
			best, sharpest = dim, gap/rival
		}
	}
	if best > 0 {
		return best, true
	}
	return max(2, min(aboveHalf(spectrum.Row(min(len(scales)-1, fallbackScale))), maxGuess)), false
}
