package walk

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/cover"
)

// leastError is the part of the error that no replicate shows.
const leastError = 0.002

// summarise returns the mean and the standard deviation of the replicates, where they are not NaN.
func summarise(solved []dense.Matrix) (means, spreads dense.Matrix) {
	means, spreads = dense.New(solved[0].Dims()), dense.New(solved[0].Dims())
	for i := range means.Data {
		var count, sum, squares float64
		for _, one := range solved {
			if p := one.Data[i]; !math.IsNaN(p) {
				count, sum, squares = count+1, sum+p, squares+p*p
			}
		}
		means.Data[i] = sum / count
		spreads.Data[i] = math.Hypot(math.Sqrt(max(0, squares-sum*sum/count)/max(1, count-1)), leastError)
	}
	return means, spreads
}

// shrink moves each mark's fates towards its chart's, by the share of their variance there that chance explains, as
// James and Stein do. A walk remembers the noise of its start, so cells far before a fork would otherwise look primed.
func shrink(covers []*cover.Cover, fates, errors dense.Matrix) dense.Matrix {
	out, weight := dense.New(fates.Dims()), 1/float64(len(covers))
	for _, c := range covers {
		centres := c.Means(fates)
		for chart, members := range c.Members {
			var variance, chance float64
			for _, mark := range members {
				variance += simd.SqDist(fates.Row(int(mark)), centres.Row(chart))
				chance += simd.Dot(errors.Row(int(mark)), errors.Row(int(mark)))
			}
			kept := max(0, 1-chance/variance)
			for _, mark := range members {
				// A chart in which some mark has no fate has no mean.
				if math.IsNaN(kept) {
					simd.Axpy(weight, fates.Row(int(mark)), out.Row(int(mark)))
					continue
				}
				simd.Axpy(weight*kept, fates.Row(int(mark)), out.Row(int(mark)))
				simd.Axpy(weight*(1-kept), centres.Row(chart), out.Row(int(mark)))
			}
		}
	}
	return out
}
