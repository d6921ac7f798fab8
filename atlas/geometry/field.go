package geometry

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/deltanet"
	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/atlas/geometry/internal/walk"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// fieldNodes is the number of nodes from which a point's distance is interpolated.
const fieldNodes = 4

// asideSteepness is the squared sine of 30 degrees.
const asideSteepness = 0.25

// A point within nearShare of a chart's scale lands where it would be projected, to a fine net's accuracy.
const nearShare = 0.1

// DistancesFrom returns the distance from each row of y to the nearest of the
// roots, by the Interpolated method: infinite in a component with no root. It
// reads y in blocks, and finds at most one geodesic for each node of the net.
func (s *Solver) DistancesFrom(ctx context.Context, roots, y atlas.Points) ([]float64, error) {
	from, err := s.gather("roots", roots)
	if err != nil {
		return nil, err
	}
	if from.Rows == 0 {
		return nil, check.Errorf("roots has no rows; pass at least one point to measure from")
	}
	var tally doubt.Tally
	defer report(ctx, &tally, "Y")
	return s.distancesFrom(ctx, from, s.arg("Y", y), &tally)
}

func (s *Solver) distancesFrom(ctx context.Context, roots atlas.Matrix, y batch.Arg, tally *doubt.Tally) ([]float64, error) {
	loop := batch.Loop{Stage: "measuring distances", Grain: 64, Args: []batch.Arg{y}}
	if s.closed != nil {
		out, err := loop.Map(ctx, 1, func() rowFunc {
			f := s.closed.NewFormulas()
			return func(dst []float64, row int, in [][]float64) error {
				err := f.Validate(y.Name, row, in[0])
				dst[0] = math.Inf(1)
				for i := 0; i < roots.Rows && err == nil; i++ {
					dst[0], err = min(dst[0], f.Distance(roots.Row(i), in[0])), ctx.Err()
				}
				return err
			}
		})
		return out.Data, err
	}
	field, err := s.newField(ctx, roots)
	if err != nil {
		return nil, err
	}
	out, err := loop.Map(ctx, 1, func() rowFunc {
		r := &fieldReader{field: field, straightener: newStraightener(s.atlas, field.net)}
		r.walker = walk.New(r.cursor)
		r.point, r.frame = make([]float64, roots.Cols), make([]float64, len(r.cursor.Frame))
		return func(dst []float64, row int, in [][]float64) (err error) {
			if dst[0], err = r.read(ctx, in[0]); !math.IsInf(dst[0], 1) {
				tally.Add(row, r.nodes[r.around[0].Node].Doubt)
			}
			return err
		}
	})
	return out.Data, err
}

// field is the distance from some roots, known at the nodes that have been asked for.
type field struct {
	net        *deltanet.Net
	roots      []deltanet.End
	rootFrames [][]float64
	rootsAt    [][]int // for each node, the roots to which it is the nearest
	fromRoots  deltanet.Tree
	nodes      []fieldNode
	headings   atlas.Matrix // the unit velocity with which the geodesic reaches each node
}

type fieldNode struct {
	deltanet.Arrival
	once sync.Once
	err  error
}

// attachAll projects the points, links them to the net, and passes each one's frame to visit.
func (s *Solver) attachAll(ctx context.Context, net *deltanet.Net, points atlas.Matrix, visit func(row int, frame []float64)) ([]deltanet.End, error) {
	ends := make([]deltanet.End, points.Rows)
	return ends, parallel.ForWith(ctx, points.Rows, 16, func() router { return newRouter(s.atlas, net) },
		func(r router, lo, hi int) error {
			for row := lo; row < hi; row++ {
				r.cursor.Project(points.Row(row))
				ends[row] = deltanet.End{Point: slices.Clone(r.cursor.Point), Chart: r.cursor.Chart}
				visit(row, r.cursor.Frame)
				r.finder.Attach(&ends[row])
			}
			return nil
		})
}

func (s *Solver) newField(ctx context.Context, roots atlas.Matrix) (*field, error) {
	if err := check.Output("pass fewer roots", roots.Rows, s.atlas.Dim()+1, roots.Cols); err != nil {
		return nil, err
	}
	net, err := s.buildNet(ctx)
	if err != nil {
		return nil, err
	}
	nodes := net.Points.Rows
	f := &field{
		net: net, rootFrames: make([][]float64, roots.Rows), rootsAt: make([][]int, nodes),
		nodes: make([]fieldNode, nodes), headings: atlas.NewMatrix(nodes, roots.Cols),
	}
	f.roots, err = s.attachAll(ctx, net, roots, func(row int, frame []float64) { f.rootFrames[row] = slices.Clone(frame) })
	if err != nil {
		return nil, err
	}
	for i := range f.roots {
		node := f.roots[i].Node()
		f.rootsAt[node] = append(f.rootsAt[node], i)
	}
	if !net.Marches() {
		net.NewFinder(nil).Grow(&f.fromRoots, f.roots, nil)
		return f, nil
	}
	for node, arrival := range net.March(f.roots, f.headings) {
		f.nodes[node].once.Do(func() { f.nodes[node].Arrival = arrival })
	}
	return f, nil
}

// fieldReader evaluates a field, for one goroutine.
type fieldReader struct {
	*field
	*straightener
	point, frame []float64
	around       []deltanet.Nearby
	walker       walk.Walker
}

