package neighbors

import (
	"cmp"
	"context"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

const (
	// In a cloud of curves sampled in steps, at least steppedShare of the points lie between their two nearest. In a
	// random sample of a curve or a plane about half do, and in noise of many dimensions none.
	steppedShare = 0.7
	// A link may be this many times as long as the way from either of its points to its second nearest.
	longestStep = 2.0
	// A shorter ring is a few points that lie close by chance.
	shortestRing = 12
	// A loose end joins the side of a chain within this many of its own steps, as a branch does.
	branchSteps = 1.5
)

// Stepped reports whether the cloud looks like curves that were sampled in steps, as the frames of a film are.
func (c Cloud) Stepped() bool {
	between := 0
	for i := range int32(c.Points.Rows) {
		if near, lengths := c.Nearest.Neighbors(i), c.Nearest.Lengths(i); len(near) >= 2 {
			if simd.SqDist(c.Points.Row(int(near[0])), c.Points.Row(int(near[1]))) > lengths[0]*lengths[0]+1.01*lengths[1]*lengths[1] {
				between++
			}
		}
	}
	return float64(between) >= steppedShare*float64(c.Points.Rows)
}

type step struct {
	from, to int32
	length   float64
}

// Chains links each point to the one before it and the one after, by taking the shortest links first for as long
// as both their points have room. Unlike a few nearest neighbours, that seldom jumps to a curve that passes close.
// It also cuts the chains into runs of the given size.
func Chains(ctx context.Context, c Cloud, size int) (chained Cloud, runs [][]int32, err error) {
	n := c.Points.Rows
	stride := func(i int32) float64 {
		if lengths := c.Nearest.Lengths(i); len(lengths) > 1 {
			return lengths[1]
		}
		return 0
	}
	var steps []step
	for i := range int32(n) {
		for e, j := range c.Links.Neighbors(i) {
			if length := c.Links.Lengths(i)[e]; i < j && length <= longestStep*max(stride(i), stride(j)) {
				steps = append(steps, step{i, j, length})
			}
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(a.length, b.length) })
	// Each end of a chain knows the other, and the chain's length.
	links, otherEnd, count := make([][]int32, n), make([]int32, n), slices.Repeat([]int{1}, n)
	for i := range otherEnd {
		otherEnd[i] = int32(i)
	}
	for _, s := range steps {
		a, b := otherEnd[s.from], otherEnd[s.to]
		if len(links[s.from]) < 2 && len(links[s.to]) < 2 && (a != s.to || count[a] >= shortestRing) {
			links[s.from], links[s.to] = append(links[s.from], s.to), append(links[s.to], s.from)
			total := count[a] + count[b]
			otherEnd[a], otherEnd[b], count[a], count[b] = b, a, total, total
		}
	}
	runs = cutRuns(links, size)
	start, positions := make([]int, n+1), make([]int32, n)
	for i := range int32(n) {
		if len(links[i]) < 2 {
			links[i] = append(links[i], c.branchPoint(i, links)...)
		}
		start[i+1], positions[i] = start[i]+len(links[i]), i
	}
	chained, err = Given(ctx, c.Points, start, slices.Concat(links...), positions)
	return chained, runs, err
}

// branchPoint returns the near point, if any, that a loose end leads on to.
func (c Cloud) branchPoint(end int32, links [][]int32) []int32 {
	near, x := c.Nearest.Neighbors(end), c.Points.Row(int(end))
	if len(links[end]) == 0 {
		return near[:min(1, len(near))]
	}
	before := c.Points.Row(int(links[end][0]))
	for e, j := range near {
		length := c.Nearest.Lengths(end)[e]
		if length <= branchSteps*dense.Distance(x, before) && dense.Distance(before, c.Points.Row(int(j))) > max(length, dense.Distance(x, before)) {
			return []int32{j}
		}
	}
	return nil
}

// cutRuns walks each chain from an end, and then each ring.
func cutRuns(links [][]int32, size int) (runs [][]int32) {
	done := make([]bool, len(links))
	for _, rings := range []bool{false, true} {
		for first := range int32(len(links)) {
			var chain []int32
			for next := []int32{first}; len(next) > 0 && !done[next[0]] && (rings || len(links[first]) < 2); {
				chain, done[next[0]] = append(chain, next[0]), true
				next = slices.DeleteFunc(slices.Clone(links[next[0]]), func(j int32) bool { return done[j] })
			}
			for parts, part := max(1, len(chain)/size), 0; part < parts && len(chain) > 0; part++ {
				runs = append(runs, chain[part*len(chain)/parts:(part+1)*len(chain)/parts])
			}
		}
	}
	return runs
}
