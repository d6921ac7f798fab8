package knn

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
)

// recall returns the share of the true neighbours found for a sample of the
// points, counting any point that is as near, and checks that the rows are sound.
func recall(tb testing.TB, ix *Index, graph Result) float64 {
	tb.Helper()
	searcher, index, distance := ix.NewSearcher(), make([]int32, graph.K), make([]float64, graph.K)
	found, total := 0, 0
	for i := 0; i < ix.points.Rows; i += 1 + ix.points.Rows/300 {
		searcher.search(index, distance, ix.points.Row(i), int32(i))
		neighbors, lengths := graph.Row(i)
		for j, other := range neighbors {
			if int(other) == i || slices.Index(neighbors, other) != j || !slices.IsSorted(lengths) ||
				math.Abs(lengths[j]-dense.Distance(ix.points.Row(i), ix.points.Row(int(other)))) > 1e-14*lengths[j] {
				tb.Fatalf("row %d is unsound: %v at %v", i, neighbors, lengths)
			}
			if total++; lengths[j] <= distance[graph.K-1]*(1+1e-14) {
				found++
			}
		}
	}
	return float64(found) / float64(total)
}

func TestProbingCellsFindsMostNeighbours(t *testing.T) {
	for name, c := range map[string]struct {
		points       dense.Matrix
		size, probes int
		want         float64
	}{
		"noisy sphere": {cloud(3000, 6, 20, 0.05), 50, 5, 0.97},
		"half copies":  {mapped(cloud(2000, 6, 20, 0.05), func(row int, v float64) float64 { return v * float64(row%2) }), 50, 5, 0.97},
		"tiny cells":   {cloud(300, 3, 5, 0), 2, 1, 1},
	} {
		ix := New(c.points)
		one, err := ix.probeCells(parallel.WithThreads(t.Context(), 1), 10, c.size, c.probes)
		three, threadedErr := ix.probeCells(parallel.WithThreads(t.Context(), 3), 10, c.size, c.probes)
		if err := errors.Join(err, threadedErr); err != nil || !reflect.DeepEqual(one, three) {
			t.Fatalf("%s: failed, or depends on the threads: %v", name, err)
		}
		if got := recall(t, ix, one); got < c.want {
			t.Errorf("%s: recall %v, want %v", name, got, c.want)
		}
	}
}

func BenchmarkApproximateGraph(b *testing.B) {
	for name, points := range map[string]func() dense.Matrix{
		"100000/full":   func() dense.Matrix { return cloud(100000, 30, 30, 0) },
		"1000000/noisy": func() dense.Matrix { return cloud(1000000, 8, 30, 0.08) },
	} {
		b.Run(name, func(b *testing.B) {
			ix := New(points())
			var graph Result
			for b.Loop() {
				var err error
				if graph, err = ix.ApproximateGraph(b.Context(), 15); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(recall(b, ix, graph), "recall")
		})
	}
}
