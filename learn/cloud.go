package learn

import (
	"context"
	"math"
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

// distinct returns the first copy of each row, and the position of every row among those.
func distinct(x dense.Matrix) (first, position []int32) {
	position = make([]int32, x.Rows)
	seen := make(map[uint64]int32, x.Rows)
	for i := range x.Rows {
		row := x.Row(i)
		var hash uint64
		for _, v := range row {
			hash = mix(hash ^ math.Float64bits(v+0)) // adding 0 makes -0 and 0 one value
		}
		at, found := seen[hash]
		for found && !slices.Equal(row, x.Row(int(first[at]))) {
			hash++
			at, found = seen[hash]
		}
		if !found {
			at = int32(len(first))
			seen[hash], first = at, append(first, int32(i))
		}
		position[i] = at
	}
	return first, position
}

// mix is the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

func pick(x dense.Matrix, rows []int32) dense.Matrix {
	if len(rows) == x.Rows {
		return x
	}
	return dense.Select(x, rows)
}

func newCloud(ctx context.Context, anchors dense.Matrix, o Options) (*cloud, error) {
	rows, position := distinct(anchors)
	c := &cloud{Options: o, points: pick(anchors, rows), rows: rows, positions: position}
	if err := c.checkSize(len(rows), anchors.Cols); err != nil {
		return nil, err
	}
	if err := checkExtent(c.points); err != nil {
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
	// Distinct points can be so close that their distance underflows.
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
	return check.Errorf("the rows of X differ by less than %g; rescale the data", 1/check.MaxMagnitude)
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

// groups lists the points that bear each of k labels.
func groups(labels []int32, k int) [][]int32 {
	members := make([][]int32, k)
	for i, label := range labels {
		members[label] = append(members[label], int32(i))
	}
	return members
}
