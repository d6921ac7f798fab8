package lineages

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

const (
	// curveWidth, as a share of the length, is the spread of the Gaussian that smooths a curve: less follows the cells' noise.
	curveWidth = 0.04
	// A cell counts half at this many times the mean squared distance of a curve's cells, so that other branches do not pull it aside.
	reachSquares = 1.5
	// priorShare of the mean weight holds a curve where it has few cells.
	priorShare = 0.1
)

// smooth moves the inner points of a curve to the weighted means of the points nearest to them, and then smooths it.
// So each stretch has the same say, however many points are there.
func smooth(curve, points dense.Matrix, weights []float64) dense.Matrix {
	r, last := newRuler(curve), curve.Rows-1
	places, squares := make([]float64, points.Rows), make([]float64, points.Rows)
	for i := range places {
		places[i], squares[i] = r.place(points.Row(i))
	}
	reach := reachSquares*simd.Dot(weights, squares)/floats.Sum(weights) + 1e-300
	means, masses := dense.New(curve.Dims()), make([]float64, curve.Rows)
	for i, place := range places {
		at, weight := int(math.Round(place*float64(last))), weights[i]/(1+math.Pow(squares[i]/reach, 4))
		simd.Axpy(weight, points.Row(i), means.Row(at))
		masses[at] += weight
	}
	prior := priorShare * floats.Sum(masses) / float64(curve.Rows)
	for at, mass := range masses {
		simd.Axpy(prior, curve.Row(at), means.Row(at))
		if simd.Scale(1/(mass+prior), means.Row(at)); at == 0 || at == last {
			copy(means.Row(at), curve.Row(at))
		}
	}
	out, width := dense.New(curve.Dims()), curveWidth*float64(curve.Rows)
	for at := range out.Rows {
		total := 0.0
		for from := at - int(3*width); from <= at+int(3*width); from++ {
			// The curve goes on past an end as its mirror image through it, which keeps that end in place.
			weight, end := math.Exp(-0.5*stats.Square(float64(from-at)/width)), min(max(from, 0), last)
			simd.Axpy(2*weight, means.Row(end), out.Row(at))
			simd.Axpy(-weight, means.Row(2*end-from), out.Row(at))
			total += weight
		}
		simd.Scale(1/total, out.Row(at))
	}
	return dense.Respace(out, curve.Rows)
}

// ruler finds the nearest point of an evenly spaced curve.
type ruler struct {
	curve            dense.Matrix
	columns, squares []float64
}

func newRuler(curve dense.Matrix) ruler {
	return ruler{curve, curve.Transposed().Data, make([]float64, curve.Rows)}
}

// place returns the share of the curve that lies before its nearest point to x, and the squared distance.
func (r ruler) place(x []float64) (share, square float64) {
	simd.SqDistColumns(r.squares, x, r.columns)
	nearest := simd.ArgMin(r.squares)
	lo, hi := max(nearest-1, 0), min(nearest+1, r.curve.Rows-1)
	along := 0.5 + (r.squares[lo]-r.squares[hi])/(2*simd.SqDist(r.curve.Row(lo), r.curve.Row(hi))+1e-300)
	return (float64(lo) + stats.Clamp(along, 0, 1)*float64(hi-lo)) / float64(r.curve.Rows-1), r.squares[nearest]
}
