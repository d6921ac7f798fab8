package layout

import (
	"cmp"
	"math"
	"slices"
)

// A loop is as high as this many lanes, so that it has a hole.
const loopHeight = 2.0

// lanes gives each edge and node of a tree its height. The lanes of neighbouring ends are 1 apart.
type lanes struct {
	*graph
	x, node, edge []float64
	placed        []bool
	next          float64
}

func (g *graph) lanes(x []float64) *lanes {
	l := &lanes{graph: g, x: x, node: make([]float64, len(x)), edge: make([]float64, len(g.edges)), placed: make([]bool, len(x))}
	l.inTurn(g.roots(), func(node int) int { return node }, l.place)
	for node, in := range g.in {
		if len(in) > 1 {
			l.centre(node)
		}
	}
	return l
}

// inTurn visits edges or roots in an order that puts those which merge side by side.
func (l *lanes) inTurn(items []int, nodeOf func(item int) int, visit func(item int)) {
	rank := func(item int) int {
		below := l.below(nodeOf(item))
		switch {
		case slices.ContainsFunc(below, func(node int) bool { return l.placed[node] }):
			return 0
		case slices.ContainsFunc(below, func(node int) bool { return len(l.in[node]) > 1 }):
			return 2
		}
		return 1
	}
	for items = slices.Clone(items); len(items) > 0; {
		first := slices.MinFunc(items, func(a, b int) int { return cmp.Compare(rank(a), rank(b)) })
		items = slices.DeleteFunc(items, func(item int) bool { return item == first })
		visit(first)
	}
}

func (l *lanes) take(count float64) float64 {
	l.next += count
	return l.next - (count+1)/2
}

// place gives lanes to all that follows a node, and puts the node midway between its edges.
func (l *lanes) place(node int) {
	if l.placed[node] {
		return
	}
	l.placed[node] = true
	loops := slices.DeleteFunc(slices.Clone(l.out[node]), func(i int) bool { return !l.edges[i].isLoop() })
	onward := slices.DeleteFunc(slices.Clone(l.out[node]), func(i int) bool { return l.edges[i].isLoop() })
	low, high := math.Inf(1), math.Inf(-1)
	l.inTurn(onward, func(i int) int { return l.edges[i].to }, func(i int) {
		if to := l.edges[i].to; l.placed[to] {
			l.edge[i] = l.take(1)
		} else {
			l.place(to)
			l.edge[i] = l.node[to]
		}
		low, high = min(low, l.edge[i]), max(high, l.edge[i])
	})
	switch {
	case len(onward) > 0:
		l.node[node] = (low + high) / 2
	case len(loops) > 0:
		l.node[node] = l.take(loopHeight + 1)
		l.edge[loops[0]], loops = l.node[node], loops[1:]
	default:
		l.node[node] = l.take(1)
	}
	// Other loops stand on their node, clear of the edges that leave it.
	for k, i := range loops {
		l.edge[i] = l.node[node] + float64(k+1)*loopHeight/2
		l.next = max(l.next, l.node[node]+float64(k+1)*loopHeight+1)
	}
}

// centre moves a merge, and all after it, midway between the edges that meet there, if there is room.
func (l *lanes) centre(merge int) {
	shift, moved := 0.0, l.below(merge)
	for _, i := range l.in[merge] {
		shift += (l.edge[i] - l.node[merge]) / float64(len(l.in[merge]))
	}
	for i, e := range l.edges {
		for j, other := range l.edges {
			together := other.isLoop() || (l.x[other.from] < l.x[e.to] && l.x[e.from] < l.x[other.to])
			if slices.Contains(moved, e.from) && !slices.Contains(moved, other.from) && together && math.Abs(l.edge[i]+shift-l.edge[j]) < 1 {
				return
			}
		}
	}
	for _, node := range moved {
		l.node[node] += shift
		for _, i := range l.out[node] {
			l.edge[i] += shift
		}
	}
}
