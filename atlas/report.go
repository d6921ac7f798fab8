package atlas

import (
	"context"
	"fmt"
	"math"
	"slices"

	"atlaslearn/internal/monomial"
	"atlaslearn/internal/parallel"
)

// Report says how far a model can be trusted.
type Report struct {
	Charts []ChartReport
	// Edges are the overlapping pairs, and Discrepancy the greatest distance
	// between a point of one chart and its image on the other, over the anchors that they share.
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
	// ManifoldLike is false where the points fill more dimensions than the atlas has,
	// are nearly as thick as wide, or cross another sheet.
	ManifoldLike bool
}

// Report measures the seams, and gathers what learning found.
func (m *Model) Report(ctx context.Context) (*Report, error) {
	edges, err := Edges(m)
	if err != nil {
		return nil, err
	}
	seams := make([]seams, len(m.charts))
	err = parallel.ForWith(ctx, len(m.charts), 1, m.newBlend, func(b *blend, chart, _ int) error {
		seams[chart] = b.inspect(chart)
		return nil
	})
	if err != nil {
		return nil, err
	}
	r := &Report{Edges: edges, Outliers: m.data.Outliers, Crossings: Matrix{Cols: m.AmbientDim()}}
	for _, edge := range edges {
		i, j := edge[0], edge[1]
		r.Discrepancy = append(r.Discrepancy, math.Max(
			seams[i].gaps[slices.Index(m.Neighbors(i), j)], seams[j].gaps[slices.Index(m.Neighbors(j), i)]))
	}
	thick := 0
	for i, c := range m.charts {
		thin := c.LocalDim <= m.Dim() && c.thickness() < 0.35
		if !thin {
			thick++
		}
		r.Charts = append(r.Charts, ChartReport{
			Size: c.Size, Degree: c.Degree, LocalDim: c.LocalDim, Component: c.component,
			Radius: c.radius, Residual: c.Residual, Noise: c.Noise, ManifoldLike: thin && seams[i].crossings == nil,
		})
		r.Components = max(r.Components, c.component+1)
		r.Crossings.Data = append(r.Crossings.Data, seams[i].crossings...)
	}
	r.Crossings.Rows = len(r.Crossings.Data) / m.AmbientDim()
	r.Warnings = append(slices.Clone(m.data.Notes), r.warnings(m.Dim(), thick)...)
	return r, nil
}

func (r *Report) warnings(dim, thick int) (texts []string) {
	var points, above, below, small int
	var higher []int
	for _, c := range r.Charts {
		points += c.Size
		if c.LocalDim > dim {
			above, higher = above+c.Size, append(higher, c.LocalDim)
		}
		if c.LocalDim < dim {
			below += c.Size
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
