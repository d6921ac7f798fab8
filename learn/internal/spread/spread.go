package spread

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/simd"
)

const (
	// A source is screened by this times the root of the labelled share, so that among many labels each speaks for its own part.
	sourceScreening = 0.15
	// Below this share of the greatest potential, the solve cannot tell the classes apart, and the nearest label decides.
	faintest = 1e-6
	// priorWeight is that of the sources' verdict in the harmonic fit, against a point's links: labels overrule it for about 7 links.
	priorWeight = 0.02
)

// Label is a point's class. A point may have several.
type Label struct{ Point, Class int32 }

// Shares returns each class's share of every point. The row of a point that no label is linked to is 0.
func (l *Links) Shares(ctx context.Context, labels []Label, classes int) (dense.Matrix, error) {
	n := l.Len()
	votes, sizes := make([]float64, n), make([]float64, classes)
	nearest, table := graph.NewVoronoi(l.Graph), dense.New(n, classes)
	for _, label := range labels {
		if votes[label.Point]++; votes[label.Point] == 1 {
			nearest.Add(label.Point, label.Class)
		}
		sizes[label.Class]++
	}
	nearest.Grow()
	// Every class is a source of the same strength, however many labels it has.
	for _, label := range labels {
		table.Row(int(label.Point))[label.Class] += 1 / sizes[label.Class]
	}
	fixed, count := make([]bool, n), 0
	for i, vote := range votes {
		if fixed[i] = vote > 0; fixed[i] {
			count++
		}
	}
	if err := l.solve(ctx, table, sourceScreening*math.Sqrt(float64(count)/float64(n)), nil); err != nil {
		return table, err
	}
	floor := faintest * floats.Max(table.Data)
	for i := range n {
		row := table.Row(i)
		verdict := floats.MaxIdx(row)
		if row[verdict] < floor {
			verdict = int(nearest.Cell[i])
		}
		if clear(row); verdict >= 0 && !fixed[i] {
			row[verdict] = priorWeight * l.degrees[i]
		}
	}
	for _, label := range labels {
		table.Row(int(label.Point))[label.Class] += 1 / votes[label.Point]
	}
	err := l.solve(ctx, table, priorWeight, fixed)
	for i := range n {
		normalize(table.Row(i))
	}
	return table, err
}

// normalize makes a row a set of shares, unless it has nothing to share.
func normalize(row []float64) {
	for c := range row {
		row[c] = max(row[c], 0)
	}
	if total := floats.Sum(row); total > 0 {
		simd.Scale(1/total, row)
	}
}
