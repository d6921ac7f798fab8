package learn

import (
	"context"
	"slices"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/monomial"
	"atlaslearn/internal/parallel"
)

// cloud is the anchors that the charts are fitted to: distinct, and without outliers.
type cloud struct {
	Options
	points    dense.Matrix
	rows      []int32      // each point's row in the matrix that it came from
	positions []int32      // each row's point, until outliers are dropped
	nearest   *graph.Graph // each point's own neighbours, nearest first
	links     *graph.Graph // the same, both ways
	basis     *monomial.Basis
	// leastSpread gives a size to the chart of a lone point.
	leastSpread float64
	outliers    int
	notes       []string
}

func pick(x dense.Matrix, rows []int32) dense.Matrix {
	if len(rows) == x.Rows {
		return x
	}
	return dense.Select(x, rows)
}

func newCloud(ctx context.Context, anchors dense.Matrix, o Options) (*cloud, error) {
	if err := checkExtent(anchors); err != nil {
		return nil, err
	}
	rows, position := distinct(anchors)
	c := &cloud{Options: o, points: pick(anchors, rows), rows: rows, positions: position}
	if err := c.checkSize(len(rows), anchors.Cols); err != nil {
		return nil, err
	}
	if err := c.settleDimension(ctx); err != nil {
		return nil, err
	}
	c.basis = monomial.New(c.Dim, highestDegree(c.Dim, c.Degree))
	var err error
	if o.Graph != nil {
		c.nearest, err = givenGraph(ctx, c.points, o.Graph, position)
	} else {
		c.nearest, err = searchGraph(ctx, c.points, min(o.NumNeighbors, len(rows)-1))
	}
	if err != nil {
		return nil, err
	}
	// A copy that was missed among many ties must not have an edge of no length.
	for e, length := range c.nearest.Length {
		c.nearest.Length[e] = max(length, 1e-90)
	}
	if !c.paper() && !c.layoutGiven() {
		if err := c.dropOutliers(ctx); err != nil {
			return nil, err
		}
	}
	c.links = c.nearest.Symmetric()
	c.leastSpread = 1e-3 * slices.Min(c.links.Length)
	return c, nil
}

// checkExtent refuses a cloud so small that its fourth powers would underflow.
func checkExtent(points dense.Matrix) error {
	for i := range points.Rows {
		if dense.Distance(points.Row(i), points.Row(0)) > 1/check.MaxMagnitude {
			return nil
		}
	}
	return check.Errorf("the rows of X are all equal, or differ by less than %g; pass distinct points, or rescale them", 1/check.MaxMagnitude)
}

func searchGraph(ctx context.Context, points dense.Matrix, k int) (*graph.Graph, error) {
	index, err := knn.Build(ctx, points)
	if err != nil {
		return nil, err
	}
	found, err := index.ApproximateGraph(ctx, k)
	g := &graph.Graph{Start: make([]int, points.Rows+1), To: found.Index, Length: found.Distance}
	for i := range g.Start {
		g.Start[i] = i * k
	}
	return g, err
}

// givenGraph merges the lists of a point's copies, and measures and sorts the edges.
func givenGraph(ctx context.Context, points dense.Matrix, given *Neighbors, position []int32) (*graph.Graph, error) {
	lists := make([][]int32, points.Rows)
	for row, from := range position {
		for _, j := range given.Index[given.Start[row]:given.Start[row+1]] {
			if j >= 0 && position[j] != from {
				lists[from] = append(lists[from], position[j])
			}
		}
	}
	g := &graph.Graph{Start: make([]int, points.Rows+1)}
	for i := range lists {
		slices.Sort(lists[i])
		lists[i] = slices.Compact(lists[i])
		g.Start[i+1] = g.Start[i] + len(lists[i])
	}
	if g.Start[points.Rows] < points.Rows {
		return nil, check.Errorf("graph has only %d edges for %d points; pass each point's nearest neighbours", g.Start[points.Rows], points.Rows)
	}
	g.To, g.Length = slices.Concat(lists...), make([]float64, g.Start[points.Rows])
	return g, parallel.For(ctx, points.Rows, 256, func(lo, hi int) error {
		for i := lo; i < hi; i++ {
			to, lengths := g.Neighbors(int32(i)), g.Lengths(int32(i))
			for e, j := range lists[i] {
				length, at := dense.Distance(points.Row(i), points.Row(int(j))), e
				for ; at > 0 && lengths[at-1] > length; at-- {
					to[at], lengths[at] = to[at-1], lengths[at-1]
				}
				to[at], lengths[at] = j, length
			}
		}
		return nil
	})
}

// radius returns the distance from a point to its middle neighbour, or 0 if it has none.
func (c *cloud) radius(point int32) float64 {
	lengths := c.nearest.Lengths(point)
	if len(lengths) == 0 {
		return 0
	}
	return lengths[len(lengths)/2]
}

// groups lists the points that bear each of k labels.
func groups(labels []int32, k int) [][]int32 {
	members := make([][]int32, k)
	for i, label := range labels {
		members[label] = append(members[label], int32(i))
	}
	return members
}
