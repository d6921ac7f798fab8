package boundary

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
)

// maxBoundaryVertices bounds the work on classes so mixed that their boundary is everywhere.
const maxBoundaryVertices = 30_000

// contourWalker follows the curve on which a separator's score is zero. Each
// step finds where that curve leaves a small circle, so it turns corners too.
type contourWalker struct {
	separator *separator
	ruler     *ruler
	finest    float64 // the shortest stride worth taking

	here            atlas.Site
	stride          float64
	heading, toward []float64 // along the curve, and across it to class b
	ended           bool

	start, firstToward, scratch []float64
}

// contours returns every piece of the boundary.
func (s *separator) contours(ctx context.Context, n *net, g *graph) ([]Curve, error) {
	w := &contourWalker{separator: s, ruler: n.newRuler(), finest: min(s.bandwidths[0], s.bandwidths[1]) / stepsPerBandwidth}
	for _, v := range []*[]float64{&w.here.Point, &w.heading, &w.toward, &w.start, &w.firstToward, &w.scratch} {
		*v = make([]float64, n.nodes.Cols)
	}
	w.here.Frame = make([]float64, 2*n.nodes.Cols)
	var curves []Curve
	vertices := 0
	for _, pair := range s.crossings(n, g, w.ruler) {
		if err := ctx.Err(); err != nil || vertices > maxBoundaryVertices {
			return curves, err
		}
		if !w.findStart(pair[0], pair[1]) || vertexDistance(curves, w.start) <= 1.5*w.stride {
			continue
		}
		curve, err := trace(ctx, w, w.start, curves)
		if err != nil {
			return nil, err
		}
		curves, vertices = append(curves, curve), vertices+curve.Rows
	}
	slices.SortStableFunc(curves, func(p, q Curve) int { return q.Rows - p.Rows })
	return curves, nil
}

// crossings returns pairs of nearby points on either side of the boundary. The
// flows' own points are tried too, for a class too small to hold a node.
func (s *separator) crossings(n *net, g *graph, r *ruler) (pairs [][2][]float64) {
	try := func(x []float64, score float64, around *neighborhood, neighbors int) {
		for i, node := range around.nodes[:neighbors] {
			other := s.flows[0].distances[node] - s.flows[1].distances[node] - s.level
			if (other > 0) != (score > 0) && finite(other) && finite(score) && finite(around.lengths[i]) {
				pairs = append(pairs, [2][]float64{x, n.nodes.Row(int(node))})
				return
			}
		}
	}
	for i := range g.around {
		try(n.nodes.Row(i), s.flows[0].distances[i]-s.flows[1].distances[i]-s.level, &g.around[i], 6)
	}
	for _, piece := range slices.Concat(s.flows[0].curves, s.flows[1].curves) {
		x := piece.Row(piece.Rows / 2)
		r.settle(x)
		try(x, s.score(r), &r.neighborhood, netNeighbors)
	}
	return pairs
}

func finite(v float64) bool { return math.Abs(v) < math.Inf(1) }

// findStart looks for the boundary between two points.
func (w *contourWalker) findStart(p, q []float64) bool {
	score := func(t float64) float64 {
		for i := range w.scratch {
			w.scratch[i] = p[i] + t*(q[i]-p[i])
		}
		w.ruler.settle(w.scratch)
		return w.separator.score(w.ruler)
	}
	atP, atQ := score(0), score(1)
	if (atP > 0) == (atQ > 0) || !findZero(score, 0, 1, atP, atQ) || w.ruler.Depth(w.scratch) < 0 {
		return false
	}
	w.arrive()
	copy(w.start, w.here.Point)
	// The score's gradient, by differences over a stride.
	slope := planar{
		w.scoreAt(planar{w.stride, 0}) - w.scoreAt(planar{-w.stride, 0}),
		w.scoreAt(planar{0, w.stride}) - w.scoreAt(planar{0, -w.stride}),
	}
	ambient(w.firstToward, &w.here, slope)
	return finite(slope.norm()) && slope.norm() > 0
}

// arrive makes the ruler's point the walker's own.
func (w *contourWalker) arrive() {
	copy(w.here.Point, w.ruler.Point)
	copy(w.here.Frame, w.ruler.Frame)
	// The boundary bends no more tightly than its distance from the flows, except at corners.
	clearance := min(w.ruler.distance(w.separator.flows[0]), w.ruler.distance(w.separator.flows[1]))
	w.stride = min(max(clearance/5, w.finest, w.ruler.radius/1000), w.ruler.radius/4)
}

func (w *contourWalker) scoreAt(step planar) float64 {
	ahead(w.scratch, &w.here, step)
	w.ruler.settle(w.scratch)
	return w.separator.score(w.ruler)
}

func (w *contourWalker) restart(sense float64) {
	w.ruler.settle(w.start)
	w.arrive()
	w.ended = false
	toward := direction(&w.here, w.firstToward)
	ambient(w.toward, &w.here, toward)
	ambient(w.heading, &w.here, toward.across().times(sense))
}

func (w *contourWalker) advance() (x []float64, reach float64) {
	if w.ended {
		return nil, 0
	}
	heading := direction(&w.here, w.heading)
	toward := heading.across().towards(direction(&w.here, w.toward))
	turn, stride := 0.0, w.stride
	turned := func(angle float64) planar {
		sin, cos := math.Sincos(angle)
		return heading.times(cos).plus(toward.times(sin))
	}
	score := func(angle float64) float64 {
		turn = angle
		return w.scoreAt(turned(angle).times(stride))
	}
	if !findTurn(score) {
		return nil, 0
	}
	ambient(w.heading, &w.here, turned(turn))
	ambient(w.toward, &w.here, turned(turn+math.Pi/2))
	if w.ended = w.ruler.Confine(); w.ended {
		w.ruler.look()
	}
	w.arrive()
	return w.here.Point, stride
}

// findTurn finds the zero of a score that rises with the angle, turning from straight ahead.
func findTurn(score func(angle float64) float64) bool {
	from, atFrom := 0.0, score(0)
	for _, size := range [...]float64{0.2, 0.6, 1.2, 1.8, 2.3, 2.7} {
		to := size
		if atFrom > 0 {
			to = -size
		}
		atTo := score(to)
		if (atTo > 0) != (atFrom > 0) {
			return findZero(score, from, to, atFrom, atTo)
		}
		from, atFrom = to, atTo
	}
	return false
}

// findZero narrows a bracket by the Illinois rule, and leaves f last evaluated at the zero.
func findZero(f func(float64) float64, a, b, atA, atB float64) bool {
	tolerance := 1e-3 * math.Abs(atA-atB)
	for range 12 {
		if !finite(atA) || !finite(atB) {
			return false
		}
		c := (a*atB - b*atA) / (atB - atA)
		atC := f(c)
		if math.Abs(atC) <= tolerance {
			break
		}
		if (atC > 0) == (atB > 0) {
			atA /= 2
		} else {
			a, atA = b, atB
		}
		b, atB = c, atC
	}
	return true
}
