package atlas

import (
	"math"

	"atlaslearn/internal/dense"
)

// chartSurface is the surface of an atlas that is not blended: each point
// belongs to the one chart that Locate gives it.
type chartSurface struct {
	charts  Charts
	bounded Bounded
	xi      []float64
	chart   [1]int
	weight  [1]float64
}

func newChartSurface(a Atlas, charts Charts) *chartSurface {
	bounded, _ := a.(Bounded)
	return &chartSurface{charts: charts, bounded: bounded, xi: make([]float64, a.Dim()), weight: [1]float64{1}}
}

func (s *chartSurface) Probe(site *Site, x []float64) {
	site.Chart = s.charts.Locate(s.xi, x)
	s.chart[0] = site.Chart
	s.charts.Embed(site.Point, site.Chart, s.xi)
	s.charts.Jacobian(site.Frame, site.Chart, s.xi)
	dense.Orthonormalize(site.Frame, len(s.xi), len(x))
	site.Scale = 1
	if s.bounded != nil {
		site.Scale = s.bounded.Scale(site.Chart)
	}
}

func (s *chartSurface) Approach(dst, y []float64) { copy(dst, y) }

func (s *chartSurface) Depth([]float64) float64 { return 1 }

func (s *chartSurface) Members() ([]int, []float64) { return s.chart[:], s.weight[:] }

func (s *chartSurface) Refuge(dst []float64) { s.charts.Embed(dst, s.chart[0], s.xi) }

func (*chartSurface) Clearance() (distance, reach float64) { return 0, math.Inf(1) }
