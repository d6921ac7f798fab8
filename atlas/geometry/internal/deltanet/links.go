package deltanet

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/atlas/geometry/internal/walk"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
)

const (
	nodeLinks = 18
	endLinks  = 10
	// A doubtful link is made dear and not dropped, so that no component comes apart.
	offSurfaceCost = 4
	offDataCost    = 1000
	// maxBow is the height over its chord, in chords, past which a link has left the body of soft charts.
	maxBow = 0.25
	// Past creaseBow, a link on a surface may be no arc, and is walked.
	creaseBow = 0.08
	// gentleBow is the most for the side of a triangle.
	gentleBow = 0.1
	// plainSteepness is the squared sine of the angle that such an arc makes with its chord.
	plainSteepness = 12 * creaseBow * creaseBow
)

// link leads to a node. Its cost is its length times any penalty.
type link struct {
	node         int32
	doubt        doubt.Set
	gentle       bool // hardly longer than its chord, so that triangles of such links lie nearly flat
	cost, length float64
}

// End is a point of the surface with its links into the net.
type End struct {
	Point []float64
	Chart int

	links []link
	reach float64 // the distance to the farthest linked node
}

// Attach links an end, whose Point and Chart are set, to the nodes around it.
func (f *Finder) Attach(e *End) {
	e.links = e.links[:0]
	for _, near := range f.Nearest(e.Point, e.Chart, endLinks) {
		l := link{cost: near.Distance, length: near.Distance}
		if f.coastal[near.Node] || f.doubtful[near.Node] {
			l, _ = f.measure(e.Point, f.Points.Row(int(near.Node)), f.coastal[near.Node])
		}
		l.node, l.doubt = near.Node, l.doubt|f.Doubts.Chart(e.Chart)
		e.links, e.reach = append(e.links, l), near.Distance
	}
}

// Overlap reports whether two charts are the same or neighbours.
func (n *Net) Overlap(a, b int) bool {
	_, found := slices.BinarySearch(n.atlas.Neighbors(a), b)
	return found || a == b
}

// Adjacent reports whether two attached ends are so near that their own link is
// the route between them, and returns its length.
func (f *Finder) Adjacent(a, b *End) (length float64, reasons doubt.Set, ok bool) {
	chord := dense.Distance(a.Point, b.Point)
	if chord > a.reach+b.reach || !f.Overlap(a.Chart, b.Chart) {
		return 0, 0, false
	}
	if chord < 1e-3*f.Scale(a.Chart) {
		return chord, f.Doubts.Chart(a.Chart), true
	}
	l, _ := f.measure(a.Point, b.Point, f.coastal[a.Node()] || f.coastal[b.Node()])
	return l.length, l.doubt, l.cost == l.length
}

// measure follows the surface under the chord from a to b, and reports whether
// the data's edge is near. With care it looks for that edge all along the chord.
func (f *Finder) measure(a, b []float64, care bool) (l link, coastal bool) {
	depthAt := func(t float64) float64 {
		for i := range f.sample {
			f.sample[i] = a[i] + t*(b[i]-a[i])
		}
		// The walls of soft charts show in the bow.
		if f.cursor.Probe(f.sample); soft.Loose(&f.cursor.Site) {
			return 1
		}
		return f.cursor.Depth(f.inward)
	}
	chord, depth := dense.Distance(a, b), depthAt(0.5)
	bow := dense.Distance(f.sample, f.cursor.Point)
	l.length = walk.Arc(chord, bow)
	torn, steep := false, !f.soft && !f.walker.Level(a, b)
	if l.doubt = f.Doubts.Chart(f.cursor.Chart); steep || (!f.soft && bow > creaseBow*chord) {
		l.doubt = f.Doubts.Near(f.cursor.Chart, f.cursor.Point)
		l.length, torn = f.walker.Length(a, b)
	}
	if care {
		depth = min(depth, depthAt(1.0/6), depthAt(2.0/6), depthAt(4.0/6), depthAt(5.0/6))
	}
	switch l.cost = l.length; {
	case depth < -0.1 || torn:
		l.cost *= offDataCost
		if f.Doubts != nil {
			l.doubt |= doubt.Jump
		}
	case bow > maxBow*chord && f.soft:
		l.cost *= offSurfaceCost
	}
	return l, depth < 1
}

// plain returns the link between two nodes if their frames alone tell its length, and otherwise none.
func (n *Net) plain(a, b int32) link {
	from, to := n.Points.Row(int(a)), n.Points.Row(int(b))
	chord := dense.Distance(from, to)
	if n.frames == nil || chord > min(n.sure[a], n.sure[b]) {
		return link{}
	}
	first, second := walk.Steepness(from, to, n.frame(a)), walk.Steepness(from, to, n.frame(b))
	if max(first, second) > plainSteepness {
		return link{}
	}
	length := chord * (1 + (first+second)/12)
	return link{doubt: n.Doubts.Chart(n.Charts[a]) | n.Doubts.Chart(n.Charts[b]), cost: length, length: length}
}

// turns returns the doubt about a node that a link leaves at an angle to the surface, as one onto a crossing sheet does.
func (n *Net) turns(from, to int32) doubt.Set {
	x := n.Points.Row(int(from))
	if n.frames == nil || walk.Steepness(x, n.Points.Row(int(to)), n.frame(from)) < 2*plainSteepness {
		return 0
	}
	return n.Doubts.Near(n.Charts[from], x)
}

// pair packs two nodes, the lower first, so that pairs sort as integers.
type pair uint64

func newPair(a, b int32) pair { return pair(min(a, b))<<32 | pair(max(a, b)) }

