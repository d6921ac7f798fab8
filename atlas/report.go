package atlas

import (
	"context"
	"fmt"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/monomial"
	"atlaslearn/internal/parallel"
)

// Report says how far a model can be trusted.
type Report struct {
	Charts []ChartReport
	// Edges are the overlapping pairs, and Discrepancy the greatest distance
	// between a point of one chart and its image on the other, over the anchors in both.
	Edges       [][2]int
	Discrepancy []float64
	Components  int
	// Crossings holds anchors at which two sheets pass through each other.
	Crossings Matrix
	// Outliers is the number of anchors that were left out of every fit.
	Outliers int
	Warnings []string
}

// ChartReport describes one chart.
type ChartReport struct {
	Size, Degree, LocalDim, Component int
	// Radius is the chart's RMS extent. Residual is the RMS distance from it of
	// all its points, and Noise that of those that fit, each left out in turn.
	Radius, Residual, Noise float64
	// ManifoldLike is false where the points fill more dimensions than the atlas has, or are as thick as wide.
	ManifoldLike bool
}

// Report measures the seams, and gathers what learning found.
func (m *Model) Report(ctx context.Context) (*Report, error) {
	edges, err := Edges(m)
	if err != nil {
		return nil, err
	}
	r := &Report{
		Edges: edges, Discrepancy: make([]float64, len(edges)), Outliers: m.data.Outliers,
		Crossings: Matrix{Rows: len(m.data.Crossings) / m.AmbientDim(), Cols: m.AmbientDim(), Data: slices.Clone(m.data.Crossings)},
	}
	for _, c := range m.charts {
		r.Charts = append(r.Charts, ChartReport{
			Size: c.Size, Degree: c.Degree, LocalDim: c.LocalDim, Component: c.component,
			Radius: c.radius, Residual: c.Residual, Noise: c.Noise,
			ManifoldLike: c.LocalDim <= m.Dim() && c.Noise < c.radius*math.Sqrt(c.Directions/float64(m.Dim()))/2,
		})
		r.Components = max(r.Components, c.component+1)
	}
	r.Warnings = append(slices.Clone(m.data.Notes), r.warnings(m.Dim())...)
	return r, parallel.ForWith(ctx, len(edges), 8, m.newPolynomials, func(p *polynomials, lo, hi int) error {
		image := make([]float64, m.AmbientDim())
		for e := lo; e < hi; e++ {
			i, j := edges[e][0], edges[e][1]
			r.Discrepancy[e] = math.Max(p.discrepancy(i, j, image), p.discrepancy(j, i, image))
		}
		return nil
	})
}

// discrepancy takes the supremum over chart i's own anchors in the domain of
// chart j, or the value at the nearest if none is in it.
func (p *polynomials) discrepancy(i, j int, image []float64) (greatest float64) {
	nearest, atNearest := math.Inf(1), 0.0
	for s := range p.charts[i].Own {
		p.charts[i].sample(p.trial, s)
		p.Transition(p.other, i, j, p.trial)
		level := p.charts[j].Domain.Level(p.other, p.level)
		if level > 1 && level >= nearest {
			continue
		}
		p.Embed(image, j, p.other)
		gap := dense.Distance(p.point, image)
		if level <= 1 {
			greatest = math.Max(greatest, gap)
		}
		if level < nearest {
			nearest, atNearest = level, gap
		}
	}
	return math.Max(greatest, atNearest)
}

func (r *Report) warnings(dim int) (texts []string) {
	var points, above, below, thick, small int
	var higher []int
	for _, c := range r.Charts {
		points += c.Size
		if c.LocalDim > dim {
			above, higher = above+c.Size, append(higher, c.LocalDim)
		}
		if c.LocalDim < dim {
			below += c.Size
		}
		if !c.ManifoldLike {
			thick++
		}
		if c.Size < monomial.Count(dim, 2) {
			small++
		}
	}
	add := func(when bool, format string, args ...any) {
		if when {
			texts = append(texts, fmt.Sprintf(format, args...))
		}
	}
	if 2*above > points {
		slices.Sort(higher)
		add(true, "the dimension looks too low: most points fill about %d dimensions, not %d; raise dim", higher[len(higher)/2], dim)
	}
	add(10*below > 7*points, "the dimension may be too high: most charts spread in fewer than %d directions; try a lower dim", dim)
	add(10*small > len(r.Charts), "too few points: %d of %d charts have fewer than the %d that determine a quadratic; use fewer charts or more points",
		small, len(r.Charts), monomial.Count(dim, 2))
	add(thick > 0, "%d of %d charts are not manifold-like: their points are nearly as thick as wide, so the surface there is a smooth summary and its geometry is rough; see manifold_like",
		thick, len(r.Charts))
	add(r.Crossings.Rows > 0, "sheets cross near %d points, where the data is not a manifold and results may jump between sheets; see crossings", r.Crossings.Rows)
	add(r.Components > 1, "the data has %d connected components, and distances between them are infinite", r.Components)
	add(r.Outliers > 0, "%d outliers were left out of the fit", r.Outliers)
	return texts
}

// Support returns the distance of each row of x from the surface, and whether
// the data supports it: whether it is no farther than the training points there could be.
func (m *Model) Support(ctx context.Context, x Points) (distances []float64, supported []bool, err error) {
	n, _ := x.Dims()
	distances, supported = make([]float64, n), make([]bool, n)
	return distances, supported, ambientLoop(m, "projecting", x, nil).Each(ctx, func() func(int, [][]float64) error {
		cursor := NewCursor(m)
		return func(row int, in [][]float64) error {
			cursor.Project(in[0])
			limit := 0.05 * cursor.Scale
			charts, weights := cursor.Members()
			for i, chart := range charts {
				// Noise spread over many directions varies little in length.
				c := &m.charts[chart]
				limit += weights[i] * c.Noise * (1.25 + 2.75/math.Sqrt(math.Max(1, c.Directions)))
			}
			distances[row] = dense.Distance(in[0], cursor.Point)
			supported[row] = distances[row] <= limit
			return nil
		}
	})
}
