package graph

import (
	"math"
	"slices"
)

// Voronoi assigns each vertex to its nearest source, by shortest paths from all at once.
type Voronoi struct {
	Distance []float64 // infinite where no source reaches
	Cell     []int32   // the number that the source was added under, or -1
	graph    *Graph
	waiting  []bool // for each vertex, whether it is in near or far
	near     []int32
	far      []int32
}

// NewVoronoi returns a diagram with no sources.
func NewVoronoi(g *Graph) *Voronoi {
	n := g.Len()
	return &Voronoi{Distance: slices.Repeat([]float64{math.Inf(1)}, n), Cell: slices.Repeat([]int32{-1}, n), graph: g, waiting: make([]bool, n)}
}

// Remove takes away the sources of the marked cells; Grow must follow, and shares out their vertices.
func (v *Voronoi) Remove(marked []bool) {
	gone := func(at int32) bool { return v.Cell[at] < 0 || marked[v.Cell[at]] }
	for at := range int32(len(v.Cell)) {
		if gone(at) {
			v.Distance[at], v.Cell[at] = math.Inf(1), -1
		} else if slices.ContainsFunc(v.graph.Neighbors(at), gone) {
			v.waiting[at], v.far = true, append(v.far, at)
		}
	}
}

// Add makes a vertex the source of a cell; Grow must follow.
func (v *Voronoi) Add(source, cell int32) {
	v.Distance[source], v.Cell[source], v.waiting[source] = 0, cell, true
	v.far = append(v.far, source)
}

// Grow spreads the new sources, and visits only the vertices that they win. The front advances a link's
// length at a time, in any order within that. The few vertices visited twice cost far less than a heap.
func (v *Voronoi) Grow() {
	for len(v.far) > 0 {
		first := v.far[0]
		for _, at := range v.far {
			if v.Distance[at] < v.Distance[first] {
				first = at
			}
		}
		limit := v.Distance[first]
		if lengths := v.graph.Lengths(first); len(lengths) > 0 {
			limit += lengths[len(lengths)/2]
		}
		v.near, v.far = v.far, v.near[:0]
		for done := 0; done < len(v.near); { // visits lengthen it
			at := v.near[done]
			if done++; v.Distance[at] > limit {
				v.far = append(v.far, at)
			} else {
				v.visit(at)
			}
		}
	}
}

func (v *Voronoi) visit(at int32) {
	distances, neighbors := v.Distance, v.graph.Neighbors(at)
	distance, lengths := distances[at], v.graph.Lengths(at)[:len(neighbors)]
	v.waiting[at] = false
	for e, to := range neighbors {
		if next := distance + lengths[e]; next < distances[to] {
			if distances[to], v.Cell[to] = next, v.Cell[at]; !v.waiting[to] {
				v.waiting[to], v.near = true, append(v.near, to)
			}
		}
	}
}
