package learn

import (
	"context"
	"slices"

	"atlaslearn/internal/anchors"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/chartfit"
	"atlaslearn/learn/internal/dimension"
	"atlaslearn/learn/internal/neighbors"
	"atlaslearn/learn/internal/partition"
	"atlaslearn/learn/internal/softfit"
	"atlaslearn/learn/internal/verdict"
)

const (
	// Thick data in up to solidColumns is a region of full dimension, with no noise to take out.
	solidColumns = 3
	// Up to flatColumns, the anchors of a full region are dense enough to mark its edge. Beyond, soft charts do.
	flatColumns = 4
	// Fewer points cannot overrule a dimension that was given.
	fewestJudged = 100
	// Runs that a round of thinning joins may prove to be one bundle of several.
	mostThinnings = 4
	// Each chart of a chain is weighed at every probe.
	mostRuns = 1500
)

// draft is a cloud on its way to a model without labels.
type draft struct {
	Options
	cloud     neighbors.Cloud
	rows      []int32 // each point's row of the anchors
	positions []int32 // each row's point, unless outliers were dropped
	model     stored.Model
	clusters  [][]int32 // the points of each chart
}

// thinDimension returns the dimension in which to try thin charts, or 0 for none, and whether it is more than a guess.
func (o Options) thinDimension(ctx context.Context, points dense.Matrix) (dim int, clear bool, err error) {
	if err := o.checkSize(points.Rows, points.Cols); err != nil || (o.Dim == points.Cols && o.Dim > flatColumns) {
		return 0, true, err
	}
	if o.Dim > 0 {
		return o.Dim, true, nil
	}
	estimate, err := dimension.Global(ctx, anchors.Shuffled(points, anchors.Budget(points.Cols, 0), o.Seed))
	if err != nil {
		return 0, false, err
	}
	if dim = estimate.Worth; o.wantsPolynomials() {
		dim = estimate.Dim
	}
	return dim, estimate.Clear, o.checkDim(dim, points.Rows, points.Cols)
}

func (o Options) link(ctx context.Context, points dense.Matrix, positions []int32) (neighbors.Cloud, error) {
	if o.Graph != nil {
		return neighbors.Given(ctx, points, o.Graph.Start, o.Graph.Index, positions)
	}
	return neighbors.Search(ctx, points, min(o.NumNeighbors, points.Rows-1), !o.paper())
}

// free reports whether the caller has left the graph and the clusters to be chosen.
func (d *draft) free() bool { return !d.paper() && !d.layoutGiven() && d.Graph == nil }

// makeEven thins the cloud where it is far denser in some directions than in others.
func (d *draft) makeEven(ctx context.Context, dim int) error {
	if !d.free() {
		return nil
	}
	if _, err := d.thinBy(ctx, neighbors.Even, dim); err != nil {
		return err
	}
	for range mostThinnings {
		if thinned, err := d.thinBy(ctx, neighbors.Runs, dim); !thinned || err != nil {
			return err
		}
	}
	return nil
}

// thinBy keeps the points that mark chooses, links them again, and reports whether it did.
func (d *draft) thinBy(ctx context.Context, mark func(context.Context, neighbors.Cloud, int) ([]bool, error), dim int) (bool, error) {
	keep, err := mark(ctx, d.cloud, dim)
	if keep == nil || err != nil {
		return false, err
	}
	cloud, kept := d.cloud.Keep(keep)
	if d.checkSize(len(kept), cloud.Points.Cols) != nil {
		return false, nil //nolint:nilerr // too few would be left for the charts that were asked for
	}
	d.rows = dense.Gather(d.rows, kept)
	d.cloud, err = d.link(ctx, cloud.Points, nil)
	return true, err
}

// fitChains returns a draft for curves whose steps are too long for a polynomial to follow: a soft chart for each few points.
func (d draft) fitChains(ctx context.Context) (_ *draft, err error) {
	settings := softfit.Settings{Dim: 1, Seed: d.Seed}
	d.cloud, settings.Clusters, err = neighbors.Chains(ctx, d.cloud, max(2, d.cloud.Points.Rows/mostRuns))
	if err == nil {
		err = partition.CheckPieces(len(settings.Clusters), stored.MaxCharts)
	}
	if err == nil {
		d.model, d.clusters, err = softfit.Fit(ctx, d.cloud, softfit.Thin{}, settings)
	}
	return &d, err
}

