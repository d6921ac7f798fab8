package layout

import (
	"math"
	"slices"

	"atlaslearn/internal/dense"
)

// openCycles marks the edges of cycles, and turns round each that leads back to where its cycle was entered.
func (g *graph) openCycles() {
	for i, e := range g.edges {
		g.edges[i].cyclic = slices.Contains(g.below(e.to), e.from)
	}
	seen, onWay := make([]bool, len(g.in)), make([]bool, len(g.in))
	var visit func(node int)
	visit = func(node int) {
		if seen[node] {
			return
		}
		seen[node], onWay[node] = true, true
		for _, i := range g.out[node] {
			if e := &g.edges[i]; onWay[e.to] && !e.isLoop() {
				e.from, e.to, e.reversed = e.to, e.from, true
			} else {
				visit(e.to)
			}
		}
		onWay[node] = false
	}
	for _, root := range g.roots() {
		visit(root)
	}
	for node := range seen {
		visit(node) // a cycle that nothing enters has no root
	}
	g.link()
}

// restore lets the curves of reversed edges run the way that they were given.
func (g *graph) restore(l Layout) Layout {
	for i, curve := range l.Curves {
		if g.edges[i].reversed {
			slices.Reverse(curve.Data)
			for row := range curve.Rows {
				slices.Reverse(curve.Row(row))
			}
		}
	}
	return l
}

// turns returns how far round its cycle each cell of an edge is, in turns that rise from the edge's first node.
func (g *graph) turns(e edge) []float64 {
	angles := g.angles(e)
	from, to := g.angleAt(e.from, e, angles), g.angleAt(e.to, e, angles)
	// An arc is cut open opposite its middle, and a loop at its node.
	var sines, cosines float64
	for _, angle := range angles {
		if finite(angle) {
			sines, cosines = sines+math.Sin(angle), cosines+math.Cos(angle)
		}
	}
	cut := math.Atan2(-sines, -cosines)
	if e.isLoop() {
		cut = from
	}
	turn := func(angle float64) float64 {
		turns := (angle - cut) / (2 * math.Pi)
		return turns - math.Floor(turns)
	}
	for i, angle := range angles {
		if angles[i] = turn(angle); turn(from) > turn(to) {
			angles[i] = 1 - angles[i]
		}
	}
	return angles
}

// angles returns the phases of an edge's cells if most have one, and else their angles about the cycle's middle on the embedding.
func (g *graph) angles(e edge) []float64 {
	angles, phased := make([]float64, len(e.cells)), 0
	for i, row := range e.cells {
		if angles[i] = g.phase(row); finite(angles[i]) {
			phased++
		}
	}
	if 2*phased > len(angles) {
		return angles
	}
	rows := slices.Clone(e.cells)
	for _, other := range g.edges {
		if other.cyclic && (other.from == e.from || other.from == e.to || other.to == e.from || other.to == e.to) {
			rows = append(rows, other.cells...)
		}
	}
	places := newFrame(dense.Select(g.Cells, rows)).inward(dense.Select(g.Cells, e.cells))
	for i := range angles {
		angles[i] = math.Atan2(places.Row(i)[1]-0.5, places.Row(i)[0]-0.5)
	}
	return angles
}

// angleAt returns the angle of the edge's cell that is nearest to a node.
func (g *graph) angleAt(node int, e edge, angles []float64) (angle float64) {
	least := math.Inf(1)
	for i, row := range e.cells {
		if distance := dense.Distance(g.Cells.Row(row), g.Points.Row(node)); distance < least && finite(angles[i]) {
			angle, least = angles[i], distance
		}
	}
	return angle
}
