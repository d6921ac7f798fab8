package layout

import (
	"math"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

const (
	// smoothWidth, as a share of the picture, is the spread of the Gaussian that smooths a curve:
	// less shows the noise of an embedding, and more cuts the corners of its arms.
	smoothWidth = 0.03
	// A jag lengthens a line, and so outlasts one blur along it. This many leave none.
	blurs = 3
	// A line is smoothed at this many vertices to a width, and at most at mostVertices.
	verticesPerWidth, mostVertices = 6, 20_000
)

// smoothLines takes the jags out of lines on an embedding. Each keeps its ends, and each vertex its share of the length.
func smoothLines(f Figure) (Layout, error) {
	if err := f.checkPlaces(2, 2); err != nil {
		return Layout{}, err
	}
	if f.Lines < 1 || f.Points.Rows%f.Lines != 0 {
		return Layout{}, check.Errorf("n_lines is %d; pass a number that divides the %d points", f.Lines, f.Points.Rows)
	}
	frame, each := newFrame(f.Cells), f.Points.Rows/f.Lines
	points := frame.inward(f.Points)
	for first := 0; first < points.Rows && each > 2; first += each {
		line := points.Slice(first, first+each)
		arcs, smooth := dense.ArcLengths(line), smoothed(line, smoothWidth)
		for i := 1; i < each-1 && arcs[each-1] > 0; i++ {
			at := arcs[i] / arcs[each-1] * float64(smooth.Rows-1)
			before := min(int(at), smooth.Rows-2)
			for axis := range 2 {
				line.Row(i)[axis] = mix(smooth.Row(before)[axis], smooth.Row(before + 1)[axis], at-float64(before))
			}
		}
	}
	return Layout{Points: frame.outward(points)}, nil
}

func mix(a, b, share float64) float64 { return a + share*(b-a) }

func smoothed(line dense.Matrix, width float64) dense.Matrix {
	for range blurs {
		line = blurred(line, width)
	}
	return line
}

// blurred returns a line after a Gaussian blur along its length.
func blurred(line dense.Matrix, width float64) dense.Matrix {
	length := dense.ArcLengths(line)[line.Rows-1]
	last := int(stats.Clamp(verticesPerWidth*length/width, 3*verticesPerWidth, mostVertices))
	even, out := dense.Respace(line, last+1), dense.New(last+1, 2)
	for at := range out.Rows {
		total := 0.0
		for from := at - 3*verticesPerWidth; from <= at+3*verticesPerWidth; from++ {
			// The line goes on past an end as its mirror image through it, which keeps that end in place.
			weight, end := math.Exp(-0.5*stats.Square(float64(from-at)/verticesPerWidth)), min(max(from, 0), last)
			simd.Axpy(2*weight, even.Row(end), out.Row(at))
			simd.Axpy(-weight, even.Row(2*end-from), out.Row(at))
			total += weight
		}
		simd.Scale(1/total, out.Row(at))
	}
	return out
}