func (p pair) nodes() (a, b int32) { return int32(p >> 32), int32(p & math.MaxInt32) }

func (n *Net) each(ctx context.Context, count int, body func(f *Finder, i int)) error {
	return parallel.ForWith(ctx, count, 32, func() *Finder { return n.NewFinder(atlas.NewCursor(n.atlas)) },
		func(f *Finder, lo, hi int) error {
			for i := lo; i < hi; i++ {
				body(f, i)
			}
			return nil
		})
}

// join links each node to its nearest, and measures the links.
func (n *Net) join(ctx context.Context) error {
	nodes, degree := n.Points.Rows, min(nodeLinks, 9*n.atlas.Dim())
	pairs, gaps := make([]pair, nodes*degree), make([]float64, nodes)
	err := n.each(ctx, nodes, func(f *Finder, node int) {
		for i, near := range f.Nearest(n.Points.Row(node), n.Charts[node], degree+1)[1:] {
			pairs[node*degree+i] = newPair(int32(node), near.Node)
			if i < 2 {
				gaps[node] = near.Distance
			}
		}
	})
	if err != nil {
		return err
	}
	for chart := range n.patches {
		p := &n.patches[chart]
		own := gaps[p.first : p.first+p.count]
		slices.Sort(own)
		p.spacing = max(own[p.count/2], 1e-3*p.scale)
	}
	if pairs, err = n.bridge(ctx, pairs); err != nil {
		return err
	}
	slices.Sort(pairs)
	pairs = slices.DeleteFunc(slices.Compact(pairs), func(p pair) bool { a, b := p.nodes(); return a == b })

	// A first pass finds the nodes near the data's edge, and a second takes care around them.
	measured, coastal := make([]link, len(pairs)), make([]bool, len(pairs))
	n.coastal = make([]bool, nodes)
	for _, care := range []bool{false, true} {
		err := n.each(ctx, len(pairs), func(f *Finder, i int) {
			if a, b := pairs[i].nodes(); !care || n.coastal[a] || n.coastal[b] {
				if measured[i] = n.plain(a, b); care || measured[i].length == 0 {
					measured[i], coastal[i] = f.measure(n.Points.Row(int(a)), n.Points.Row(int(b)), care)
					measured[i].doubt |= n.turns(a, b) | n.turns(b, a)
				}
			}
		})
		if err != nil {
			return err
		}
		for i, p := range pairs {
			if a, b := p.nodes(); coastal[i] {
				n.coastal[a], n.coastal[b] = true, true
			}
		}
	}
	n.setLinks(pairs, measured)
	return nil
}

// bridge adds the shortest pairs that join the pieces of each component, by Boruvka's method.
func (n *Net) bridge(ctx context.Context, pairs []pair) ([]pair, error) {
	piece := make([]int32, n.Points.Rows)
	for i := range piece {
		piece[i] = int32(i)
	}
	find := func(node int32) int32 {
		for piece[node] != node {
			piece[node] = piece[piece[node]]
			node = piece[node]
		}
		return node
	}
	outside := make([]Nearby, len(piece))
	for merged := 0; merged < len(pairs); {
		for ; merged < len(pairs); merged++ {
			a, b := pairs[merged].nodes()
			piece[find(a)] = find(b)
		}
		whole := true
		for i := range piece {
			piece[i] = find(int32(i))
			whole = whole && piece[i] == piece[0]
		}
		if whole {
			break
		}
		err := n.each(ctx, len(piece), func(f *Finder, node int) {
			outside[node] = Nearby{int32(node), math.Inf(1)}
			for _, near := range f.nearest(n.Points.Row(node), n.Charts[node], 1, func(other int32) bool { return piece[other] != piece[node] }) {
				outside[node] = near
			}
		})
		if err != nil {
			return nil, err
		}
		closest := slices.Clone(piece)
		for node, root := range piece {
			if outside[node].Distance < outside[closest[root]].Distance {
				closest[root] = int32(node)
			}
		}
		for node, root := range piece {
			if from := closest[root]; int32(node) == root && outside[from].Node != from {
				pairs = append(pairs, newPair(from, outside[from].Node))
			}
		}
	}
	return pairs, nil
}

func (n *Net) setLinks(pairs []pair, measured []link) {
	n.offsets, n.links = make([]int, n.Points.Rows+1), make([]link, 2*len(pairs))
	for _, p := range pairs {
		a, b := p.nodes()
		n.offsets[a+1]++
		n.offsets[b+1]++
	}
	for node := range n.Points.Rows {
		n.offsets[node+1] += n.offsets[node]
	}
	next := slices.Clone(n.offsets)
	n.doubtful = make([]bool, n.Points.Rows)
	for i, p := range pairs {
		a, b := p.nodes()
		if measured[i].cost > measured[i].length || measured[i].doubt&doubt.Crossing != 0 {
			n.doubtful[a], n.doubtful[b] = true, true
		}
		l := measured[i]
		chord := dense.Distance(n.Points.Row(int(a)), n.Points.Row(int(b)))
		if l.gentle = l.cost <= walk.Arc(1, gentleBow)*chord; l.cost > walk.Arc(1, 2*gentleBow)*chord {
			n.creased += 1 / float64(len(pairs))
		}
		n.links[next[a]], n.links[next[b]] = l, l
		n.links[next[a]].node, n.links[next[b]].node = b, a
		next[a]++
		next[b]++
	}
}

func (n *Net) linksOf(node int32) []link { return n.links[n.offsets[node]:n.offsets[node+1]] }

// Node returns the node nearest to an attached end.
func (e *End) Node() int32 { return e.links[0].node }
