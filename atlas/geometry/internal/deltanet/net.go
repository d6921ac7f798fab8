// Package deltanet spreads nodes evenly over an atlas, joins near ones, and
// finds the short routes through that graph.
package deltanet

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/atlas/geometry/internal/walk"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

const (
	// The charts share the nodes equally, so the net is finest where they are smallest.
	nodeBudget    = 2048
	minChartNodes = 24
	// Past fineBudget nodes the charts are so small that each needs as few as fewestChartNodes.
	fineBudget, fewestChartNodes = 8192, 10
	// Up to maxGridDim, a chart with few anchors is filled from a grid. Beyond,
	// a grid would need delta^-d nodes, nearly all far from any data.
	maxGridDim = 3
	// maxExactDim bounds the dimension of a net with no anchors to stand on.
	maxExactDim = 6
)

// Net is the graph. It is immutable and safe for concurrent use.
type Net struct {
	Points dense.Matrix // the nodes, chart by chart
	Charts []int        // the chart of each node
	// Roughness is the usual gap between a chart and the surface, in the chart's scales.
	Roughness float64
	Doubts    *doubt.Map

	atlas        atlas.Atlas
	soft         bool
	patches      []patch
	frames, sure []float64 // of a learned surface, as in footing
	coastal      []bool    // whether some link of a node passes near the data's edge
	doubtful     []bool    // whether some link of a node leaves the surface or the data
	creased      float64   // the share of links that are far from gentle
	offsets      []int
	links        []link
}

// patch holds the nodes of one chart.
type patch struct {
	first, count   int
	columns        []float64 // D x count
	center         []float64
	radius         float64 // of a ball about center that holds the nodes
	spacing, scale float64
}

// New builds the net of an atlas.
func New(ctx context.Context, a atlas.Atlas, doubts *doubt.Map) (*Net, error) {
	bounded, ok := a.(atlas.Bounded)
	fitted, learned := a.(atlas.Fitted)
	if !ok || (!learned && a.Dim() > maxExactDim) {
		return nil, check.Errorf("this method needs a net, which only learned atlases and bounded ones up to dimension %d have; use the default method", maxExactDim)
	}
	candidates := make([][]float64, a.NumCharts())
	if learned {
		anchors, charts := fitted.Anchors()
		for row, chart := range charts {
			candidates[chart] = append(candidates[chart], anchors.Row(row)...)
		}
	}
	n := &Net{Doubts: doubts, atlas: a, soft: soft.Is(a), patches: make([]patch, a.NumCharts())}
	least := minChartNodes
	if a.Dim() <= 2 {
		least = max(fewestChartNodes, min(minChartNodes, fineBudget/a.NumCharts()))
	}
	want, ambient := max(least, nodeBudget/a.NumCharts()), a.AmbientDim()
	if learned && a.Dim() == 1 {
		want = max(least, want/4)
	}
	eachChart := func(body func(c *atlas.Cursor, chart int)) error {
		advance := parallel.Stage(ctx, "building the net", a.NumCharts())
		return parallel.ForWith(ctx, a.NumCharts(), 1, func() *atlas.Cursor { return atlas.NewCursor(a) },
			func(c *atlas.Cursor, chart, _ int) error {
				body(c, chart)
				advance(1)
				return ctx.Err()
			})
	}
	nodes, gaps := make([]dense.Matrix, a.NumCharts()), make([]float64, a.NumCharts())
	err := eachChart(func(c *atlas.Cursor, chart int) {
		points := candidates[chart]
		if have := len(points) / ambient; have == 0 || (a.Dim() <= maxGridDim && !n.soft && have < want) {
			points = appendGrid(points, c, bounded, chart, 3*want)
		}
		n.patches[chart].scale = bounded.Scale(chart)
		nodes[chart] = spread(dense.Matrix{Rows: len(points) / ambient, Cols: ambient, Data: points}, want)
		for i := range nodes[chart].Rows {
			c.Probe(nodes[chart].Row(i))
			gaps[chart] += dense.Distance(c.Point, nodes[chart].Row(i)) / float64(nodes[chart].Rows) / n.Scale(chart)
		}
	})
	if err != nil {
		return nil, err
	}
	slices.Sort(gaps)
	if n.Roughness = gaps[len(gaps)/2]; n.Rough() {
		// Each node is the farthest from those before it, so the first make a coarser net.
		want = max(least, want/3)
	}
	footings := make([]footing, a.NumCharts())
	err = eachChart(func(c *atlas.Cursor, chart int) {
		footings[chart] = settle(ctx, c, nodes[chart].Slice(0, min(want, nodes[chart].Rows)), n.Scale(chart))
	})
	if err != nil {
		return nil, err
	}
	n.setNodes(footings, learned && !n.soft)
	if err := n.join(ctx); err != nil {
		return nil, err
	}
	return n, nil
}

