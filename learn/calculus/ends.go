package calculus

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/graph"
	"atlaslearn/internal/stats"
)

const (
	// A dead end is terminal from this share of the potential's range or, since one fast lineage can
	// take up most of that, if lateCells of the cells lie below it.
	lateShare, lateCells = 0.7, 0.6
	// A side branch counts if a whole state's cells lie this share of the longest way aside from the ways to the other ends.
	asideShare = 0.1
	// On thin data a dead end is at least holeLinks median links deep: the way round a hole in the sample is less.
	holeLinks = 3
	// sideTrials is the number of places, the farthest aside first, that are looked at.
	sideTrials = 6
)

// terrain is the marks of one component, linked by their positions.
type terrain struct {
	links            *graph.Graph
	potential, cells []float64
}

func (t terrain) late(mark int32) bool {
	below := 0.0
	for i, height := range t.potential {
		if height < t.potential[mark] {
			below += t.cells[i]
		}
	}
	return t.potential[mark] >= lateShare || below >= lateCells*floats.Sum(t.cells)
}

// ends returns the marks of each terminal state: the peaks of the potential, the late points that are
// farthest from the sources and, in thick data, late branches that run beside a longer one.
func (t terrain) ends(sources []int32, thick bool) (states []peak) {
	add := func(state peak) {
		if !slices.ContainsFunc(states, func(known peak) bool { return overlap(known, state) }) {
			states = append(states, state)
		}
	}
	for _, p := range findPeaks(t.links, t.potential, t.cells, startProminence) {
		add(p.top(t.cells))
	}
	routes := t.links.RoutesFrom(sources, nil)
	longest, distances := slices.Max(routes.Cost), slices.Clone(routes.Cost)
	toUnitRange(distances)
	depth := endProminence
	if !thick {
		depth = max(depth, holeLinks*stats.Median(slices.Clone(t.links.Length))/longest)
	}
	for _, p := range findPeaks(t.links, distances, t.cells, depth) {
		if t.late(p[0]) {
			add(p.top(t.cells))
		}
	}
	aside := graph.NewVoronoi(t.links)
	cover := func(end int32) {
		for _, mark := range routes.To(end) {
			aside.Add(mark, 0)
		}
		aside.Grow()
	}
	for _, state := range states {
		cover(state[0])
	}
	for trial := 0; thick && trial < sideTrials; trial++ {
		tip := findPeaks(t.links, aside.Distance, t.cells, 1e-9)[0].top(t.cells)
		if aside.Distance[tip[len(tip)-1]] >= asideShare*longest && t.late(tip[0]) {
			add(tip)
		}
		cover(tip[0])
	}
	return states
}
