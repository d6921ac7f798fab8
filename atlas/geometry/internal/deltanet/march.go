package deltanet

import (
	"math"

	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/simd"
)

// converging is the fall in the distance's slope along a link past which two fronts meet there.
const converging = 0.3

// Arrival is how the shortest path from the roots reaches a node.
type Arrival struct {
	Distance float64
	Root     int
	Doubt    doubt.Set
}

// Marches reports whether the net is a surface's, and so fine that March is about as accurate as the atlas.
func (n *Net) Marches() bool { return n.frames != nil && n.Points.Rows > 2*nodeBudget && !n.Rough() }

// front is the state of a march.
type front struct {
	*Net
	arrivals []Arrival
	headings [][2]float64 // in each node's frame
	penalty  []float64    // what doubtful links added to the cost of the way
	settled  []bool
	toNode   []float64 // the length of the link from the node in hand, or 0
}

// March returns the arrival at every node, and writes the unit velocity with which it comes, in one sweep.
// A node takes the best straight way from the side of a triangle behind it, along which the squared distance
// is the cubic that its ends' distances and headings give. That is exact on a flat surface.
func (n *Net) March(roots []End, headings dense.Matrix) []Arrival {
	count := n.Points.Rows
	f := front{n, make([]Arrival, count), make([][2]float64, count), make([]float64, count), make([]bool, count), make([]float64, count)}
	for i := range f.arrivals {
		f.arrivals[i].Distance = math.Inf(1)
	}
	var queue graph.Queue
	parent := make([]int32, count)
	reach := func(links []link, from int32, before Arrival, penalty float64) {
		for _, l := range links {
			if cost := before.Distance + penalty + l.cost; !f.settled[l.node] && cost < f.arrivals[l.node].Distance+f.penalty[l.node] {
				f.arrivals[l.node] = Arrival{before.Distance + l.length, before.Root, before.Doubt | l.doubt}
				f.penalty[l.node], parent[l.node] = penalty+(l.cost-l.length), from
				queue.Push(l.node, cost)
			}
		}
	}
	for i := range roots {
		reach(roots[i].links, -1, Arrival{Root: i}, 0)
	}
	for queue.Len() > 0 {
		node, _ := queue.Pop()
		if f.settled[node] {
			continue
		}
		if parent[node] < 0 {
			f.headings[node] = f.direction(node, roots[f.arrivals[node].Root].Point, -1)
		} else {
			f.improve(node, parent[node])
		}
		f.settled[node] = true
		simd.Mul(headings.Row(int(node)), f.headings[node][:], f.frame(node), 1, 2, headings.Cols)
		reach(n.linksOf(node), node, f.arrivals[node], f.penalty[node])
	}
	return f.arrivals
}

func (n *Net) frame(node int32) []float64 {
	return n.frames[2*int(node)*n.Points.Cols:][:2*n.Points.Cols]
}

// direction returns the tangent of the given length at a node that points to x, in the node's frame.
func (f *front) direction(node int32, x []float64, length float64) (v [2]float64) {
	frame := f.frame(node)
	for k, at := range f.Points.Row(int(node)) {
		v[0], v[1] = v[0]+frame[k]*(x[k]-at), v[1]+frame[len(x)+k]*(x[k]-at)
	}
	return withLength(v, length)
}

func withLength(v [2]float64, length float64) [2]float64 {
	scale := length / (math.Sqrt(v[0]*v[0]+v[1]*v[1]) + 1e-300)
	return [2]float64{scale * v[0], scale * v[1]}
}

// slope returns how fast the distance rises from a settled node towards another.
func (f *front) slope(node, towards int32) float64 {
	v := f.direction(node, f.Points.Row(int(towards)), 1)
	return v[0]*f.headings[node][0] + v[1]*f.headings[node][1]
}

// improve tries each triangle of a node, its parent and another settled node, and sets its heading.
func (f *front) improve(node, parent int32) {
	for _, l := range f.linksOf(node) {
		if f.settled[l.node] && l.cost == l.length {
			f.toNode[l.node] = l.length
		}
	}
	arrival, other, share := &f.arrivals[node], parent, 0.0
	for _, l := range f.linksOf(parent) {
		if f.toNode[l.node] == 0 || f.toNode[parent] == 0 || l.cost != l.length || f.penalty[l.node] != f.penalty[parent] {
			continue
		}
		if distance, at := f.across(parent, l.node, l.length); distance < arrival.Distance {
			arrival.Distance, other, share = distance, l.node, at
		}
	}
	f.headings[node] = f.direction(node, f.Points.Row(int(parent)), -1)
	if share > 0 {
		a, b, weight := f.headings[node], f.direction(node, f.Points.Row(int(other)), -share*f.toNode[other]), (1-share)*f.toNode[parent]
		f.headings[node] = withLength([2]float64{weight*a[0] + b[0], weight*a[1] + b[1]}, 1)
	}
	for _, l := range f.linksOf(node) {
		f.toNode[l.node] = 0
	}
}

// across returns the least distance to the node in hand through the side from a to b, and the share of the side where it passes.
func (f *front) across(a, b int32, side float64) (distance, share float64) {
	// The triangle lies flat with a at 0, b at side along the first axis, and the node at (p, q).
	p := (side*side + f.toNode[a]*f.toNode[a] - f.toNode[b]*f.toNode[b]) / (2 * side)
	qq, first := f.toNode[a]*f.toNode[a]-p*p, f.slope(a, b)
	fall := first - p/f.toNode[a]
	if !(qq > 0 && fall < 0) {
		return math.Inf(1), 0
	}
	last := -f.slope(b, a)
	if first-last > converging {
		return math.Inf(1), 0
	}
	ta, tb := f.arrivals[a].Distance, f.arrivals[b].Distance
	rise, ua, ub := (tb*tb-ta*ta)/side, 2*ta*first, 2*tb*last
	u2, u3 := (3*rise-2*ua-ub)/side, (ua+ub-2*rise)/(side*side)
	at := func(s float64) (total, slope float64) {
		behind, ahead := math.Sqrt(ta*ta+s*(ua+s*(u2+s*u3))), math.Sqrt((s-p)*(s-p)+qq)
		return behind + ahead, (ua+s*(2*u2+3*s*u3))/(2*behind) + (s-p)/ahead
	}
	lo, hi, climb := 0.0, side, last+(side-p)/f.toNode[b]
	if !(climb > 0) {
		return tb + f.toNode[b], 1
	}
	// False position: the total is flat at its least, so a few steps do.
	for range 4 {
		s, slope := lo+(hi-lo)*fall/(fall-climb), 0.0
		if distance, slope = at(s); slope < 0 {
			lo, fall = s, slope
		} else {
			hi, climb = s, slope
		}
		share = s / side
	}
	return distance, share
}
