package geometry

import (
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/deltanet"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// approximator is the calculus of the published method: straight lines in the
// charts' coordinates, and routes through the net as they are.
type approximator struct {
	router
	naive                        bool
	xi, next, other, tau, moving []float64
	point, jacobian, metric      []float64
}

func newApproximator(a atlas.Atlas, net *deltanet.Net, naive bool) *approximator {
	d, ambient := a.Dim(), a.AmbientDim()
	floats := func(n int) []float64 { return make([]float64, n) }
	return &approximator{
		router: newRouter(a, net), naive: naive,
		xi: floats(d), next: floats(d), other: floats(d), tau: floats(d), moving: floats(d),
		point: floats(ambient), jacobian: floats(d * ambient), metric: floats(d * d),
	}
}

func (p *approximator) distance(_ context.Context, x, y []float64) (float64, error) {
	p.placeInOrder(x, y)
	length, ok := p.shortcut(&p.ends[0], &p.ends[1])
	if !ok {
		p.finder.Grow(&p.tree, p.ends[:1], &p.ends[1])
		length, p.doubt = p.tree.Length(&p.ends[1])
	}
	return length, nil
}

// shortcut returns the distance between two ends that are too near to need the net.
func (p *approximator) shortcut(a, b *deltanet.End) (length float64, ok bool) {
	if p.naive && p.finder.Overlap(a.Chart, b.Chart) {
		charts := p.cursor.Charts
		first, second := charts.Locate(p.xi, a.Point), charts.Locate(p.next, b.Point)
		if charts.Transition(p.other, second, first, p.next); first == second || charts.InDomain(first, p.other) {
			p.doubt = p.finder.Doubts.Chart(first)
			return max(p.lineLength(first, p.xi, p.other), dense.Distance(a.Point, b.Point)), true
		}
	}
	length, p.doubt, ok = p.finder.Adjacent(a, b)
	return length, ok
}

// lineLength integrates the speed along the straight line between two
// coordinates, by the two-point Gauss rule on each quarter.
func (p *approximator) lineLength(chart int, from, to []float64) (length float64) {
	const pieces = 4
	simd.Sub(p.tau, to, from)
	for i := range 2 * pieces {
		copy(p.moving, from)
		simd.Axpy((float64(i/2)+0.5+(float64(i%2)-0.5)/math.Sqrt(3))/pieces, p.tau, p.moving)
		p.cursor.Charts.Jacobian(p.jacobian, chart, p.moving)
		simd.Mul(p.point, p.tau, p.jacobian, 1, len(p.tau), len(p.point))
		length += dense.Norm(p.point) / (2 * pieces)
	}
	return length
}

// route returns the polygon of the shortest route from x to y.
func (p *approximator) route(x, y []float64) (atlas.Matrix, error) {
	p.place(x, y)
	routes := p.routes(1)
	if len(routes) == 0 {
		return atlas.Matrix{}, errApart
	}
	p.doubt = routes[0].Doubt
	return p.trace(p.ends[0].Point, routes[0].Nodes), nil
}

func (p *approximator) geodesic(ctx context.Context, dst atlas.Matrix, x, y []float64) error {
	polygon, err := p.route(x, y)
	if err != nil {
		return err
	}
	return p.spaceOut(ctx, dst, polygon)
}

// hop moves from p.xi in a chart to the next point, and returns that point's
// chart. It leaves the old point's coordinates there in p.other, and carries p.tau across.
func (p *approximator) hop(from int, x []float64) (to int) {
	charts := p.cursor.Charts
	to = charts.Locate(p.next, x)
	copy(p.other, p.xi)
	if to != from {
		charts.Transition(p.other, from, to, p.xi)
		charts.TransitionVector(p.moving, from, to, p.xi, p.tau)
		copy(p.tau, p.moving)
	}
	copy(p.xi, p.next)
	return to
}

// push writes the ambient vector of p.tau, made tangent to the surface at an end.
func (p *approximator) push(dst []float64, chart, end int) {
	d, ambient := len(p.tau), len(dst)
	p.cursor.Charts.Jacobian(p.jacobian, chart, p.xi)
	simd.Mul(dst, p.tau, p.jacobian, 1, d, ambient)
	keepOpen(dst, p.frames[end], p.moving)
}

func (p *approximator) log(_ context.Context, dst, x, y []float64) error {
	polygon, err := p.route(x, y)
	if err != nil {
		return err
	}
	clear(p.tau)
	chart := p.cursor.Charts.Locate(p.xi, polygon.Row(polygon.Rows-1))
	for i := polygon.Rows - 2; i >= 0; i-- {
		chart = p.hop(chart, polygon.Row(i))
		simd.Axpy(1, p.other, p.tau)
		simd.Axpy(-1, p.xi, p.tau)
	}
	p.push(dst, chart, 0)
	return nil
}

func (p *approximator) transport(_ context.Context, dst, x, y, v []float64) error {
	polygon, err := p.route(x, y)
	if err != nil {
		return err
	}
	d, chart := len(p.tau), p.cursor.Charts.Locate(p.xi, polygon.Row(0))
	p.cursor.Charts.Jacobian(p.jacobian, chart, p.xi)
	simd.MulT(p.tau, v, p.jacobian, 1, len(v), d)
	simd.MulT(p.metric, p.jacobian, p.jacobian, d, len(v), d)
	if dense.Cholesky(p.metric, d) {
		dense.SolveCholesky(p.metric, p.tau, d, 1)
	}
	for i := 1; i < polygon.Rows; i++ {
		chart = p.hop(chart, polygon.Row(i))
	}
	p.push(dst, chart, 1)
	return nil
}
