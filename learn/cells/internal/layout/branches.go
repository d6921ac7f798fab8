package layout

import (
	"math"
	"slices"

	"atlaslearn/internal/anchors"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

const (
	// curveCells of a branch are enough to say where it runs.
	curveCells = 2000
	// A first curve passes through the medians of at most this many groups of cells, from early to late, or twice as many round a cycle.
	mostGroups = 12
	// A median of fewer than leastGroup cells would follow strays.
	leastGroup = 8
	// The curve is then moved to the middle of its cells in this many rounds, which settles it.
	centringRounds = 3
	// It is smoothed over this many times the median distance of its cells. Less lets it meander within a thick branch.
	thicknesses = 1.2
)

// onEmbedding draws each edge from node to node through the middle of its cells, as a principal curve.
func (g *graph) onEmbedding() Layout {
	frame := newFrame(g.Cells)
	nodes := frame.inward(g.Points)
	l := Layout{Points: g.Points, Ends: g.soleEnds()}
	for _, e := range g.edges {
		if len(e.cells) > curveCells {
			e.cells = dense.Gather(e.cells, anchors.SampleRows(len(e.cells), curveCells, 0))
		}
		cells, from, to := frame.inward(dense.Select(g.Cells, e.cells)), nodes.Row(e.from), nodes.Row(e.to)
		way := medians(cells, g.inOrder(e))
		// Nearness says nothing of the order on a cycle that the embedding has folded.
		if e.cyclic {
			l.Curves = append(l.Curves, frame.outward(through(from, way, to, smoothWidth/2)))
		} else {
			l.Curves = append(l.Curves, frame.outward(centred(from, way, to, cells)))
		}
	}
	return l
}

// centred moves a first way between two points to the middle of the cells.
func centred(from []float64, way dense.Matrix, to []float64, cells dense.Matrix) dense.Matrix {
	curve := through(from, between(from, way, to), to, smoothWidth)
	for round := 0; round < centringRounds && cells.Rows > 0; round++ {
		groups, thickness := beside(curve, cells)
		curve = through(from, between(from, medians(cells, groups), to), to, max(smoothWidth, thicknesses*thickness))
	}
	return curve
}

// between cuts a way where it comes nearest to each of two points, so that a curve need not turn back for cells behind them.
func between(from []float64, way dense.Matrix, to []float64) dense.Matrix {
	if way.Rows == 0 {
		return way
	}
	columns, squares := way.Transposed().Data, make([]float64, way.Rows)
	nearest := func(point []float64) int {
		simd.SqDistColumns(squares, point, columns)
		return simd.ArgMin(squares)
	}
	first := nearest(from)
	return way.Slice(first, max(first, nearest(to)+1))
}

// inOrder returns positions among an edge's cells, in groups from the first to the last.
func (g *graph) inOrder(e edge) (groups [][]int) {
	order, most := g.order(e), mostGroups
	if e.cyclic {
		most *= 2
	}
	count := min(len(order)/leastGroup, most)
	for k := range count {
		groups = append(groups, order[k*len(order)/count:(k+1)*len(order)/count])
	}
	return groups
}

// beside groups cells by the stretch of a curve to which they are nearest, without those at or past
// its ends. It also returns their median distance from it.
func beside(curve, cells dense.Matrix) (groups [][]int, thickness float64) {
	count := int(stats.Clamp(math.Round(dense.ArcLengths(curve)[curve.Rows-1]/(2*smoothWidth)), 2, curvePoints))
	columns, squares, least := curve.Transposed().Data, make([]float64, curve.Rows), make([]float64, cells.Rows)
	groups = make([][]int, count+1)
	for i := range cells.Rows {
		simd.SqDistColumns(squares, cells.Row(i), columns)
		nearest := simd.ArgMin(squares)
		stretch := int(math.Round(float64(nearest*count) / float64(curve.Rows-1)))
		groups[stretch], least[i] = append(groups[stretch], i), squares[nearest]
	}
	return slices.DeleteFunc(groups[1:count], func(group []int) bool { return len(group) < leastGroup }), math.Sqrt(stats.Median(least))
}

func medians(cells dense.Matrix, groups [][]int) dense.Matrix {
	way := dense.New(len(groups), 2)
	for i, group := range groups {
		columns := dense.Select(cells, group).Transposed()
		copy(way.Row(i), []float64{stats.Median(columns.Row(0)), stats.Median(columns.Row(1))})
	}
	return way
}

// through returns a smooth curve from one point to another, along a way.
func through(from []float64, way dense.Matrix, to []float64, width float64) dense.Matrix {
	return dense.Respace(smoothed(dense.Matrix{Rows: way.Rows + 2, Cols: 2, Data: slices.Concat(from, way.Data, to)}, width), curvePoints)
}
