package branches

import (
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/learn/internal/cover"
	"atlaslearn/learn/internal/nerve"
)

// arrow is one step of a lineage. Its vertices are the charts of a cover, and then the ends.
type arrow struct {
	from, to int32
	support  float64
	firm     bool // it is kept whatever its support
}

// drawing is the lineages as arrows between the charts of one cover.
type drawing struct {
	guide  *nerve.Guide
	cover  *cover.Cover
	tree   nerve.Tree
	arrows []arrow
	white  dense.Matrix   // each vertex's position
	cycles map[int32]bool // the vertices at which one is entered
}

// draw fills in the nodes and the edges, and returns each mark's edge.
func (g *Graph) draw(guide *nerve.Guide, ends []nerve.Tip, times []float64) []int32 {
	support, number := consensus(guide, ends)
	var loops []nerve.Loop
	var rings [][]int32
	for _, loop := range guide.Loops {
		if ring := loop.Rings[number]; ring != nil {
			loops, rings = append(loops, loop), append(rings, ring)
		}
	}
	c := guide.Covers[number]
	d := &drawing{guide: guide, cover: c, tree: guide.Tree(number, rings...), white: dense.New(c.Len()+len(ends), c.White.Cols), cycles: map[int32]bool{}}
	copy(d.white.Data, c.White.Data)
	r := read(guide, number, d.tree, ends)
	usual := func(chart int32) float64 {
		if own := r.clades[chart]; size(own) == 1 {
			return ends[slices.Index([]byte(own), 1)].Support
		}
		return support[r.clades[chart]]
	}
	for state, home := range r.homes {
		if vertex := c.Len() + state; home >= 0 {
			copy(d.white.Row(vertex), dense.Select(guide.White, ends[state].Marks).Mean())
			d.addWay(home, usual)
			d.set(arrow{home, int32(vertex), ends[state].Support, true})
		}
	}
	for i, ring := range rings {
		d.addLoop(loops[i], ring)
	}
	for _, bridge := range d.tree.Bridges {
		back := d.tree.To(bridge[1])
		slices.Reverse(back)
		d.meet(slices.Concat(d.tree.To(bridge[0]), back), guide.Bridged())
	}
	return d.place(g.contract(d, ends, times))
}

// set adds an arrow, in place of any between the same vertices.
func (d *drawing) set(a arrow) {
	d.arrows = append(slices.DeleteFunc(d.arrows, func(b arrow) bool {
		return (a.from == b.from && a.to == b.to) || (a.from == b.to && a.to == b.from)
	}), a)
}

// addWay adds the part of the way from an origin to a chart that is not yet drawn.
func (d *drawing) addWay(chart int32, support func(chart int32) float64) {
	for ; d.tree.Previous(chart) >= 0 && !slices.ContainsFunc(d.arrows, func(a arrow) bool { return a.to == chart }); chart = d.tree.Previous(chart) {
		d.set(arrow{from: d.tree.Previous(chart), to: chart, support: support(chart)})
	}
}

// exits lists the positions on a chain from which an arrow leaves it.
func (d *drawing) exits(chain []int32) (positions []int) {
	for i, chart := range chain {
		if slices.ContainsFunc(d.arrows, func(a arrow) bool { return a.from == chart && !slices.Contains(chain, a.to) }) {
			positions = append(positions, i)
		}
	}
	return positions
}

// meet draws a chain from both its ends to where they merge: the exit that is nearest to its middle, or that middle.
func (d *drawing) meet(chain []int32, support float64) {
	merge, offset := len(chain)/2, func(at int) int { return max(2*at-len(chain), len(chain)-2*at) }
	if exits := d.exits(chain); len(exits) > 0 {
		merge = slices.MinFunc(exits, func(i, j int) int { return offset(i) - offset(j) })
	}
	for i := 1; i < len(chain); i++ {
		if i <= merge {
			d.set(arrow{chain[i-1], chain[i], support, true})
		} else {
			d.set(arrow{chain[i], chain[i-1], support, true})
		}
	}
}

// addLoop draws a cycle, or two branches that merge. Where nothing shows the flow, they merge if the
// lineages enter the loop from outside and leave it on its far side.
func (d *drawing) addLoop(loop nerve.Loop, ring []int32) {
	entry := slices.IndexFunc(d.tree.Order, func(chart int32) bool { return slices.Contains(ring, chart) })
	if entry < 0 {
		return
	}
	first := d.tree.Order[entry]
	at := slices.Index(ring, first)
	chain := slices.Concat(ring[at:], ring[:at+1])
	d.addWay(first, func(int32) float64 { return loop.Support })
	farExit := slices.ContainsFunc(d.exits(chain), func(at int) bool { return 4*min(at, len(ring)-at) >= len(ring) })
	rooted := loop.Holds(d.white.Row(int(d.tree.Source[first])))
	if farExit && !loop.Round && (loop.Against || !rooted) {
		d.meet(chain, loop.Support)
		return
	}
	for i := range ring {
		d.set(arrow{chain[i], chain[i+1], loop.Support, true})
	}
	d.cycles[first] = true
}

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
			if start := nodes[from].Kind; support < nerve.LeastSupport && !d.arrows[i].firm && nodes[to].Kind == Fork && (start == Fork || len(out[from]) > 1) {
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

// place returns each mark's edge: that of the nearest arrow at the drawn chart from which its own hangs, or at one beside that.
func (d *drawing) place(edgeOf []int32) []int32 {
	edges, stem := slices.Repeat([]int32{-1}, d.guide.Len()), make([]int32, d.cover.Len())
	for _, chart := range d.tree.Order {
		drawn := slices.ContainsFunc(d.arrows, func(a arrow) bool { return a.from == chart || a.to == chart })
		if stem[chart] = chart; !drawn && d.tree.Previous(chart) >= 0 {
			stem[chart] = stem[d.tree.Previous(chart)]
		}
		beside := func(vertex int32) bool {
			return vertex == stem[chart] || (int(vertex) < d.cover.Len() && d.cover.Touch(int(chart), int(vertex)))
		}
		var near []int
		for i, a := range d.arrows {
			if edgeOf[i] >= 0 && (beside(a.from) || beside(a.to)) {
				near = append(near, i)
			}
		}
		for _, mark := range d.cover.Members[chart] {
			least := math.Inf(1)
			for _, i := range near {
				if square := dense.SqDistSegment(d.guide.WhiteSmooth.Row(int(mark)), d.white.Row(int(d.arrows[i].from)), d.white.Row(int(d.arrows[i].to))); square < least {
					edges[mark], least = edgeOf[i], square
				}
			}
		}
	}
	return edges
}
