package atlas

import (
	"context"

	"atlaslearn/atlas/internal/report"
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
	found, err := report.Measure(ctx, &m.data, m.kind, edges)
	if err != nil {
		return nil, err
	}
	r := &Report{nil, edges, found.Discrepancy, found.Components, found.Crossings, found.Outliers, found.Warnings}
	for _, chart := range found.Charts {
		r.Charts = append(r.Charts, ChartReport(chart))
	}
	return r, nil
}

// String summarises the report in a few lines.
func (r *Report) String() string {
	worded := report.Report{Edges: r.Edges, Discrepancy: r.Discrepancy, Components: r.Components, Warnings: r.Warnings}
	for _, chart := range r.Charts {
		worded.Charts = append(worded.Charts, report.Chart(chart))
	}
	return worded.String()
}
