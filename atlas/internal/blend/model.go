// Package blend is the surface of thin polynomial charts: their weights, the
// seam-free blend of them, and the edge that their anchors mark.
package blend

import (
	"math"
	"slices"

	"atlaslearn/atlas/internal/surface"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/monomial"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/internal/stored"
)

// Model is an atlas of polynomial charts, learned from data.
type Model struct {
	data     stored.Model
	basis    *monomial.Basis
	maxTerms int
	ones     []float64 // as many as the most samples of a chart
	charts   []chart
	centers  []float64 // D x charts, for the scan that finds the charts near a point
	// bounds and floors turn a squared distance from a centre into a lower bound of the chart's energy.
	bounds, floors []float64
	roughness      float64 // from 0 for thin charts to 1, on average
}

// chart is a stored chart with what is derived from it.
type chart struct {
	*stored.Chart
	terms  int
	radius float64
	// width and tolerance are the squared residuals at which the chart's weight
	// falls off like a Gaussian and like a power.
	width, tolerance float64
	lateralRate      float64
	gateWidth        float64   // in levels of the domain
	sharpness        []float64 // 1 / Reach^2
}

// New derives the surface of a sound model, which it borrows.
func New(data stored.Model) *Model {
	k := len(data.Charts)
	m := &Model{data: data, charts: make([]chart, k), bounds: make([]float64, k), floors: make([]float64, k)}
	degree, samples := 1, 0
	centers := dense.New(k, data.AmbientDim)
	for i := range m.charts {
		c := &m.charts[i]
		c.Chart = &data.Charts[i]
		c.terms = monomial.Count(data.Dim, c.Degree)
		c.radius = dense.Norm(c.Spread)
		c.gateWidth = stats.Clamp(gateSpacings*math.Pow(float64(len(c.Reach)), -1/float64(data.Dim)), narrowestGate, widestGate)
		for _, reach := range c.Reach {
			c.sharpness = append(c.sharpness, 1/(reach*reach))
		}
		degree, samples = max(degree, c.Degree), max(samples, len(c.Reach))
		copy(centers.Row(i), c.Center)
	}
	m.basis, m.maxTerms = monomial.New(data.Dim, degree), monomial.Count(data.Dim, degree)
	m.centers = centers.Transposed().Data
	m.ones = slices.Repeat([]float64{1}, samples)
	m.setWeightScales()
	return m
}

// Dim returns the dimension of the manifold.
func (m *Model) Dim() int { return m.data.Dim }

// AmbientDim returns the dimension of the space that holds it.
func (m *Model) AmbientDim() int { return m.data.AmbientDim }

// NumCharts returns the number of charts.
func (m *Model) NumCharts() int { return len(m.charts) }

// Scale returns the RMS radius of the points that a chart was fitted to.
func (m *Model) Scale(chart int) float64 { return m.charts[chart].radius }

// Bounds writes a box of coordinates that holds the chart's domain.
func (m *Model) Bounds(lo, hi []float64, chart int) {
	domain := &m.charts[chart].Domain
	domain.HalfWidths(hi)
	simd.Sub(lo, domain.Center, hi)
	simd.Axpy(1, domain.Center, hi)
}

// Anchors returns the training points that the model keeps, each moved onto its chart, and their charts.
func (m *Model) Anchors() (points dense.Matrix, charts []int) {
	for i, c := range m.charts {
		for range c.Own {
			charts = append(charts, i)
		}
	}
	points = dense.New(len(charts), m.AmbientDim())
	p, xi, row := m.NewCharts(), make([]float64, m.Dim()), 0
	for i := range m.charts {
		for j := range m.charts[i].Own {
			m.charts[i].sample(xi, j)
			p.Embed(points.Row(row), i, xi)
			row++
		}
	}
	return points, charts
}

func (c *chart) sample(xi []float64, j int) {
	for a := range xi {
		xi[a] = c.Samples[a*len(c.Reach)+j]
	}
}

// Leeway is how far from the surface a training point of the chart could lie.
func (m *Model) Leeway(chart int) float64 {
	c := &m.charts[chart]
	return c.Noise * (leewayNoise + leewayScatter/math.Sqrt(math.Max(1, c.Directions)))
}

// NewMover returns a mover over the blend.
func (m *Model) NewMover(site *surface.Site) surface.Mover {
	return surface.NewSeeker(site, m.NewSheet(), m.precision())
}