// solve finds the geodesic from the roots to a node.
func (r *fieldReader) solve(ctx context.Context, node int) {
	n := &r.nodes[node]
	r.cursor.Probe(r.net.Points.Row(node))
	r.mark(1)
	routes := r.finder.Routes(&r.fromRoots, &r.ends[1], r.routeCount())
	if n.Root, n.err = r.straighten(ctx, routes, r.roots, r.rootFrames); n.err != nil {
		if errors.Is(n.err, errApart) {
			n.Distance, n.err = math.Inf(1), nil
		}
		return
	}
	n.Distance, n.Doubt = r.found.Length, r.doubt
	last, heading := r.path.Sides(), r.headings.Row(node)
	simd.Sub(heading, r.path.Points.Row(last), r.path.Points.Row(last-1))
	keepOpen(heading, r.frames[1], r.local)
	setLength(heading, 1)
}

// read returns the field at the projection of y.
func (r *fieldReader) read(ctx context.Context, y []float64) (float64, error) {
	if !r.net.Marches() || !deltanet.Land(r.cursor, y, r.point) || dense.Distance(y, r.cursor.Point) > nearShare*r.cursor.Scale {
		r.cursor.Project(y)
	}
	copy(r.point, r.cursor.Point)
	r.frame = append(r.frame[:0], openFrame(r.cursor)...)
	r.around = append(r.around[:0], r.finder.Nearest(r.point, r.cursor.Chart, fieldNodes)...)
	// A node that lies off the tangent plane is on another sheet, or beyond a crease.
	if aside := func(near deltanet.Nearby) bool {
		return len(r.frame) > 0 && walk.Steepness(r.point, r.net.Points.Row(int(near.Node)), r.frame) > asideSteepness
	}; !r.net.Rough() && slices.ContainsFunc(r.around, aside) {
		if own := slices.DeleteFunc(r.finder.Nearest(r.point, r.cursor.Chart, 3*fieldNodes), aside); len(own) > 0 {
			r.around = append(r.around[:0], own[:min(len(own), fieldNodes)]...)
		}
	}
	// A node much farther than the nearest would add little but the risk of lying across a gap.
	limit := 2.5 * r.around[0].Distance
	r.around = slices.DeleteFunc(r.around, func(near deltanet.Nearby) bool { return near.Distance > limit })
	shortest, side, direct := math.Inf(1), r.around[0].Node, math.Inf(1)
	for _, near := range r.around {
		n := &r.nodes[near.Node]
		if n.once.Do(func() { r.solve(ctx, int(near.Node)) }); n.err != nil || math.IsInf(n.Distance, 1) {
			return n.Distance, n.err
		}
		if square, _ := r.extend(near.Node, r.point); square < shortest {
			shortest, side = square, near.Node
		}
		// Near a root the headings fan out too fast to interpolate, and the arc from it is as good.
		if n.Distance < 2*near.Distance {
			direct = min(direct, r.directly(n.Root))
		}
		for _, root := range r.rootsAt[near.Node] {
			direct = min(direct, r.directly(root))
		}
	}
	root := r.nodes[side].Root
	if direct <= r.arc(root) {
		return direct, nil
	}
	// Where geodesics arrive from different sides, only the side of the shortest counts.
	r.around = slices.DeleteFunc(r.around, func(near deltanet.Nearby) bool {
		return simd.SqDist(r.headings.Row(int(side)), r.headings.Row(int(near.Node))) > 1
	})
	return min(direct, max(r.interpolate(), dense.Distance(r.point, r.roots[root].Point))), nil
}

// extend carries a node's squared distance to x by the law of cosines, which is
// exact on a flat surface. It also returns the squared offset across the heading,
// of which curvature adds some multiple.
func (r *fieldReader) extend(node int32, x []float64) (square, across float64) {
	simd.Sub(r.chord, x, r.net.Points.Row(int(node)))
	distance, along, offset := r.nodes[node].Distance, simd.Dot(r.chord, r.headings.Row(int(node))), simd.Dot(r.chord, r.chord)
	return distance*(distance+2*along) + offset, offset - along*along
}

// interpolate averages the extensions from the nodes around, the nearer nodes'
// more, with the multiple for curvature that best predicts the nodes from each other.
func (r *fieldReader) interpolate() float64 {
	var square, across, total, misfit, leverage float64
	for _, near := range r.around {
		weight := 1.0
		if near.Distance > r.around[0].Distance {
			weight = r.around[0].Distance / near.Distance
		}
		weight *= weight * weight * weight
		s, a := r.extend(near.Node, r.point)
		square, across, total = square+weight*s, across+weight*a, total+weight
		for _, other := range r.around {
			s, a = r.extend(near.Node, r.net.Points.Row(int(other.Node)))
			distance := r.nodes[other.Node].Distance
			misfit, leverage = misfit+a*(distance*distance-s), leverage+a*a
		}
	}
	if square, across = square/total, across/total; across > 0 {
		square += across * misfit / (leverage + across*across)
	}
	return math.Sqrt(max(0, square))
}

// directly returns the distance from a near root, which is infinite if that lies on another sheet.
func (r *fieldReader) directly(root int) float64 {
	from := r.roots[root].Point
	if len(r.frame) == 0 || r.net.Rough() || max(walk.Steepness(from, r.point, r.frame), walk.Steepness(from, r.point, r.rootFrames[root])) < asideSteepness {
		return r.arc(root)
	}
	if length, torn := r.walker.Length(from, r.point); !torn {
		return length
	}
	return math.Inf(1)
}

// arc returns the length of the circle's arc that is tangent to the surface at the point and passes through a root.
func (r *fieldReader) arc(root int) float64 {
	simd.Sub(r.chord, r.roots[root].Point, r.point)
	chord := dense.Norm(r.chord)
	if len(r.frame) == 0 {
		return chord
	}
	simd.MulT(r.local[:r.dim], r.chord, r.frame, 1, len(r.chord), r.dim)
	if angle := math.Acos(dense.Norm(r.local[:r.dim]) / chord); angle > 0 {
		return chord * angle / math.Sin(angle)
	}
	return chord
}
