package layout

import (
	"cmp"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/stats"
)

const (
	// The cells of branches that meet overlap in time, so each ends where all but innerShare of them have passed.
	// At a root or an end only strays, outerShare of them, lie beyond.
	innerShare, outerShare = 0.1, 0.01
	// As shares of all the time: the shortest edge and the shortest cycle that can be seen, and the longest bend into a lane.
	shortestEdge, shortestCycle, longestBend = 0.04, 0.2, 0.12
	// Cells lie up to this share of a lane from their edge, which leaves a gap to the next.
	widestSwarm = 0.38
	// The width of a swarm follows the number of cells in each of this many spans of time, and in those beside it.
	swarmSpans = 60
)

// tree lays the graph out with pseudotime as x. The cells of a cycle lie round it by phase instead.
func (g *graph) tree() Layout {
	first, span := g.extent()
	x := g.nodeTimes(first)
	moved := g.widenCycles(x, span)
	g.runForward(x, span)
	lanes := g.lanes(x)
	l := Layout{Points: dense.New(len(x), 2), Cells: dense.New(g.Cells.Dims()), Ends: g.soleEnds()}
	for node := range x {
		copy(l.Points.Row(node), []float64{x[node], lanes.node[node]})
	}
	for i := range l.Cells.Data {
		l.Cells.Data[i] = math.NaN()
	}
	widths := g.swarmWidths(first, span)
	for i, e := range g.edges {
		if e.isLoop() {
			l.Curves = append(l.Curves, g.ring(e, x[e.from], lanes.node[e.from], lanes.edge[i], span, l.Cells))
			continue
		}
		start, end := x[e.from], x[e.to]
		bend := min(longestBend*span, math.Abs(end-start)/2)
		height := func(time float64) float64 {
			if share := (time - start) / (end - start); e.cyclic {
				return mix(mix(lanes.node[e.from], lanes.node[e.to], share), lanes.edge[i], 2*math.Sqrt(max(0, share*(1-share))))
			}
			return mix(lanes.node[e.to], mix(lanes.node[e.from], lanes.edge[i], ease((time-start)/bend)), ease((end-time)/bend))
		}
		curve := dense.New(curvePoints, 2)
		for k := range curvePoints {
			time := mix(start, end, ease(float64(k)/(curvePoints-1)))
			copy(curve.Row(k), []float64{time, height(time)})
		}
		times := g.times(e)
		if e.cyclic || moved[e.to] {
			times = g.spread(e, start, end)
		}
		for k, row := range e.cells {
			if e.cyclic || moved[e.to] {
				widths[row] = widestSwarm / 2
			}
			copy(l.Cells.Row(row), []float64{times[k], height(times[k]) + widths[row]*scatter(row)})
		}
		l.Curves = append(l.Curves, curve)
	}
	return l
}

// ease rises smoothly from 0 to 1 as its argument does.
func ease(share float64) float64 {
	if !(share > 0) {
		return 0
	}
	share = min(share, 1)
	return share * share * (3 - 2*share)
}

// scatter is a cell's own number from -1 to 1.
func scatter(row int) float64 { return float64(stats.Scramble(uint64(row)+1)>>11)/(1<<52) - 1 }

func (g *graph) extent() (first, span float64) {
	var times []float64
	for _, e := range g.edges {
		times = append(times, g.times(e)...)
	}
	if len(times) == 0 {
		return 0, 1
	}
	first = slices.Min(times)
	return first, cmp.Or(slices.Max(times)-first, 1)
}

