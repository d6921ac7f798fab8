// Package report measures a learned model of any kind, and words what it finds.
package report

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas/internal/surface"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/stored"
)

// Report and Chart are atlas.Report and atlas.ChartReport, which document them.
type (
	Report struct {
		Charts      []Chart
		Edges       [][2]int
		Discrepancy []float64
		Components  int
		Crossings   dense.Matrix
		Outliers    int
		Warnings    []string
	}
	Chart struct {
		Size, Degree, LocalDim, Component int
		Radius, Residual, Noise           float64
		ManifoldLike                      bool
	}
)

// Measure inspects the seams along the edges, and gathers what learning found.
func Measure(ctx context.Context, data *stored.Model, kind surface.Kind, edges [][2]int) (*Report, error) {
	seams := make([]surface.Findings, len(data.Charts))
	err := parallel.ForWith(ctx, len(seams), 1, kind.NewInspector, func(inspect func(int) surface.Findings, chart, _ int) error {
		seams[chart] = inspect(chart)
		return nil
	})
	if err != nil {
		return nil, err
	}
	r := &Report{Edges: edges, Outliers: data.Outliers, Crossings: dense.Matrix{Cols: data.AmbientDim}}
	for _, edge := range edges {
		i, j := edge[0], edge[1]
		r.Discrepancy = append(r.Discrepancy, math.Max(
			seams[i].Gaps[slices.Index(data.Charts[i].Neighbors, j)], seams[j].Gaps[slices.Index(data.Charts[j].Neighbors, i)]))
	}
	thick, components := 0, data.Components()
	for i, c := range data.Charts {
		thin := seams[i].Thin
		if !thin {
			thick++
		}
		r.Charts = append(r.Charts, Chart{
			Size: c.Size, Degree: c.Degree, LocalDim: c.LocalDim, Component: components[i],
			Radius: kind.Scale(i), Residual: c.Residual, Noise: c.Noise, ManifoldLike: thin && seams[i].Crossings == nil,
		})
		r.Components = max(r.Components, components[i]+1)
		r.Crossings.Data = append(r.Crossings.Data, seams[i].Crossings...)
	}
	r.Crossings.Rows = len(r.Crossings.Data) / data.AmbientDim
	r.Warnings = append(slices.Clone(data.Notes), r.warnings(data.Dim, thick, data.NumSoft)...)
	return r, nil
}
