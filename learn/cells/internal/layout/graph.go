package layout

import (
	"cmp"
	"slices"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
)

// curvePoints is the number of vertices of an edge's curve.
const curvePoints = 100

type edge struct {
	from, to int
	cells    []int // those that have a pseudotime
	cyclic   bool  // it is a cycle, or a part of one
	reversed bool  // it closes a cycle of several edges, and has been turned round so that the graph has an order
}

func (e edge) isLoop() bool { return e.from == e.to }

// graph is a figure's branches, checked.
type graph struct {
	Figure
	edges   []edge
	in, out [][]int // each node's edges; a loop is only among the latter
}

func newGraph(f Figure) (*graph, error) {
	if err := f.checkPlaces(2, 2); err != nil {
		return nil, err
	}
	nodes, n := f.Points.Rows, f.Cells.Rows
	if len(f.Edges)%2 != 0 || slices.ContainsFunc(f.Edges, func(node int) bool { return node < 0 || node >= nodes }) {
		return nil, check.Errorf("edges must have two of the %d nodes in each row", nodes)
	}
	if len(f.Branch) != n || f.Times.Rows != n || f.Times.Cols != 2 {
		return nil, check.Errorf("branch has %d rows, and times is %d x %d; pass a branch and two times for each of the %d cells", len(f.Branch), f.Times.Rows, f.Times.Cols, n)
	}
	g := &graph{Figure: f}
	for i := range len(f.Edges) / 2 {
		g.edges = append(g.edges, edge{from: f.Edges[2*i], to: f.Edges[2*i+1]})
	}
	g.link()
	g.openCycles()
	for row, i := range f.Branch {
		if i >= len(g.edges) {
			return nil, check.Errorf("branch has a value at row %v that is none of the %d edges", check.Index(row), len(g.edges))
		}
		if i >= 0 && finite(g.time(row)) {
			g.edges[i].cells = append(g.edges[i].cells, row)
		}
	}
	return g, nil
}

func (g *graph) link() {
	g.in, g.out = make([][]int, g.Points.Rows), make([][]int, g.Points.Rows)
	for i, e := range g.edges {
		if g.out[e.from] = append(g.out[e.from], i); !e.isLoop() {
			g.in[e.to] = append(g.in[e.to], i)
		}
	}
}

func (g *graph) roots() (nodes []int) {
	for node, in := range g.in {
		if len(in) == 0 {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

func (g *graph) time(row int) float64  { return g.Times.Row(row)[0] }
func (g *graph) phase(row int) float64 { return g.Times.Row(row)[1] }

func (g *graph) times(e edge) []float64 {
	times := make([]float64, len(e.cells))
	for i, row := range e.cells {
		times[i] = g.time(row)
	}
	return times
}

// order returns the positions of an edge's cells from its first node to its second, without those that have no place.
func (g *graph) order(e edge) (order []int) {
	places := g.times(e)
	if e.cyclic && len(e.cells) > 0 {
		places = g.turns(e)
	}
	for i, place := range places {
		if finite(place) {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(places[i], places[j]) })
	return order
}

// below lists a node and all those to which it leads.
func (g *graph) below(node int) []int {
	nodes := []int{node}
	for at := 0; at < len(nodes); at++ {
		for _, i := range g.out[nodes[at]] {
			if to := g.edges[i].to; !slices.Contains(nodes, to) {
				nodes = append(nodes, to)
			}
		}
	}
	return nodes
}

func (g *graph) soleEnds() []int {
	ends := slices.Repeat([]int{-1}, len(g.edges))
	for i, e := range g.edges {
		own := slices.DeleteFunc(g.below(e.to), func(node int) bool { return len(g.out[node]) > 0 })
		if len(own) == 1 && !e.cyclic && !slices.ContainsFunc(g.in[own[0]], func(i int) bool { return g.edges[i].cyclic }) {
			ends[i] = own[0]
		}
	}
	return ends
}

// frame maps an embedding to the unit square, as a plot does to its panel.
type frame struct{ low, size [2]float64 }

func newFrame(points dense.Matrix) (f frame) {
	columns := points.Transposed()
	for axis := range 2 {
		f.low[axis] = slices.Min(columns.Row(axis))
		f.size[axis] = cmp.Or(slices.Max(columns.Row(axis))-f.low[axis], 1)
	}
	return f
}

func (f frame) inward(points dense.Matrix) dense.Matrix {
	out := dense.New(points.Dims())
	for i, v := range points.Data {
		out.Data[i] = (v - f.low[i%2]) / f.size[i%2]
	}
	return out
}

func (f frame) outward(points dense.Matrix) dense.Matrix {
	out := dense.New(points.Dims())
	for i, v := range points.Data {
		out.Data[i] = f.low[i%2] + v*f.size[i%2]
	}
	return out
}
