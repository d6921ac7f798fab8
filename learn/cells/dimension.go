package cells

import (
	"context"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/learn"
)

// LocalDimensions returns the dimension of the data around each cell. Where the model has soft charts it is
// the model's own, the sum of how much each direction counts; otherwise it is [learn.Dimension.Local].
func LocalDimensions(ctx context.Context, model *atlas.Model, cells atlas.Points, options learn.DimensionOptions) ([]float64, error) {
	data := model.Stored()
	if data.NumSoft == 0 {
		estimate, err := learn.EstimateDimension(ctx, cells, options)
		if err != nil {
			return nil, err
		}
		dims := make([]float64, len(estimate.Local))
		for i, dim := range estimate.Local {
			dims[i] = float64(dim)
		}
		return dims, nil
	}
	loop := batch.Loop{Stage: "local dimensions", Grain: 256, Args: []batch.Arg{{Name: "cells", Source: cells, Cols: model.AmbientDim()}}}
	dims, err := loop.Map(ctx, 1, func() func([]float64, int, [][]float64) error {
		cursor := atlas.NewCursor(model)
		return func(dst []float64, _ int, in [][]float64) error {
			cursor.Probe(in[0])
			charts, weights := cursor.Members()
			for i, chart := range charts {
				dst[0] += weights[i] * data.Counted(chart)
			}
			dst[0] = max(1, dst[0])
			return nil
		}
	})
	return dims.Data, err
}
