package branches

import (
	"slices"

	"atlaslearn/internal/graph"
	"atlaslearn/learn/internal/nerve"
)

// contract makes an edge of each run of arrows, and returns the edge of each arrow. An edge between forks
// that most covers lack is no edge: its forks become one, and its arrows go to the edge that leads there.
func (g *Graph) contract(d *drawing, ends []nerve.Tip, times []float64) (edgeOf []int32) {
	in, out := make([][]int, d.white.Rows), make([][]int, d.white.Rows)
	for i, a := range d.arrows {
		in[a.to], out[a.from] = append(in[a.to], i), append(out[a.from], i)
	}
	nodes, order := d.nodes(in, out, ends, times)
	edgeOf, same := slices.Repeat([]int32{-1}, len(d.arrows)), graph.NewGroups(d.white.Rows)
	var weak []int
	for _, from := range order {
		for _, i := range out[from] {
			run, support := []int{i}, d.arrows[i].support
			for nodes[d.arrows[i].to] == nil {
				i = out[d.arrows[i].to][0]
				run, support = append(run, i), min(support, d.arrows[i].support)
			}
			to := d.arrows[i].to
			betweenForks := nodes[to].Kind == Fork && (nodes[from].Kind == Fork || len(out[from]) > 1)
			if !d.arrows[i].firm && ((betweenForks && support < nerve.LeastSupport) || (nodes[to].Kind != End && support == 0)) {
				same.Join(from, to)
				weak = append(weak, run...)
				continue
			}
			for _, i := range run {
				edgeOf[i] = int32(len(g.Edges))
			}
			g.Edges = append(g.Edges, Edge{From: int(from), To: int(to), Support: min(support, 1)})
		}
	}
	numbers := map[int32]int{}
	for _, vertex := range order {
		if same.Find(vertex) == vertex {
			numbers[vertex], g.Nodes = len(g.Nodes), append(g.Nodes, *nodes[vertex])
		}
	}
	for i := range g.Edges {
		edge := &g.Edges[i]
		edge.From, edge.To = numbers[same.Find(int32(edge.From))], numbers[same.Find(int32(edge.To))]
		if to := &g.Nodes[edge.To]; to.Kind != Root {
			to.Support = max(to.Support, edge.Support)
		}
	}
	fork := int32(0)
	for _, i := range weak {
		if from := d.arrows[i].from; nodes[from] != nil {
			fork = same.Find(from)
		}
		edgeOf[i] = int32(slices.IndexFunc(g.Edges, func(e Edge) bool { return e.To == numbers[fork] }))
	}
	return edgeOf
}

// nodes returns the node at each vertex that has one, and those vertices: the roots, the rest from early to late, and the ends.
func (d *drawing) nodes(in, out [][]int, ends []nerve.Tip, times []float64) (nodes []*Node, order []int32) {
	nodes = make([]*Node, d.white.Rows)
	add := func(vertex int32, kind string, state int, marks []int32) {
		if nodes[vertex] == nil {
			point, time := centreOf(d.guide, marks, times)
			nodes[vertex], order = &Node{Kind: kind, State: state, Time: time, Point: point}, append(order, vertex)
		}
	}
	for state, start := range d.guide.Starts() {
		home := d.cover.Home[d.guide.Origins[state]]
		add(home, Root, state, start.Marks)
		nodes[home].Time, nodes[home].Support = times[d.guide.Origins[state]], 1
	}
	for _, chart := range d.tree.Order {
		switch members := d.cover.Members[chart]; {
		case d.cycles[chart]:
			add(chart, Cycle, -1, members)
		case len(in[chart]) > 1 || (len(in[chart]) == 1 && len(out[chart]) == 0):
			add(chart, Merge, -1, members)
		case len(out[chart]) > 1 || (len(out[chart]) == 1 && len(in[chart]) == 0):
			add(chart, Fork, -1, members)
		}
	}
	for state, end := range ends {
		if vertex := d.cover.Len() + state; len(in[vertex]) > 0 {
			add(int32(vertex), End, state, end.Marks)
		}
	}
	return nodes, order
}
