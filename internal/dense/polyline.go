package dense

import (
	"math"

	"atlaslearn/internal/simd"
)

// ArcLengths returns the distance along the rows, joined in order, to each of them.
func ArcLengths(line Matrix) []float64 {
	arcs := make([]float64, line.Rows)
	for i := 1; i < line.Rows; i++ {
		arcs[i] = arcs[i-1] + Distance(line.Row(i-1), line.Row(i))
	}
	return arcs
}

// Resample fills dst with points evenly spaced along the polygon, its ends included.
func Resample(dst, polygon Matrix) {
	side := func(i int) float64 { return Distance(polygon.Row(i), polygon.Row(i+1)) }
	total := 0.0
	for i := range polygon.Rows - 1 {
		total += side(i)
	}
	i, passed, length := 0, 0.0, side(0)
	for row := range dst.Rows - 1 {
		at := total * float64(row) / float64(dst.Rows-1)
		for passed+length < at && i+2 < polygon.Rows {
			i, passed, length = i+1, passed+length, side(i+1)
		}
		t := 0.0
		if length > 0 {
			t = (at - passed) / length
		}
		a, b, x := polygon.Row(i), polygon.Row(i+1), dst.Row(row)
		for k := range x {
			x[k] = a[k] + t*(b[k]-a[k])
		}
	}
	copy(dst.Row(dst.Rows-1), polygon.Row(polygon.Rows-1))
}

// Respace is Resample into a new matrix of n rows.
func Respace(polygon Matrix, n int) Matrix {
	out := New(n, polygon.Cols)
	Resample(out, polygon)
	return out
}

// SqDistSegment returns the squared distance from x to the segment between a and b.
func SqDistSegment(x, a, b []float64) float64 {
	toA, toB, length := simd.SqDist(x, a), simd.SqDist(x, b), simd.SqDist(a, b)
	if math.Abs(toA-toB) >= length {
		return min(toA, toB)
	}
	along := toA - toB + length
	return max(0, toA-along*along/(4*length))
}
