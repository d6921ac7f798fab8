package dense

import "atlaslearn/internal/simd"

// ArcLengths returns the distance along the rows, joined in order, to each of them.
func ArcLengths(line Matrix) []float64 {
	arcs := make([]float64, line.Rows)
	for i := 1; i < line.Rows; i++ {
		arcs[i] = arcs[i-1] + Distance(line.Row(i-1), line.Row(i))
	}
	return arcs
}

// Respace returns n points, at least 2, spread evenly along a line from its first row to its last.
func Respace(line Matrix, n int) Matrix {
	out, arcs, at := New(n, line.Cols), ArcLengths(line), 0
	for i := range n - 1 {
		wanted := arcs[line.Rows-1] * float64(i) / float64(n-1)
		for at < line.Rows-2 && arcs[at+1] < wanted {
			at++
		}
		if copy(out.Row(i), line.Row(at)); wanted > arcs[at] {
			share := (wanted - arcs[at]) / (arcs[at+1] - arcs[at])
			simd.Scale(1-share, out.Row(i))
			simd.Axpy(share, line.Row(at+1), out.Row(i))
		}
	}
	copy(out.Row(n-1), line.Row(line.Rows-1))
	return out
}
