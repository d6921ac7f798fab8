package denoise

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

const (
	// A variance under emptyShare of the greatest is rounding: the points lie in a subspace.
	emptyShare = 1e-11
	// The greatest variance of pure noise strays past the Marchenko-Pastur edge by about this much.
	edgeSlack = 1.02
)

// spectrum is the principal components of some points.
type spectrum struct {
	mean      []float64
	variances []float64 // falling, and above rounding
	axes      dense.Matrix
	// rows is the number of points, and cols that of the directions which they could fill.
	rows, cols int
}

// decompose finds all the variances, and the first axes. It centres the points in place.
func decompose(points dense.Matrix, axes int) spectrum {
	n, cols := points.Dims()
	s := spectrum{mean: points.Mean(), rows: n, cols: cols}
	for i := range n {
		simd.Axpy(-1, s.mean, points.Row(i))
	}
	size := min(n, cols)
	square, values := dense.New(size, size), make([]float64, size)
	if n < cols {
		simd.MulT(square.Data, points.Data, points.Data, n, cols, n)
	} else {
		simd.TMulAddLower(square.Data, points.Data, points.Data, cols, n)
	}
	dense.NewEigen(size).Solve(values, square.Data, square.Data, size)
	rank := 0
	for rank < min(n-1, cols) && values[rank] > emptyShare*values[0] {
		rank++
	}
	if rank < min(n-1, cols) {
		s.cols = rank
	}
	if s.axes = dense.New(min(axes, rank), cols); n < cols {
		simd.Mul(s.axes.Data, square.Data, points.Data, s.axes.Rows, n, cols)
		for a := range s.axes.Rows {
			simd.Scale(1/math.Sqrt(values[a]), s.axes.Row(a))
		}
	} else {
		copy(s.axes.Data, square.Data)
	}
	s.variances = values[:rank]
	simd.Scale(1/float64(max(1, n-1)), s.variances)
	return s
}

// bulk returns the variance of white noise that would explain the most of the lesser components, by the
// Marchenko-Pastur law (as in Veraart et al. 2016), and the number of components that stand above those.
func (s spectrum) bulk() (noise float64, signals int) {
	for ; signals < len(s.variances); signals++ {
		p, q := float64(s.cols-signals), float64(s.rows-1-signals)
		noise = floats.Sum(s.variances[signals:]) * float64(s.rows-1) / (p * q)
		if s.variances[signals]*float64(s.rows-1) <= edgeSlack*noise*stats.Square(math.Sqrt(p)+math.Sqrt(q)) {
			break
		}
	}
	return noise, signals
}

// signal returns the variance, in units of the noise, that new points truly have along a sample's axis. The sample both
// overstates it and misses its direction, the more so the greater its aspect, columns over rows (Gavish and Donoho 2017).
func signal(variance, aspect float64) float64 {
	if variance <= stats.Square(1+math.Sqrt(aspect)) {
		return 0
	}
	b := variance - 1 - aspect
	spike := (b + math.Sqrt(max(0, b*b-4*aspect))) / 2
	return (spike*spike - aspect) / (spike + aspect)
}
