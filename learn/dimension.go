package learn

import (
	"context"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/internal/dimension"
)

// Dimension is an estimate of a cloud's intrinsic dimension by multiscale SVD
// (Little, Maggioni and Rosasco 2017).
type Dimension struct {
	Dim int
	// Clear says that the spectrum has a plain gap after Dim values. Otherwise Dim is a guess.
	Clear bool
	// Scales holds the median radius of each size of neighbourhood, and each row of
	// Spectrum the median standard deviations along its principal axes.
	Scales   []float64
	Spectrum atlas.Matrix
	// Scale is the row that Dim was read from.
	Scale int
	// Local is the dimension around each point, at that scale.
	Local []int32
}

// DimensionOptions are the options of [EstimateDimension].
type DimensionOptions struct {
	Seed uint64 `json:"seed"`
}

// EstimateDimension finds the smallest scale at which a few directions stand
// clear of the rest: below it noise hides them, and above it curvature adds more.
func EstimateDimension(ctx context.Context, x atlas.Points, options DimensionOptions) (*Dimension, error) {
	n, ambient := x.Dims()
	if err := checkShape(n, ambient); err != nil {
		return nil, err
	}
	sample, err := anchors.Read(x, anchors.SampleRows(n, anchors.SampleSize(n, anchors.Budget(ambient, 0)), options.Seed))
	if err != nil {
		return nil, err
	}
	if err := anchors.CheckExtent(sample); err != nil {
		return nil, err
	}
	rows, _ := anchors.Distinct(sample)
	if len(rows) < 3 {
		return nil, check.Errorf("X has too few points: %d distinct rows, and at least 3 are needed; pass more points", len(rows))
	}
	points := anchors.Shuffled(dense.Pick(sample, rows), len(rows), options.Seed)
	e, err := dimension.Global(ctx, points)
	if err != nil {
		return nil, err
	}
	local, err := dimension.Local(ctx, x, points, e.Scale)
	return &Dimension{e.Dim, e.Clear, e.Scales, e.Spectrum, e.Scale, local}, err
}
