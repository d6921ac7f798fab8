package learn

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/anchors"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/stats"
)

// A column with dominantShare of the variance hides the shape in the others. Its spread is then 30 times theirs.
const dominantShare = 0.999

// notes returns the warnings of a finished draft of the given points.
func (d *draft) notes(points dense.Matrix, clearDimension bool) (notes []string) {
	m := &d.model
	if column, share := widestColumn(points); share > dominantShare && share < 1 && slices.Max(m.Components()) == 0 {
		notes = append(notes, fmt.Sprintf("column %d of X (counting from 0) holds nearly all the variance, so the others are taken for noise; "+
			"drop it if it is an index or a time, or put the columns in one unit", column))
	}
	if !clearDimension && m.NumSoft == 0 && m.Dim < m.AmbientDim {
		notes = append(notes, fmt.Sprintf("the data shows no clear dimension, so dim = %d is a guess; look at estimate_dimension's spectrum, and pass dim", m.Dim))
	}
	if d.NumCharts > 0 && len(m.Charts) > d.NumCharts {
		notes = append(notes, fmt.Sprintf("n_charts is %d, but the data has %d separate pieces, so each got one chart", d.NumCharts, len(m.Charts)))
	}
	return notes
}

// widestColumn returns the column that varies most, and its share of all. It goes by the distance
// between the first and the last decile, so that outliers do not count.
func widestColumn(points dense.Matrix) (column int, share float64) {
	columns := dense.Select(points, anchors.SampleRows(points.Rows, min(points.Rows, 512), 0)).Transposed()
	squares := make([]float64, columns.Rows)
	for j := range squares {
		squares[j] = stats.Square(stats.Quantile(columns.Row(j), 0.9) - stats.Quantile(columns.Row(j), 0.1))
	}
	column = floats.MaxIdx(squares)
	return column, squares[column] / floats.Sum(squares)
}
