package deltanet

import (
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/simd"
)

const (
	// converging is the fall in the distance's slope along a link past which two fronts meet there.
	converging = 0.3
	// Over a crease a heading goes astray, and the march comes out short. It serves while such links are this rare.
	mostCreased = 0.015
)

// Arrival is how the shortest path from the roots reaches a node.
type Arrival struct {
	Distance float64
	Root     int
	Doubt    doubt.Set
}

// Marches reports whether the net is a surface's, and so fine and smooth that March is about as accurate as the atlas.
func (n *Net) Marches() bool {
	return n.frames != nil && n.Points.Rows > 2*nodeBudget && !n.Rough() && n.creased < mostCreased
}

// front is the state of a march.
type front struct {
	*Finder
	arrivals []Arrival
	headings [][2]float64 // in each node's frame
	penalty  []float64    // what doubtful links added to the cost of the way
	settled  []bool
	toNode   []float64 // the length of the link from the node in hand, or 0
	point    []float64
}

// March returns the arrival at every node, and writes the unit velocity with which it comes, in one sweep.
// A node takes the best straight way from the side of a triangle behind it, along which the squared distance
// is the cubic that its ends' distances and headings give. That is exact on a flat surface.
func (n *Net) March(roots []End, headings dense.Matrix) []Arrival {
	count := n.Points.Rows
	f := front{
		Finder: n.NewFinder(atlas.NewCursor(n.atlas)), arrivals: make([]Arrival, count), headings: make([][2]float64, count), penalty: make([]float64, count),
		settled: make([]bool, count), toNode: make([]float64, count), point: make([]float64, headings.Cols),
	}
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
		if f.settled[l.node] && l.gentle {
			f.toNode[l.node] = l.length
		}
	}
	arrival, other, cosine := &f.arrivals[node], parent, 0.0
	for _, l := range f.linksOf(parent) {
		if f.toNode[l.node] == 0 || f.toNode[parent] == 0 || !l.gentle || f.penalty[l.node] != f.penalty[parent] {
			continue
		}
		if distance, slope := f.across(parent, l.node, l.length); distance < arrival.Distance {
			arrival.Distance, other, cosine = distance, l.node, slope
		}
	}
	f.headings[node] = f.direction(node, f.Points.Row(int(parent)), -1)
	if other != parent {
		// The way keeps the angle at which it crosses the side, which is surer than where it does.
		a, b := withLength(f.headings[node], f.toNode[parent]), f.direction(node, f.Points.Row(int(other)), f.toNode[other])
		side := withLength([2]float64{a[0] + b[0], a[1] + b[1]}, 1)
		sine := math.Copysign(math.Sqrt(max(0, 1-cosine*cosine)), side[0]*a[1]-side[1]*a[0])
		f.headings[node] = withLength([2]float64{cosine*side[0] - sine*side[1], cosine*side[1] + sine*side[0]}, 1)
	} else if f.plain(node, parent).length > 0 {
		f.extend(node, parent)
	}
	for _, l := range f.linksOf(node) {
		f.toNode[l.node] = 0
	}
}

// extend serves a node that has a gap in the net behind it, but none in the data: its
// way comes straight from where its parent's would have begun on a flat surface.
func (f *front) extend(node, parent int32) {
	behind, step := f.arrivals[parent].Distance, f.toNode[parent]
	simd.Mul(f.point, f.headings[parent][:], f.frame(parent), 1, 2, len(f.point))
	simd.Scale(-behind, f.point)
	simd.Axpy(1, f.Points.Row(int(parent)), f.point)
	heading := f.direction(node, f.point, -1)
	for _, back := range [...]float64{0.4, 0.8, 1.2} {
		simd.Mul(f.point, heading[:], f.frame(node), 1, 2, len(f.point))
		simd.Scale(-min(behind, back*f.sure[node]), f.point)
		simd.Axpy(1, f.Points.Row(int(node)), f.point)
		if f.cursor.Probe(f.point); !f.walker.Amid() {
			return
		}
	}
	f.arrivals[node].Distance, f.headings[node] = math.Sqrt(max(0, behind*(behind+2*step*f.slope(parent, node))+step*step)), heading
}

// across returns the least distance to the node in hand through the side from a to b, and the cosine of its way with that side.
func (f *front) across(a, b int32, side float64) (distance, cosine float64) {
	// The triangle lies flat with a at 0, b at side along the first axis, and the node at (p, q).
	p := (side*side + f.toNode[a]*f.toNode[a] - f.toNode[b]*f.toNode[b]) / (2 * side)
	qq, first, last := f.toNode[a]*f.toNode[a]-p*p, f.slope(a, b), -f.slope(b, a)
	ta, tb := f.arrivals[a].Distance, f.arrivals[b].Distance
	rise := (tb*tb - ta*ta) / side
	if !(qq > 0) || first-last > converging {
		return math.Inf(1), 0
	}
	ua, ub := 2*ta*first, 2*tb*last
	u2, u3 := (3*rise-2*ua-ub)/side, (ua+ub-2*rise)/(side*side)
	lo, hi, fall, climb := 0.0, side, first-p/f.toNode[a], last+(side-p)/f.toNode[b]
	if !(fall < 0 && climb > 0) {
		return math.Inf(1), 0
	}
	// False position: the total is flat at its least, so a few steps do.
	for range 4 {
		s := lo + (hi-lo)*fall/(fall-climb)
		behind, ahead := math.Sqrt(ta*ta+s*(ua+s*(u2+s*u3))), math.Sqrt((s-p)*(s-p)+qq)
		distance, cosine = behind+ahead, (ua+s*(2*u2+3*s*u3))/(2*behind)
		if slope := cosine + (s-p)/ahead; slope < 0 {
			lo, fall = s, slope
		} else {
			hi, climb = s, slope
		}
	}
	return distance, cosine
}