// nodeTimes reads the nodes' times from their cells, so that any pseudotime serves.
func (g *graph) nodeTimes(first float64) []float64 {
	x := slices.Repeat([]float64{first}, len(g.in))
	for node := range x {
		share := innerShare
		if len(g.in[node]) == 0 || len(g.out[node]) == 0 {
			share = outerShare
		}
		var arrivals, departures []float64
		for _, e := range g.edges {
			if e.from == node && len(e.cells) > 0 {
				departures = append(departures, stats.Quantile(g.times(e), share))
			} else if e.to == node && len(e.cells) > 0 {
				arrivals = append(arrivals, stats.Quantile(g.times(e), 1-share))
			}
		}
		leavesCycle := slices.ContainsFunc(g.in[node], func(i int) bool { return g.edges[i].cyclic })
		switch {
		case leavesCycle && departures != nil:
			x[node] = slices.Min(departures)
		case arrivals != nil && departures != nil:
			x[node] = (slices.Max(arrivals) + slices.Min(departures)) / 2
		case arrivals != nil:
			x[node] = slices.Max(arrivals)
		case departures != nil:
			x[node] = slices.Min(departures)
		}
	}
	return x
}

// runForward delays nodes until every edge is long enough to see.
func (g *graph) runForward(x []float64, span float64) {
	for range x {
		for _, e := range g.edges {
			if !e.isLoop() {
				x[e.to] = max(x[e.to], x[e.from]+shortestEdge*span)
			}
		}
	}
}

// swarmWidths returns how far from its edge each cell may lie: further where there are more, as in a violin.
func (g *graph) swarmWidths(first, span float64) []float64 {
	widths, widest := make([]float64, g.Cells.Rows), 1.0
	place := func(row int) float64 { return swarmSpans * (g.time(row) - first) / span }
	for _, e := range g.edges {
		if e.cyclic {
			continue
		}
		var counts [swarmSpans + 1]float64
		for _, row := range e.cells {
			counts[int(place(row))]++
		}
		for _, row := range e.cells {
			at, crowd := place(row), 0.0
			for k := max(int(at)-3, 0); k <= min(int(at)+3, swarmSpans); k++ {
				crowd += counts[k] * max(0, 3-math.Abs(float64(k)+0.5-at))
			}
			widths[row] = math.Sqrt(crowd)
			widest = max(widest, widths[row])
		}
	}
	for row := range widths {
		widths[row] *= widestSwarm / widest
	}
	return widths
}

// widenCycles makes room for cycles that take no pseudotime, as at a root, by moving their starts
// and all before them to the left. It returns which nodes have moved.
func (g *graph) widenCycles(x []float64, span float64) (moved []bool) {
	moved = make([]bool, len(x))
	for range x {
		for _, e := range g.edges {
			latest := x[e.to] - shortestEdge*span
			if e.reversed {
				latest = x[e.to] - shortestCycle*span
			}
			if (e.reversed || moved[e.to]) && !e.isLoop() && x[e.from] > latest {
				x[e.from], moved[e.from] = latest, true
			}
		}
	}
	return moved
}

// spread spaces the cells of an edge from start to end in their order, closer where a cycle is steep.
func (g *graph) spread(e edge, start, end float64) []float64 {
	places, order := slices.Repeat([]float64{math.NaN()}, len(e.cells)), g.order(e)
	for rank, i := range order {
		places[i] = mix(start, end, ease((float64(rank)+0.5)/float64(len(order))))
	}
	return places
}

// ring returns the ellipse of a loop from a node at x and y, and puts its cells round it.
// It lies to the right of the node if its lane is the node's, and else above.
func (g *graph) ring(e edge, x, y, lane, span float64, cells dense.Matrix) dense.Matrix {
	radius, turns := shortestCycle*span/2, []float64(nil)
	if len(e.cells) > 0 {
		radius, turns = max(radius, (stats.Quantile(g.times(e), 1-innerShare)-x)/2), g.turns(e)
	}
	at := func(turn, scale float64) []float64 {
		sin, cos := math.Sincos(2 * math.Pi * turn)
		if lane != y {
			return []float64{x + scale*sin*shortestCycle*span/2, lane - scale*cos*(lane-y)}
		}
		return []float64{x + radius*(1-scale*cos), y - scale*sin*loopHeight/2}
	}
	for i, row := range e.cells {
		copy(cells.Row(row), at(turns[i], 1+widestSwarm/2*scatter(row)))
	}
	curve := dense.New(curvePoints, 2)
	for k := range curvePoints {
		copy(curve.Row(k), at(float64(k)/(curvePoints-1), 1))
	}
	return curve
}
