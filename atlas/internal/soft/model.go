// Package soft is the surface of data that is thick, branches, or has no one dimension.
//
// Such data has no tangent space to search for. Each chart has a few nodes, which are
// local means of its points, and the core beneath a point x is the mean of the nodes
// weighted by a Gaussian about x. The surface is the body of the points that lie within
// a slack of their core. It has walls, rims and holes, and any move within it is open.
//
// A chart's directions count by degree: with w the charts' shares of that weight, the
// tangent part of v is the sum of w Basis' diag(Shares) Basis v.
//
// A model may also have thin charts. Where their nodes outweigh the rest, the body
// narrows to their blend, and the surface is exactly that of package blend.
package soft

import (
	"math"
	"slices"

	"atlaslearn/atlas/internal/blend"
	"atlaslearn/atlas/internal/surface"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/internal/stored"
)

// Model is an atlas with soft charts.
type Model struct {
	data    stored.Model
	thin    *blend.Model // of the first numThin charts, or nil
	numThin int
	charts  []chart
	centers []float64 // D x charts
	// ranges holds how much farther than the nearest centre, in squared distance, each may be and still count.
	ranges    []float64
	numNodes  int
	ones      []float64 // one for each node, to shift their distances in a vector kernel
	meanWidth float64
}

// chart is a stored chart with what is derived from it.
type chart struct {
	*stored.Chart
	axes    []float64 // d x D: Basis, and for a thin chart normal directions after it
	spreads []float64 // d
	counted []float64 // the rows of Basis that count, each times the root of its share
	columns []float64 // Nodes, transposed
	trace   float64   // the sum of the shares, and at least 1
	radius  float64   // the length of spreads
	// The body reaches slack from the core, and paths are left alone within calm of it.
	slack, calm float64
}

// New derives the surface of a sound model, which it borrows.
func New(data stored.Model) *Model {
	k := len(data.Charts)
	m := &Model{data: data, numThin: data.NumThin(), charts: make([]chart, k), ranges: make([]float64, k)}
	if m.numThin > 0 {
		m.thin = blend.New(data.ThinPart())
	}
	centers := dense.New(k, data.AmbientDim)
	for i := range m.charts {
		c := &m.charts[i]
		c.Chart = &data.Charts[i]
		if i < m.numThin {
			c.padThin(data.Dim)
		} else {
			c.weighAxes()
		}
		c.radius = dense.Norm(c.spreads)
		nodes, reach := dense.Matrix{Rows: len(c.Masses), Cols: data.AmbientDim, Data: c.Nodes}, 0.0
		for j := range nodes.Rows {
			reach = max(reach, dense.Distance(nodes.Row(j), c.Center))
		}
		c.columns, m.ranges[i] = nodes.Transposed().Data, stats.Square(reach+rangeWidths*c.Width)
		m.numNodes, m.meanWidth = m.numNodes+nodes.Rows, m.meanWidth+c.Width/float64(k)
		copy(centers.Row(i), c.Center)
	}
	m.centers, m.ones = centers.Transposed().Data, slices.Repeat([]float64{1}, m.numNodes)
	return m
}

func (c *chart) weighAxes() {
	ambient, trace := len(c.Center), 0.0
	c.axes, c.spreads = c.Basis, c.Spread
	for a, share := range c.Shares {
		if share > 0 {
			c.counted = append(c.counted, c.Basis[a*ambient:(a+1)*ambient]...)
			simd.Scale(math.Sqrt(share), c.counted[len(c.counted)-ambient:])
		}
		trace += share
	}
	c.slack, c.trace = slackWidths*c.Width, max(1, trace)
	// Where every direction counts, there is no noise to take out.
	if full := stats.Clamp(1+trace-float64(ambient), 0, 1); full > 0 {
		c.slack += full * usualNoise * c.Noise
		c.calm = full * c.slack
	}
}

// padThin gives a thin chart as many coordinates as the others, along normals that do not count.
func (c *chart) padThin(d int) {
	own, ambient := len(c.Spread), len(c.Center)
	c.axes = append(slices.Clone(c.Basis), make([]float64, (d-own)*ambient)...)
	dense.CompleteBasis(c.axes, own, d, ambient)
	c.spreads = append(slices.Clone(c.Spread), slices.Repeat([]float64{max(c.Noise, 1e-6*c.Spread[0])}, d-own)...)
}

// Scale returns the RMS radius of the points that a chart was fitted to.
func (m *Model) Scale(chart int) float64 { return m.charts[chart].radius }

// Bounds writes a box of coordinates that holds the chart's domain.
func (m *Model) Bounds(lo, hi []float64, chart int) {
	for a, spread := range m.charts[chart].spreads {
		hi[a] = m.domainLevel() * spread
		lo[a] = -hi[a]
	}
	if q := m.data.ThinDim; chart < m.numThin {
		m.thin.Bounds(lo[:q], hi[:q], chart)
	}
}

// domainLevel is the radius of a soft chart's domain, in spreads.
func (m *Model) domainLevel() float64 { return math.Sqrt(float64(m.data.Dim)) + domainMargin }

// Anchors returns the anchors of the thin charts and the nodes of the soft ones.
func (m *Model) Anchors() (points dense.Matrix, charts []int) {
	if m.thin != nil {
		points, charts = m.thin.Anchors()
	}
	for i := m.numThin; i < len(m.charts); i++ {
		points.Data = append(points.Data, m.charts[i].Nodes...)
		charts = append(charts, slices.Repeat([]int{i}, len(m.charts[i].Masses))...)
	}
	points.Rows, points.Cols = len(charts), m.data.AmbientDim
	return points, charts
}

// Leeway is how far from the surface a training point of the chart could lie.
func (m *Model) Leeway(chart int) float64 {
	if chart < m.numThin {
		return m.thin.Leeway(chart)
	}
	return leewayNoise*m.charts[chart].Noise + m.charts[chart].Width
}

// NewInspector returns a function, for one goroutine, that examines a chart. Where
// either chart is soft, their discrepancy is that between their images of the point midway between them.
func (m *Model) NewInspector() func(chart int) surface.Findings {
	var inspectThin func(int) surface.Findings
	if m.thin != nil {
		inspectThin = m.thin.NewInspector()
	}
	e, images := m.NewCharts(), dense.New(3, m.data.AmbientDim)
	return func(i int) (found surface.Findings) {
		if i < m.numThin {
			found = inspectThin(i)
		}
		for _, j := range m.charts[i].Neighbors[len(found.Gaps):] {
			middle := images.Row(2)
			clear(middle)
			simd.Axpy(0.5, m.charts[i].Center, middle)
			simd.Axpy(0.5, m.charts[j].Center, middle)
			e.residual(images.Row(0), i, middle)
			e.residual(images.Row(1), j, middle)
			found.Gaps = append(found.Gaps, dense.Distance(images.Row(0), images.Row(1)))
		}
		return found
	}
}

// Is reports whether an atlas has soft charts.
func Is(a any) bool {
	model, ok := a.(interface{ Stored() stored.Model })
	return ok && model.Stored().NumSoft > 0
}
