// Package neighbors links the anchors to their nearest, and finds the outliers among them.
package neighbors

import (
	"context"
	"slices"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
)

// Default is the usual number of neighbours.
const Default = 15

// Cloud is distinct points and their neighbour graph. The stages of learning only read it.
type Cloud struct {
	Points  dense.Matrix
	Nearest *graph.Graph // each point's own neighbours, nearest first
	Links   *graph.Graph // the same, both ways
}

func newCloud(points dense.Matrix, nearest *graph.Graph) Cloud {
	// A copy that was missed among many ties must not have an edge of no length.
	for e, length := range nearest.Length {
		nearest.Length[e] = max(length, 1e-90)
	}
	return Cloud{points, nearest, nearest.Symmetric()}
}

// Search links each of the distinct points to its k nearest. If parted
// is set, a small group that lies far from the rest is not linked to it.
func Search(ctx context.Context, points dense.Matrix, k int, parted bool) (Cloud, error) {
	index, err := knn.Build(ctx, points)
	if err != nil {
		return Cloud{}, err
	}
	found, err := index.ApproximateGraph(ctx, k)
	if err != nil {
		return Cloud{}, err
	}
	g := &graph.Graph{Start: make([]int, points.Rows+1), To: found.Index, Length: found.Distance}
	for i := range g.Start {
		g.Start[i] = i * k
	}
	if parted {
		dropForced(g, k)
	}
	return newCloud(points, g), nil
}

// Given links the points as a caller's rows are linked, where position gives each row's
// point. It merges the lists of a point's copies, and measures and sorts the edges.
func Given(ctx context.Context, points dense.Matrix, start []int, index, position []int32) (Cloud, error) {
	lists := make([][]int32, points.Rows)
	for row, from := range position {
		for _, j := range index[start[row]:start[row+1]] {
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
		return Cloud{}, check.Errorf("graph has only %d edges for %d points; pass each point's nearest neighbours", g.Start[points.Rows], points.Rows)
	}
	g.To, g.Length = slices.Concat(lists...), make([]float64, g.Start[points.Rows])
	err := parallel.For(ctx, points.Rows, 256, func(lo, hi int) error {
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
	if err != nil {
		return Cloud{}, err
	}
	return newCloud(points, g), nil
}

// Keep returns the cloud of the marked points, and their old numbers.
func (c Cloud) Keep(marks []bool) (Cloud, []int32) {
	nearest, kept := c.Nearest.Induced(marks)
	if len(kept) == c.Points.Rows {
		return c, kept
	}
	return newCloud(dense.Select(c.Points, kept), nearest), kept
}

// Radius returns the distance from a point to its middle neighbour, or 0 if it has none.
func (c Cloud) Radius(point int32) float64 {
	lengths := c.Nearest.Lengths(point)
	if len(lengths) == 0 {
		return 0
	}
	return lengths[len(lengths)/2]
}

const (
	// A link is forced if it is forcedRatio times as long as the whole neighbourhood of the point
	// that it leads to, and as the way to its own point's islandSize - 1 nearest. Less parts real bridges.
	forcedRatio, islandSize = 3, 4
)

// dropForced removes the links that a small, far group has only because it is smaller than a neighbourhood.
func dropForced(g *graph.Graph, k int) {
	if k < islandSize {
		return
	}
	reach := make([]float64, g.Len())
	for i := range reach {
		reach[i] = g.Length[(i+1)*k-1]
	}
	kept := 0
	for i := range reach {
		own := g.Length[i*k+islandSize-2]
		for e := i * k; e < (i+1)*k; e++ {
			if g.Length[e] <= forcedRatio*max(own, reach[g.To[e]]) {
				g.To[kept], g.Length[kept] = g.To[e], g.Length[e]
				kept++
			}
		}
		g.Start[i+1] = kept
	}
	g.To, g.Length = g.To[:kept], g.Length[:kept]
}
