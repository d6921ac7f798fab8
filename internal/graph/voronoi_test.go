package graph

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
)

func TestVoronoiAgreesWithGonum(t *testing.T) {
	const n = 120
	random := rand.New(rand.NewPCG(1, 1))
	directed, peer := &Graph{Start: []int{0}}, simple.NewWeightedUndirectedGraph(0, math.Inf(1))
	for v := range n {
		// Edges keep to even or to odd vertices, so there are two components.
		for _, to := range []int{(v + 2) % n, (v + 4 + 2*random.IntN(20)) % n} {
			length := random.Float64()
			directed.To, directed.Length = append(directed.To, int32(to)), append(directed.Length, length)
			peer.SetWeightedEdge(peer.NewWeightedEdge(simple.Node(v), simple.Node(to), length))
		}
		directed.Start = append(directed.Start, len(directed.To))
	}
	g := directed.Symmetric()
	if count := len(g.Components()); count != 2 {
		t.Errorf("%d components, want 2", count)
	}
	sources, cells := []int32{0, 50, 84}, NewVoronoi(g)
	var trees []path.Shortest
	for cell, source := range sources {
		cells.Add(source, int32(cell))
		cells.Grow()
		trees = append(trees, path.DijkstraFrom(simple.Node(source), peer))
	}
	sources[1] = 22
	cells.Remove([]bool{false, true, false})
	cells.Add(sources[1], 1)
	cells.Grow()
	trees[1] = path.DijkstraFrom(simple.Node(sources[1]), peer)
	for v := range n {
		want, cell := math.Inf(1), int32(-1)
		for i, tree := range trees {
			if distance := tree.WeightTo(int64(v)); distance < want {
				want, cell = distance, int32(i)
			}
		}
		if cells.Cell[v] != cell || math.Abs(cells.Distance[v]-want) > 1e-12 {
			t.Errorf("vertex %d: cell %d at %v, want %d at %v", v, cells.Cell[v], cells.Distance[v], cell, want)
		}
	}
}
