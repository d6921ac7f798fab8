package learn

import (
	"context"
	"fmt"

	"atlaslearn/internal/anchors"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/chartfit"
	"atlaslearn/learn/internal/dimension"
	"atlaslearn/learn/internal/neighbors"
	"atlaslearn/learn/internal/partition"
)

// draft is a model of the anchors, without labels, and how its points stand to their rows.
type draft struct {
	Options
	model     stored.Model
	clusters  [][]int32 // the points of each chart
	rows      []int32   // each point's row of the anchors
	positions []int32   // each row's point, unless outliers were dropped
	notes     []string
}

func (d *draft) notef(format string, args ...any) {
	d.notes = append(d.notes, fmt.Sprintf(format, args...))
}

// settleDimension estimates the dimension if it is not given.
func (d *draft) settleDimension(ctx context.Context, points dense.Matrix) error {
	if err := d.checkSize(points.Rows, points.Cols); err != nil || d.Dim > 0 {
		return err
	}
	estimate, err := dimension.Global(ctx, anchors.Shuffled(points, anchors.Budget(points.Cols, 0), d.Seed))
	if err != nil {
		return err
	}
	if d.Dim = estimate.Dim; !estimate.Clear {
		d.notef("the data shows no clear dimension, so dim = %d is a guess; look at estimate_dimension's spectrum, and pass dim", d.Dim)
	}
	return d.checkSize(points.Rows, points.Cols)
}

func (d *draft) link(ctx context.Context, points dense.Matrix) (neighbors.Cloud, error) {
	if d.Graph != nil {
		return neighbors.Given(ctx, points, d.Graph.Start, d.Graph.Index, d.positions)
	}
	return neighbors.Search(ctx, points, min(d.NumNeighbors, points.Rows-1))
}

func (d *draft) dropOutliers(ctx context.Context, cloud neighbors.Cloud) (neighbors.Cloud, error) {
	if d.paper() || d.layoutGiven() {
		return cloud, nil
	}
	inliers, err := neighbors.Inliers(ctx, cloud, d.Dim, max(d.Dim+2, (d.Dim+1)*d.NumCharts))
	if err != nil {
		return cloud, err
	}
	cloud, kept := cloud.Keep(inliers)
	d.rows = gather(d.rows, kept)
	return cloud, nil
}

func gather(values, at []int32) []int32 {
	out := make([]int32, len(at))
	for i, j := range at {
		out[i] = values[j]
	}
	return out
}

// partition returns the caller's clusters, or else count of its own.
func (d *draft) partition(ctx context.Context, cloud neighbors.Cloud, count int) ([][]int32, error) {
	switch {
	case d.Partition != nil:
		return partition.ByLabels(gather(d.Partition, d.rows), count)
	case d.layoutGiven():
		return partition.ByCenters(ctx, cloud.Points, d.Centers)
	}
	clusters, err := partition.Medoids(ctx, cloud, partition.Settings{
		Count: count, Limit: chartfit.ChartLimit(d.Dim, d.Degree, cloud.Points.Cols), Paper: d.paper(), Seed: d.Seed,
	})
	if d.NumCharts > 0 && len(clusters) > count {
		d.notef("n_charts is %d, but the data has %d separate pieces, so each got one chart", count, len(clusters))
	}
	return clusters, err
}
