package learn

import (
	"context"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
)

// A model keeps so many of its training points, and numbers (64 MiB), for classes, denoising and novelty.
const mostKept, mostKeptValues = 10_000, 1 << 23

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

// fitAnchors takes points that all fit in memory through the stages: distinct points, their
// dimension, their neighbours, thin charts, a verdict on those, and soft charts where they fail.
func fitAnchors(ctx context.Context, all dense.Matrix, o Options) (*draft, error) {
	if err := anchors.CheckExtent(all); err != nil {
		return nil, err
	}
	rows, positions := anchors.Distinct(all)
	points := dense.Pick(all, rows)
	dim, clear, err := o.thinDimension(ctx, points)
	if err != nil {
		return nil, err
	}
	cloud, err := o.link(ctx, points, positions)
	if err != nil {
		return nil, err
	}
	d := &draft{Options: o, cloud: cloud, rows: rows, positions: positions}
	if err := d.makeEven(ctx, dim); err != nil {
		return nil, err
	}
	even := d.cloud.Points.Rows
	if d, err = d.fitCharts(ctx, dim); err != nil {
		return nil, err
	}
	if d.model.Fault() != "" {
		return nil, check.Errorf("X spans too many orders of magnitude to be fitted; remove its far outliers, or rescale its columns")
	}
	d.model.Outliers, d.model.Notes = even-d.cloud.Points.Rows, d.notes(points, clear)
	d.model.Kept = dense.Select(points, anchors.SampleRows(points.Rows, min(points.Rows, mostKept, mostKeptValues/points.Cols), o.Seed))
	return d, nil
}

// fitCharts tries thin charts of the given dimension, unless that is 0, and keeps those that fit.
func (d draft) fitCharts(ctx context.Context, dim int) (*draft, error) {
	if dim > 0 {
		thin, keep, err := d.tryThin(ctx, dim)
		switch {
		case err != nil || !slices.Contains(keep, false):
			return thin, err
		case slices.Contains(keep, true) && !d.layoutGiven():
			return thin.fitSoft(ctx, keep)
		}
	}
	if d.Dim <= 1 && d.free() && d.NumCharts == 0 && d.cloud.Stepped() {
		return d.fitChains(ctx)
	}
	if ambient := d.cloud.Points.Cols; d.Dim == 0 && ambient <= solidColumns && d.checkDim(ambient, d.cloud.Points.Rows, ambient) == nil {
		solid, _, err := d.fitThin(ctx, ambient)
		return solid, err
	}
	if err := d.dropOutliers(ctx, 0); err != nil {
		return nil, err
	}
	return d.fitSoft(ctx, nil)
}
