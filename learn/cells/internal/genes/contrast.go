package genes

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/cells/internal/inference"
)

const (
	// A polynomial of trendDegree follows a peak a fifth of a lineage wide. Each further degree costs power for plain rises.
	trendDegree = 5
	// Two lineages differ by a polynomial of gapDegree: throughout, more and more, or for a while.
	gapDegree = 2
	// A gene whose variance is under flatShare of its mean square has none but rounding.
	flatShare = 1e-12
)

// course is the cells of a lineage: a weight for each, which is 0 outside it, and a pseudotime.
type course struct{ weights, times []float64 }

func newCourse(weights, times []float64) course {
	c := course{make([]float64, len(weights)), make([]float64, len(weights))}
	for i, weight := range weights {
		if weight > 0 && !math.IsInf(weight, 0) && times[i] >= 0 && times[i] <= 1 {
			c.weights[i], c.times[i] = weight, times[i]
		}
	}
	return c
}

// ranks returns the share of the weight that comes before each cell. Cells of one time have one rank.
func (c course) ranks() []float64 {
	order, ranks := make([]int, len(c.times)), make([]float64, len(c.times))
	floats.Argsort(slices.Clone(c.times), order)
	total, before := floats.Sum(c.weights), 0.0
	for lo, hi := 0, 0; lo < len(order); lo = hi {
		tied := 0.0
		for ; hi < len(order) && c.times[order[hi]] == c.times[order[lo]]; hi++ {
			tied += c.weights[order[hi]]
		}
		for _, i := range order[lo:hi] {
			ranks[i] = (before + tied/2) / cmp.Or(total, 1)
		}
		before += tied
	}
	return ranks
}

// quantile returns the earliest time of a cell with some share of the weight before it, or else the latest.
func (c course) quantile(share float64) float64 {
	time := slices.Max(c.times)
	for i, rank := range c.ranks() {
		if rank >= share && c.weights[i] > 0 {
			time = min(time, c.times[i])
		}
	}
	return time
}

// places runs from -1 to 1, half by time and half by rank, so that neither a crowd nor a thin stretch is lost.
func (c course) places() []float64 {
	places := c.ranks()
	floats.Add(places, c.times)
	floats.AddConst(-1, places)
	return places
}

// contrast is a score test: whether a gene has any part along some functions of the cells, beyond those of the null.
type contrast struct {
	weights []float64
	// Both hold the weights as a factor, so their products with a gene are its scores. The null's first is the mean.
	null, tested [][]float64
	// total is the sum of the weights, and freedom what the null leaves of it for the variance.
	total, freedom float64
	// uneven says how much the test rests on a few cells: the sum of their squared leverages, past that of equal ones.
	uneven float64
}

// along asks whether a gene changes on a course.
func along(c course) contrast {
	return newContrast(c, 0, slices.Repeat([]float64{1}, len(c.weights)), trendDegree)
}

// newContrast tests the cells' sides times a polynomial of their place, against a polynomial of the null's degree.
func newContrast(c course, nullDegree int, sides []float64, degree int) contrast {
	places, roots := c.places(), make([]float64, len(c.weights))
	for i, weight := range c.weights {
		roots[i] = math.Sqrt(weight)
	}
	null := inference.Basis{}.With(inference.Powers(roots, places, nullDegree)...)
	out := contrast{weights: c.weights, total: floats.Sum(c.weights), freedom: floats.Sum(c.weights)}
	for _, axis := range null {
		weighed := inference.Times(axis, roots)
		out.null, out.freedom = append(out.null, weighed), out.freedom-simd.Dot(weighed, weighed)
	}
	for _, axis := range null.With(inference.Powers(inference.Times(roots, sides), places, degree)...)[len(null):] {
		out.tested = inference.Basis(out.tested).With(inference.Times(axis, roots))
	}
	for i := range roots {
		leverage := 0.0
		for _, axis := range out.tested {
			leverage += axis[i] * axis[i]
		}
		out.uneven += leverage * leverage
	}
	out.uneven = max(0, out.uneven-stats.Square(float64(len(out.tested)))/out.total)
	return out
}

// noise describes a gene under the null. Its spread is 0 if it does not vary.
type noise struct{ spread, kurtosis, response float64 }

// noiseOf takes a gene's scores on the null, and the weighted sums of its second to fourth powers, all from an origin.
func (c contrast) noiseOf(null []float64, powers [3]float64, origin float64) noise {
	residual := powers[0] - simd.Dot(null, null)
	if c.freedom < 1 || residual <= flatShare*powers[0] {
		return noise{}
	}
	mean, second, third, fourth := null[0]/math.Sqrt(c.total), powers[0]/c.total, powers[1]/c.total, powers[2]/c.total
	variance := second - mean*mean
	return noise{
		spread:   math.Sqrt(residual / c.freedom),
		kurtosis: (fourth-4*mean*third+6*mean*mean*second-3*mean*mean*mean*mean)/(variance*variance) - 3,
		response: response(origin+mean, variance+stats.Square(origin+mean)),
	}
}

// pValues takes the genes' scores on the tested functions, which it overwrites. Their squared length is held against a
// chi-square with the mean and variance that it would have if the cells were shuffled (Box and Watson 1962), which
// allows for a gene that few cells express.
func (c contrast) pValues(scores dense.Matrix, noises []noise) []float64 {
	p, responses, df := slices.Repeat([]float64{1}, len(noises)), make([]float64, len(noises)), float64(scores.Cols)
	if df == 0 {
		return p
	}
	for g, own := range noises {
		if own.spread > 0 {
			simd.Scale(1/own.spread, scores.Row(g))
			responses[g] = own.response / own.spread
		}
	}
	common, shared := drift(scores, responses, mostDrift*math.Sqrt(c.total)), make([]float64, scores.Cols)
	for g, own := range noises {
		if own.spread > 0 {
			discount(scores.Row(g), floats.ScaleTo(shared, responses[g], common))
			scale := 1 + max(0, own.kurtosis)*c.uneven/(2*df)
			p[g] = inference.TailOfChiSquare(simd.Dot(scores.Row(g), scores.Row(g))/scale, df/scale)
		}
	}
	return p
}
