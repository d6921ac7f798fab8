package graph

import "math"

// Voronoi assigns each vertex to its nearest source, by multi-source Dijkstra.
type Voronoi struct {
	Distance []float64 // infinite where no source reaches
	Cell     []int32   // the number that the source was added under, or -1
	graph    *Graph
	queue    Queue
}

// NewVoronoi returns a diagram with no sources.
func NewVoronoi(g *Graph) *Voronoi {
	v := &Voronoi{Distance: make([]float64, g.Len()), Cell: make([]int32, g.Len()), graph: g}
	v.Reset()
	return v
}

// Reset removes all sources.
func (v *Voronoi) Reset() {
	for i := range v.Distance {
		v.Distance[i], v.Cell[i] = math.Inf(1), -1
	}
}

// Add makes a vertex the source of a cell; Grow must follow.
func (v *Voronoi) Add(source, cell int32) {
	v.Distance[source], v.Cell[source] = 0, cell
	v.queue.Push(source, 0)
}

// Grow spreads the new sources, and visits only the vertices that they win.
func (v *Voronoi) Grow() {
	g := v.graph
	for v.queue.Len() > 0 {
		at, distance := v.queue.Pop()
		if distance > v.Distance[at] {
			continue
		}
		lengths := g.Lengths(at)
		for e, to := range g.Neighbors(at) {
			if next := distance + lengths[e]; next < v.Distance[to] {
				v.Distance[to], v.Cell[to] = next, v.Cell[at]
				v.queue.Push(to, next)
			}
		}
	}
}
