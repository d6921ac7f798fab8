package branches

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/learn/internal/cover"
	"atlaslearn/learn/internal/nerve"
)

// clades returns the ends that lie past each edge.
func (g *Graph) clades(ends int) []clade {
	all := make([]clade, len(g.Edges))
	for i, edge := range g.Edges {
		past, seen := make([]byte, ends), []int{edge.To}
		for next := 0; next < len(seen); next++ {
			if node := g.Nodes[seen[next]]; node.Kind == End {
				past[node.State] = 1
			}
			for _, onward := range g.Edges {
				if onward.From == seen[next] && !slices.Contains(seen, onward.To) {
					seen = append(seen, onward.To)
				}
			}
		}
		all[i] = clade(past)
	}
	return all
}

// place returns each mark's edge. The covers vote on the ends that still lie ahead of it, since any one of them
// may put a fork a chart too early. Of the edges that lead to just those, it takes the nearest.
func (d *drawing) place(edgeOf []int32, clades []clade, readings []reading) []int32 {
	votes, edges := dense.New(d.guide.Len(), 1+len(clades)), slices.Repeat([]int32{-1}, d.guide.Len())
	for number, r := range readings {
		r.vote(votes, d.guide.Covers[number], d.guide.WhiteSmooth, clades)
	}
	for mark := range edges {
		winner, least := floats.MaxIdx(votes.Row(mark))-1, math.Inf(1)
		for i, a := range d.arrows {
			if edgeOf[i] < 0 || (winner >= 0 && clades[edgeOf[i]] != clades[winner]) {
				continue
			}
			if square := dense.SqDistSegment(d.guide.WhiteSmooth.Row(mark), d.white.Row(int(a.from)), d.white.Row(int(a.to))); square < least {
				edges[mark], least = edgeOf[i], square
			}
		}
	}
	return edges
}

// vote adds one for each mark to the column of the clade that this cover leads it to, after a first column for none.
// A mark takes the nearest step into or out of the chart from which its own hangs.
func (r reading) vote(votes dense.Matrix, c *cover.Cover, marks dense.Matrix, clades []clade) {
	for _, chart := range r.tree.Order {
		stem := chart
		for size(r.clades[stem]) == 0 && r.tree.Previous(stem) >= 0 {
			stem = r.tree.Previous(stem)
		}
		steps := slices.DeleteFunc(slices.Clone(r.tree.Order), func(to int32) bool {
			return to != stem && (r.tree.Previous(to) != stem || size(r.clades[to]) == 0 || r.clades[to] == r.clades[stem])
		})
		columns := make([]int, len(steps))
		for i, to := range steps {
			columns[i] = 1 + narrowest(clades, r.clades[to])
		}
		for _, mark := range c.Members[chart] {
			column, least := columns[0], math.Inf(1)
			for i := 0; len(steps) > 1 && i < len(steps); i++ {
				from := r.tree.Previous(steps[i])
				if from < 0 {
					from = steps[i]
				}
				if square := dense.SqDistSegment(marks.Row(int(mark)), c.White.Row(int(from)), c.White.Row(int(steps[i]))); square < least {
					column, least = columns[i], square
				}
			}
			votes.Row(int(mark))[column]++
		}
	}
}

// narrowest returns the first of the smallest clades that hold all of another, or -1 if none does or that is empty.
func narrowest(clades []clade, within clade) int {
	best := -1
	for i, c := range clades {
		holds := size(within) > 0
		for state := range len(c) {
			holds = holds && c[state] >= within[state]
		}
		if holds && (best < 0 || size(c) < size(clades[best])) {
			best = i
		}
	}
	return best
}

// centreForks moves each fork to where the marks of the branch before it meet those of the branches after it.
func (g *Graph) centreForks(guide *nerve.Guide, edges []int32, times []float64) {
	seams := make([][]int32, len(g.Nodes))
	for mark, own := range edges {
		for _, other := range guide.Neighbors(mark) {
			if next := edges[other]; own >= 0 && next >= 0 && own != next && g.Edges[own].To == g.Edges[next].From {
				seams[g.Edges[own].To] = append(seams[g.Edges[own].To], int32(mark), other)
			}
		}
	}
	for i, seam := range seams {
		if node := &g.Nodes[i]; node.Kind == Fork && len(seam) > 0 {
			node.Point, node.Time = centreOf(guide, seam, times)
		}
	}
}
