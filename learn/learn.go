package learn

import (
	"context"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/stored"
)

// Atlas learns an atlas from the rows of x.
func Atlas(ctx context.Context, x atlas.Points, options Options) (*atlas.Model, error) {
	n, ambient := x.Dims()
	if err := options.complete(n, ambient); err != nil {
		return nil, err
	}
	anchors, err := batch.Gather("X", x)
	if err != nil {
		return nil, err
	}
	data, err := fitAnchors(ctx, anchors, options)
	if err != nil {
		return nil, err
	}
	return atlas.NewModel(data), nil
}

// fitAnchors learns a model from points that all fit in memory.
func fitAnchors(ctx context.Context, anchors dense.Matrix, options Options) (stored.Model, error) {
	c, err := newCloud(ctx, anchors, options)
	if err != nil {
		return stored.Model{}, err
	}
	fits, err := c.fitCharts(ctx)
	if err != nil {
		return stored.Model{}, err
	}
	return c.assemble(ctx, fits)
}

func (c *cloud) fitCharts(ctx context.Context) (fits []*fit, err error) {
	var clusters [][]int32
	switch {
	case c.layoutGiven():
		clusters, err = c.givenLayout(ctx)
	case c.NumCharts > 0:
		clusters, err = c.medoids(ctx, c.NumCharts)
	default:
		clusters, err = c.medoids(ctx, c.firstCharts())
	}
	if err != nil {
		return nil, err
	}
	fits = make([]*fit, len(clusters))
	if err := c.each(ctx, len(fits), func(f *fitter, i int) { fits[i] = f.fit(clusters[i], false) }); err != nil {
		return nil, err
	}
	if c.NumCharts == 0 {
		if fits, err = c.split(ctx, fits); err != nil {
			return nil, err
		}
	}
	if c.layoutGiven() || c.paper() {
		return fits, nil
	}
	return c.untangle(ctx, fits)
}
