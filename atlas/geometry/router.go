package geometry

import (
	"context"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/deltanet"
	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/internal/dense"
)

// router finds the routes through the net between two points, for one goroutine.
type router struct {
	cursor  *atlas.Cursor
	finder  *deltanet.Finder
	fitted  atlas.Fitted // or nil
	ends    [2]deltanet.End
	frames  [2][]float64
	tree    deltanet.Tree
	direct  [1]deltanet.Route // the route of no nodes
	polygon atlas.Matrix
	doubt   doubt.Set // about the last result
}

func newRouter(a atlas.Atlas, net *deltanet.Net) router {
	cursor := atlas.NewCursor(a)
	fitted, _ := a.(atlas.Fitted)
	return router{cursor: cursor, finder: net.NewFinder(cursor), fitted: fitted}
}

func (r *router) doubted() doubt.Set { return r.doubt }

// mark makes the place of the cursor an end.
func (r *router) mark(end int) {
	e := &r.ends[end]
	e.Point, e.Chart = append(e.Point[:0], r.cursor.Point...), r.cursor.Chart
	r.frames[end] = append(r.frames[end][:0], openFrame(r.cursor)...)
	r.finder.Attach(e)
}

// place makes the projections of x and y the ends.
func (r *router) place(x, y []float64) {
	r.doubt = 0
	for end, point := range [2][]float64{x, y} {
		r.cursor.Project(point)
		r.mark(end)
	}
}

// placeInOrder is place in an order of its own, which makes a distance exactly symmetric.
func (r *router) placeInOrder(x, y []float64) {
	if slices.Compare(x, y) > 0 {
		x, y = y, x
	}
	r.place(x, y)
}

// routes returns up to most routes between the ends, the shortest first, and none between components.
func (r *router) routes(most int) []deltanet.Route {
	from, to := &r.ends[0], &r.ends[1]
	if r.fitted != nil && r.fitted.Component(from.Chart) != r.fitted.Component(to.Chart) {
		return nil
	}
	if _, reasons, ok := r.finder.Adjacent(from, to); ok {
		r.direct[0].Doubt = reasons
		return r.direct[:]
	}
	r.finder.Grow(&r.tree, r.ends[:1], to)
	return r.finder.Routes(&r.tree, to, most)
}

// trace returns the polygon from a start, through some nodes, to the second end.
func (r *router) trace(start []float64, nodes []int32) atlas.Matrix {
	data := append(r.polygon.Data[:0], start...)
	for _, node := range nodes {
		data = append(data, r.finder.Points.Row(int(node))...)
	}
	r.polygon = atlas.Matrix{Rows: len(nodes) + 2, Cols: len(start), Data: append(data, r.ends[1].Point...)}
	return r.polygon
}

// spaceOut fills dst with evenly spaced points of the surface along a polygon.
func (r *router) spaceOut(ctx context.Context, dst, polygon atlas.Matrix) error {
	dense.Resample(dst, polygon)
	for i := 1; i < dst.Rows-1 && ctx.Err() == nil; i++ {
		r.cursor.Settle(dst.Row(i))
		r.cursor.Confine()
		copy(dst.Row(i), r.cursor.Point)
	}
	return ctx.Err()
}
