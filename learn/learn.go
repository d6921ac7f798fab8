package learn

import (
	"context"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/internal/chartfit"
)

// Atlas learns an atlas from the rows of x.
func Atlas(ctx context.Context, x atlas.Points, options Options) (*atlas.Model, error) {
	n, ambient := x.Dims()
	p, err := NewPlan(n, ambient, options)
	if err != nil {
		return nil, err
	}
	sample, err := anchors.Read(x, p.Rows())
	if err != nil {
		return nil, err
	}
	if sample.Rows == n {
		return p.Fit(ctx, sample)
	}
	remote, err := p.Survey(ctx, sample, x, 0)
	if err != nil {
		return nil, err
	}
	d, err := fitAnchors(ctx, dense.Matrix{Rows: sample.Rows + remote.Rows, Cols: ambient, Data: append(sample.Data, remote.Data...)}, p.options)
	if err != nil {
		return nil, err
	}
	model, labels := atlas.NewModel(d.model), make([]int32, n)
	moments, err := p.layout(model).Accumulate(ctx, model, x, 0, labels)
	if err != nil {
		return nil, err
	}
	return p.refit(ctx, model, moments, labels)
}

// fitAnchors takes points that all fit in memory through the stages: distinct
// points, their dimension, their neighbours, outliers, clusters and charts.
func fitAnchors(ctx context.Context, all dense.Matrix, o Options) (*draft, error) {
	if err := anchors.CheckExtent(all); err != nil {
		return nil, err
	}
	d := &draft{Options: o}
	d.rows, d.positions = anchors.Distinct(all)
	points := dense.Pick(all, d.rows)
	if err := d.settleDimension(ctx, points); err != nil {
		return nil, err
	}
	cloud, err := d.link(ctx, points)
	if err != nil {
		return nil, err
	}
	if cloud, err = d.dropOutliers(ctx, cloud); err != nil {
		return nil, err
	}
	settings := chartfit.Settings{Dim: d.Dim, Degree: d.Degree, Count: d.NumCharts, Paper: d.paper(), KeepClusters: d.layoutGiven()}
	clusters, err := d.partition(ctx, cloud, settings.FirstCharts(cloud.Points.Rows))
	if err != nil {
		return nil, err
	}
	if d.model, d.clusters, err = chartfit.Fit(ctx, cloud, clusters, settings); err != nil {
		return nil, err
	}
	if d.model.Fault() != "" {
		return nil, check.Errorf("X spans too many orders of magnitude to be fitted; remove its far outliers, or rescale its columns")
	}
	d.model.Outliers, d.model.Notes = points.Rows-cloud.Points.Rows, d.notes
	return d, nil
}
