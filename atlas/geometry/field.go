package geometry

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/deltanet"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// fieldNodes is the number of nodes from which a point's distance is interpolated.
const fieldNodes = 4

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
	return s.distancesFrom(ctx, from, s.arg("Y", y))
}

func (s *Solver) distancesFrom(ctx context.Context, roots atlas.Matrix, y batch.Arg) ([]float64, error) {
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
		r.point, r.frame = make([]float64, y.Cols), make([]float64, len(r.cursor.Frame))
		return func(dst []float64, _ int, in [][]float64) (err error) {
			dst[0], err = r.read(ctx, in[0])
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
	once     sync.Once
	distance float64
	root     int
	err      error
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
	net.NewFinder(nil).Grow(&f.fromRoots, f.roots, nil)
	return f, nil
}

// fieldReader evaluates a field, for one goroutine.
type fieldReader struct {
	*field
	*straightener
	point, frame []float64
	around       []deltanet.Nearby
}

// solve finds the geodesic from the roots to a node.
func (r *fieldReader) solve(ctx context.Context, node int) {
	n := &r.nodes[node]
	r.cursor.Probe(r.net.Points.Row(node))
	r.mark(1)
	routes := r.finder.Routes(&r.fromRoots, &r.ends[1], maxRoutes)
	if n.root, n.err = r.straighten(ctx, routes, r.roots, r.rootFrames); n.err != nil {
		if errors.Is(n.err, errApart) {
			n.distance, n.err = math.Inf(1), nil
		}
		return
	}
	n.distance, _ = r.path.Length()
	last, heading := r.path.Sides(), r.headings.Row(node)
	dense.Sub(heading, r.path.Points.Row(last), r.path.Points.Row(last-1))
	simd.MulT(r.local[:r.dim], heading, r.frames[1], 1, len(heading), r.dim)
	simd.Mul(heading, r.local[:r.dim], r.frames[1], 1, r.dim, len(heading))
	setLength(heading, 1)
}

// read returns the field at the projection of y.
func (r *fieldReader) read(ctx context.Context, y []float64) (float64, error) {
	r.cursor.Project(y)
	copy(r.point, r.cursor.Point)
	copy(r.frame, r.cursor.Frame)
	r.around = append(r.around[:0], r.finder.Nearest(r.point, r.cursor.Chart, fieldNodes)...)
	// A node much farther than the nearest would add little but the risk of lying across a gap.
	for len(r.around) > 1 && r.around[len(r.around)-1].Distance > 2*r.around[0].Distance {
		r.around = r.around[:len(r.around)-1]
	}
	var estimates [fieldNodes]float64
	for i, near := range r.around {
		n := &r.nodes[near.Node]
		if n.once.Do(func() { r.solve(ctx, int(near.Node)) }); n.err != nil {
			return 0, n.err
		}
		if math.IsInf(n.distance, 1) {
			return n.distance, nil
		}
		estimates[i] = r.extend(near)
	}
	distance := r.blend(estimates[:len(r.around)])
	distance = max(distance, dense.Distance(r.point, r.roots[r.nodes[r.around[0].Node].root].Point))
	for _, near := range r.around {
		for _, root := range r.rootsAt[near.Node] {
			distance = min(distance, r.arc(root))
		}
	}
	return distance, nil
}

// extend carries a node's distance to the point by the law of cosines, which is
// exact on a flat surface. Near the root the arc from the root itself is better.
func (r *fieldReader) extend(near deltanet.Nearby) float64 {
	n := &r.nodes[near.Node]
	if n.distance < 2*near.Distance {
		return r.arc(n.root)
	}
	dense.Sub(r.chord, r.point, r.net.Points.Row(int(near.Node)))
	along := simd.Dot(r.chord, r.headings.Row(int(near.Node)))
	return math.Sqrt(n.distance*(n.distance+2*along) + near.Distance*near.Distance)
}

// blend averages the estimates, the nearer nodes' more. Where geodesics arrive
// from different sides, it keeps to the side of the shortest.
func (r *fieldReader) blend(estimates []float64) float64 {
	side := r.headings.Row(int(r.around[simd.ArgMin(estimates)].Node))
	sum, total := 0.0, 0.0
	for i, near := range r.around {
		if simd.SqDist(side, r.headings.Row(int(near.Node))) < 0.5 {
			weight := 1.0
			if i > 0 && near.Distance > 0 {
				weight = r.around[0].Distance / near.Distance
			}
			weight *= weight * weight * weight
			sum, total = sum+weight*estimates[i], total+weight
		}
	}
	return sum / total
}

// arc returns the length of the circle's arc that is tangent to the surface at the point and passes through a root.
func (r *fieldReader) arc(root int) float64 {
	dense.Sub(r.chord, r.roots[root].Point, r.point)
	simd.MulT(r.local[:r.dim], r.chord, r.frame, 1, len(r.chord), r.dim)
	chord := dense.Norm(r.chord)
	if angle := math.Acos(dense.Norm(r.local[:r.dim]) / chord); angle > 0 {
		return chord * angle / math.Sin(angle)
	}
	return chord
}
