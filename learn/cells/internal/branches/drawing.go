package branches

import (
	"slices"

	"atlaslearn/internal/dense"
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
	readings := readAll(guide, ends)
	support, number := consensus(guide, readings)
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
	edgeOf := g.contract(d, ends, times)
	edges := d.place(edgeOf, g.clades(len(ends)), readings)
	g.centreForks(guide, edges, times)
	return edges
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
	// A root that lies on the cycle has no branch to it.
	for chart := first; rooted && d.tree.Previous(chart) >= 0; chart = d.tree.Previous(chart) {
		d.set(arrow{from: d.tree.Previous(chart), to: chart})
	}
	d.cycles[first] = true
}
