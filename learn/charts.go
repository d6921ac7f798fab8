package learn

import (
	"context"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/stored"
)

// fitAnchors learns a model from points that all fit in memory.
func fitAnchors(ctx context.Context, anchors dense.Matrix, options Options) (*atlas.Model, error) {
	c, err := newCloud(ctx, anchors, options)
	if err != nil {
		return nil, err
	}
	fits, err := c.fitCharts(ctx)
	if err != nil {
		return nil, err
	}
	data, err := c.assemble(ctx, fits)
	if err != nil {
		return nil, err
	}
	if data.Fault() != "" {
		return nil, check.Errorf("X spans too many orders of magnitude to be fitted; remove its far outliers, or rescale its columns")
	}
	sums := newLayout(data, 0, false)
	labels := make([]int32, anchors.Rows)
	moments, err := sums.accumulate(ctx, atlas.NewModel(data), anchors, 0, labels)
	if err != nil {
		return nil, err
	}
	if data, err = sums.apply(ctx, moments, false); err != nil {
		return nil, err
	}
	if data.Labels = labels; c.paper() || c.layoutGiven() {
		c.keepPartition(&data, fits)
	} else {
		c.labelEveryChart(&data, fits)
	}
	return atlas.NewModel(data), nil
}

// keepPartition labels the points by their clusters, where those were asked for, and not by the charts' weights.
func (c *cloud) keepPartition(data *stored.Model, fits []*fit) {
	clusters := c.labelsOf(fits)
	for i := range data.Charts {
		data.Charts[i].Size = 0
	}
	for row, position := range c.positions {
		if data.Labels[row] = clusters[position]; c.Partition != nil {
			data.Labels[row] = c.Partition[row]
		}
		data.Charts[data.Labels[row]].Size++
	}
}

// labelEveryChart gives its cluster back to a chart that its neighbours outweigh at every point.
func (c *cloud) labelEveryChart(data *stored.Model, fits []*fit) {
	for i, t := range fits {
		if data.Charts[i].Size > 0 {
			continue
		}
		data.Charts[i].Residual = t.noise
		for _, point := range t.members() {
			if label := &data.Labels[c.rows[point]]; data.Charts[*label].Size > 1 {
				data.Charts[*label].Size--
				data.Charts[i].Size++
				*label = int32(i)
			}
		}
	}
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
