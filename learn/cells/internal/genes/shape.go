package genes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// trendPoints place a peak to a fiftieth of a lineage, which is finer than a trend's spans.
	trendPoints = 51
	// A trend is read only where it has edgeCells on either side, or edgeShare of a small lineage. Further out it is guessed.
	edgeCells, edgeShare = 10, 0.05
)

// window is the points of a trend that are read, from first to last.
type window struct{ first, last int }

func pointAt(time float64) int { return int(math.Round(time * (trendPoints - 1))) }

func (c course) window() window {
	edge := min(edgeShare, edgeCells/floats.Sum(c.weights))
	return window{pointAt(c.quantile(edge)), pointAt(c.quantile(1 - edge))}
}

func (w window) of(trend []float64) []float64 { return trend[w.first : w.last+1] }

// peak returns the pseudotime at which a trend is highest.
func (w window) peak(trend []float64) float64 {
	return float64(w.first+floats.MaxIdx(w.of(trend))) / (trendPoints - 1)
}

func height(trend []float64) float64 { return slices.Max(trend) - slices.Min(trend) }

// shapeOf names a trend by which of its ends are in the upper half of its range, and by the third in which its mean is.
func shapeOf(trend []float64) string {
	level := func(value float64) float64 { return (value - slices.Min(trend)) / height(trend) }
	begins, ends, mean := level(trend[0]) > 0.5, level(trend[len(trend)-1]) > 0.5, level(stat.Mean(trend, nil))
	names := [3]string{"late rise", "rise", "early rise"}
	switch {
	case height(trend) == 0:
		return ""
	case begins && ends:
		return "dip"
	case !begins && !ends:
		return "transient"
	case begins:
		names = [3]string{"early fall", "fall", "late fall"}
	}
	return names[min(2, int(3*mean))]
}
