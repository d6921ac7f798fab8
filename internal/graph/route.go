package graph

import (
	"math"
	"slices"
)

// Routes holds the cheapest ways from some sources to every vertex.
type Routes struct {
	Cost     []float64 // infinite where no way leads
	previous []int32
}

// RoutesFrom runs Dijkstra's method with the cost of each edge, which may differ by its direction, given by a function.
// For nil it is the length.
func (g *Graph) RoutesFrom(sources []int32, cost func(from, to int32, length float64) float64) Routes {
	r := Routes{slices.Repeat([]float64{math.Inf(1)}, g.Len()), slices.Repeat([]int32{-1}, g.Len())}
	var queue Queue
	for _, source := range sources {
		r.Cost[source] = 0
		queue.Push(source, 0)
	}
	for queue.Len() > 0 {
		from, key := queue.Pop()
		if key > r.Cost[from] {
			continue
		}
		for e, to := range g.Neighbors(from) {
			step := g.Lengths(from)[e]
			if cost != nil {
				step = cost(from, to, step)
			}
			if total := key + step; total < r.Cost[to] {
				r.Cost[to], r.previous[to] = total, from
				queue.Push(to, total)
			}
		}
	}
	return r
}

// To lists the vertices from a source to the given one.
func (r Routes) To(vertex int32) (way []int32) {
	for ; vertex >= 0; vertex = r.previous[vertex] {
		way = append(way, vertex)
	}
	slices.Reverse(way)
	return way
}

// Previous returns the vertex before the given one on its way, or -1 for a source or where no way leads.
func (r Routes) Previous(vertex int32) int32 { return r.previous[vertex] }

// Among returns the graph on a few vertices whose edges are the pairs with a finite length.
func Among(vertices int, length func(from, to int) float64) *Graph {
	g := &Graph{Start: make([]int, vertices+1)}
	for from := range vertices {
		for to := range vertices {
			if l := length(from, to); from != to && !math.IsInf(l, 1) {
				g.To, g.Length = append(g.To, int32(to)), append(g.Length, l)
			}
		}
		g.Start[from+1] = len(g.To)
	}
	return g
}
