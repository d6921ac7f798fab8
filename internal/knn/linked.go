package knn

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// Linked links each of a few thousand points to its k nearest, both ways, and each
// separate piece to the nearest point outside it, until they are one.
func Linked(ctx context.Context, points dense.Matrix, k int) (*graph.Graph, error) {
	links := &graph.Graph{Start: make([]int, points.Rows+1)}
	if k = min(k, points.Rows-1); k > 0 {
		found, err := New(points).ApproximateGraph(parallel.WithProgress(ctx, nil), k)
		if err != nil {
			return nil, err
		}
		for i := range links.Start {
			links.Start[i] = i * k
		}
		for e, length := range found.Distance {
			found.Distance[e] = max(length, 1e-90) // for copies
		}
		links.To, links.Length = found.Index, found.Distance
		links = links.Symmetric()
	}
	columns, squares := points.Transposed().Data, make([]float64, points.Rows)
	for pieces := links.Components(); len(pieces) > 1; pieces = links.Components() {
		piece := slices.MinFunc(pieces, func(a, b []int32) int { return len(a) - len(b) })
		from, to, least := int32(0), 0, math.Inf(1)
		for _, point := range piece {
			simd.SqDistColumns(squares, points.Row(int(point)), columns)
			for _, inside := range piece {
				squares[inside] = math.Inf(1)
			}
			if j := simd.ArgMin(squares); squares[j] < least {
				from, to, least = point, j, squares[j]
			}
		}
		links.To, links.Length = slices.Insert(links.To, links.Start[from], int32(to)), slices.Insert(links.Length, links.Start[from], math.Sqrt(least))
		for i := int(from) + 1; i < len(links.Start); i++ {
			links.Start[i]++
		}
		links = links.Symmetric()
	}
	return links, nil
}
