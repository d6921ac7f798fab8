package learn

import (
	"context"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/partition"
	"atlaslearn/learn/internal/stream"
)

// labelled returns the model with the chart of each anchor, and each chart's size and residual.
func (d *draft) labelled(ctx context.Context, all dense.Matrix) (*atlas.Model, error) {
	sums, labels := stream.NewLayout(d.model, 0, false), make([]int32, all.Rows)
	moments, err := sums.Accumulate(ctx, atlas.NewModel(d.model), all, 0, labels)
	if err != nil {
		return nil, err
	}
	data, err := sums.Apply(ctx, moments, false)
	if err != nil {
		return nil, err
	}
	if data.Labels = labels; d.paper() || d.layoutGiven() {
		d.keepPartition(&data)
	} else {
		d.labelEveryChart(&data)
	}
	return atlas.NewModel(data), nil
}

// keepPartition labels the points by their clusters, where those were asked for, and not by the charts' weights.
func (d *draft) keepPartition(data *stored.Model) {
	clusters := partition.Labels(d.clusters, len(d.rows))
	for i := range data.Charts {
		data.Charts[i].Size = 0
	}
	for row, position := range d.positions {
		if data.Labels[row] = clusters[position]; d.Partition != nil {
			data.Labels[row] = d.Partition[row]
		}
		data.Charts[data.Labels[row]].Size++
	}
}

// labelEveryChart gives its cluster back to a chart that its neighbours outweigh at every point.
func (d *draft) labelEveryChart(data *stored.Model) {
	for i, members := range d.clusters {
		chart := &data.Charts[i]
		if chart.Size > 0 {
			continue
		}
		chart.Residual = chart.Noise
		for _, point := range members {
			if label := &data.Labels[d.rows[point]]; data.Charts[*label].Size > 1 {
				data.Charts[*label].Size--
				chart.Size++
				*label = int32(i)
			}
		}
	}
}