// dropOutliers takes a dim of 0 for data that is no manifold.
func (d *draft) dropOutliers(ctx context.Context, dim int) error {
	if d.paper() || d.layoutGiven() {
		return nil
	}
	inliers, err := neighbors.Inliers(ctx, d.cloud, dim, max(dim+2, (max(dim, 1)+1)*d.NumCharts))
	if err != nil {
		return err
	}
	cloud, kept := d.cloud.Keep(inliers)
	d.cloud, d.rows = cloud, dense.Gather(d.rows, kept)
	return nil
}

// givenClusters returns those of the caller's centres or partition, or nil if there are none.
func (d *draft) givenClusters(ctx context.Context) ([][]int32, error) {
	switch {
	case d.Partition != nil:
		return partition.ByLabels(dense.Gather(d.Partition, d.rows), d.NumCharts)
	case d.layoutGiven():
		return partition.ByCenters(ctx, d.cloud.Points, d.Centers)
	}
	return nil, nil
}

// fitThin returns a draft with polynomial charts: outliers, then clusters, then fits.
func (d draft) fitThin(ctx context.Context, dim int) (_ *draft, fit chartfit.Result, err error) {
	if err := d.dropOutliers(ctx, dim); err != nil {
		return nil, fit, err
	}
	points := d.cloud.Points
	settings := chartfit.Settings{Dim: dim, Degree: d.Degree, Count: d.NumCharts, Paper: d.paper(), KeepClusters: d.layoutGiven()}
	clusters, err := d.givenClusters(ctx)
	if clusters == nil && err == nil {
		clusters, err = partition.Medoids(ctx, d.cloud, partition.Settings{
			Count: settings.FirstCharts(points.Rows), Limit: chartfit.ChartLimit(dim, d.Degree, points.Cols), Paper: d.paper(), Seed: d.Seed,
		})
	}
	if err == nil {
		fit, err = chartfit.Fit(ctx, d.cloud, clusters, settings)
	}
	d.model, d.clusters = fit.Model, fit.Clusters
	return &d, fit, err
}

// tryThin is fitThin, and marks the charts that are to stay.
func (d draft) tryThin(ctx context.Context, dim int) (thin *draft, keep []bool, err error) {
	thin, fit, err := d.fitThin(ctx, dim)
	if points := d.cloud.Points; err != nil || d.wantsPolynomials() || dim == points.Cols || (d.Dim > 0 && points.Rows < fewestJudged) {
		return thin, nil, err
	}
	var branching []bool
	if dim == 1 {
		if branching, err = partition.Junctions(ctx, thin.cloud, d.Seed); err != nil {
			return nil, nil, err
		}
	}
	if keep = verdict.Thin(fit, branching); (d.NumCharts == 0 && d.Dim == 0) || !slices.Contains(keep, false) {
		return thin, keep, nil
	}
	// With the wrong dimension or count, charts are thick on any manifold. The data decides, by the charts that it would get.
	d.Dim, d.NumCharts, d.Centers, d.Partition = 0, 0, dense.Matrix{}, nil
	if dim, _, err = d.thinDimension(ctx, d.cloud.Points); err != nil || dim == 0 {
		return thin, keep, err
	}
	_, unasked, err := d.tryThin(ctx, dim)
	if !slices.Contains(unasked, false) {
		keep = nil
	}
	return thin, keep, err
}

// fitSoft returns a draft with soft charts for all the points but those of the marked thin charts.
func (d draft) fitSoft(ctx context.Context, keep []bool) (_ *draft, err error) {
	var thin softfit.Thin
	for i, kept := range keep {
		if kept {
			thin = softfit.Thin{Dim: d.model.Dim, Charts: append(thin.Charts, d.model.Charts[i]), Clusters: append(thin.Clusters, d.clusters[i])}
		}
	}
	settings := softfit.Settings{Dim: d.Dim, Seed: d.Seed}
	if d.NumCharts > 0 {
		settings.Count = max(1, d.NumCharts-len(thin.Charts))
	}
	if settings.Clusters, err = d.givenClusters(ctx); err == nil {
		d.model, d.clusters, err = softfit.Fit(ctx, d.cloud, thin, settings)
	}
	return &d, err
}