// Rough reports whether the charts disagree so much that fine detail of the surface means nothing.
func (n *Net) Rough() bool { return n.Roughness > 0.06 || n.soft }

func (n *Net) setNodes(footings []footing, framed bool) {
	ambient, data := n.atlas.AmbientDim(), []float64(nil)
	for _, f := range footings {
		if data = append(data, f.points...); framed {
			n.frames, n.sure = append(n.frames, f.frames...), append(n.sure, f.sure...)
		}
	}
	n.Points = dense.Matrix{Rows: len(data) / ambient, Cols: ambient, Data: data}
	for chart := range n.patches {
		p := &n.patches[chart]
		p.first, p.count = len(n.Charts), len(footings[chart].points)/ambient
		own := n.Points.Slice(p.first, p.first+p.count)
		p.columns, p.center = own.Transposed().Data, make([]float64, ambient)
		for i := range p.count {
			n.Charts = append(n.Charts, chart)
			simd.Axpy(1/float64(p.count), own.Row(i), p.center)
		}
		for i := range p.count {
			p.radius = max(p.radius, dense.Distance(p.center, own.Row(i)))
		}
	}
}

// Spacing returns the usual distance between adjacent nodes of a chart.
func (n *Net) Spacing(chart int) float64 { return n.patches[chart].spacing }

// Scale returns a length over which a chart is nearly flat.
func (n *Net) Scale(chart int) float64 { return n.patches[chart].scale }

// Nearby is a node and its distance from a point.
type Nearby struct {
	Node     int32
	Distance float64
}

// Finder searches a net, for one goroutine.
type Finder struct {
	*Net
	cursor         *atlas.Cursor
	walker         walk.Walker
	squares        []float64
	nearby         []Nearby
	sample, inward []float64
	search
}

// NewFinder returns a finder that moves the given cursor as it pleases.
func (n *Net) NewFinder(cursor *atlas.Cursor) *Finder {
	most := 0
	for _, p := range n.patches {
		most = max(most, p.count)
	}
	f := &Finder{
		Net: n, cursor: cursor, squares: make([]float64, most),
		sample: make([]float64, n.Points.Cols), inward: make([]float64, n.Points.Cols),
	}
	if cursor != nil {
		f.walker = walk.New(cursor)
	}
	return f
}

// Nearest returns up to k nodes nearest to x, nearest first, from its chart and
// those that overlap it, and so from no other sheet. The next call reuses the slice.
func (f *Finder) Nearest(x []float64, chart, k int) []Nearby { return f.nearest(x, chart, k, nil) }

func (f *Finder) nearest(x []float64, chart, k int, admit func(node int32) bool) []Nearby {
	best, limit := f.nearby[:0], math.Inf(1)
	scan := func(p *patch) {
		if gap := dense.Distance(x, p.center) - p.radius; gap > 0 && gap*gap > limit {
			return
		}
		squares := f.squares[:p.count]
		simd.SqDistColumns(squares, x, p.columns)
		for i, square := range squares {
			if square >= limit || (admit != nil && !admit(int32(p.first+i))) {
				continue
			}
			best = append(best[:min(len(best), k-1)], Nearby{int32(p.first + i), square})
			for j := len(best) - 1; j > 0 && square < best[j-1].Distance; j-- {
				best[j], best[j-1] = best[j-1], best[j]
			}
			if len(best) == k {
				limit = best[k-1].Distance
			}
		}
	}
	scan(&f.patches[chart])
	for _, other := range f.atlas.Neighbors(chart) {
		scan(&f.patches[other])
	}
	for i := range best {
		best[i].Distance = math.Sqrt(best[i].Distance)
	}
	f.nearby = best
	return best
}
