package learn

import (
	"context"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/learn/internal/stream"
)

// Plan is [Atlas] in passes, for a cloud whose blocks of rows live on other
// machines. It holds no data, so each machine makes its own from the same arguments.
//
//  1. Gather the rows that Rows names: the sample.
//  2. Call Survey on each block, and append what it returns to the sample: the anchors.
//  3. Call Fit on the anchors.
//  4. Call Moments on each block, add the results, and call Refit.
//
// If the sample is the whole cloud, Fit alone gives the final model.
type Plan struct {
	options    Options
	n, ambient int
}

// NewPlan checks the options against a cloud of n points in R^ambient.
func NewPlan(n, ambient int, options Options) (*Plan, error) {
	err := options.complete(n, ambient)
	return &Plan{options, n, ambient}, err
}

// sampleSize is the whole cloud where the options speak of every point.
func (p *Plan) sampleSize() int {
	if o := &p.options; o.paper() || o.Graph != nil || o.Partition != nil {
		return p.n
	}
	return anchors.SampleSize(p.n, anchors.Budget(p.ambient, p.options.NumCharts))
}

// Rows returns the rows of the sample, in increasing order.
func (p *Plan) Rows() []int { return anchors.SampleRows(p.n, p.sampleSize(), p.options.Seed) }

func checkColumns(block atlas.Points, cols int) error {
	_, err := batch.Rows(batch.Arg{Name: "X", Source: block, Cols: cols})
	return err
}

// Survey returns the points of a block that the sample serves badly. The block begins at firstRow of the cloud.
func (p *Plan) Survey(ctx context.Context, sample atlas.Matrix, block atlas.Points, firstRow int) (atlas.Matrix, error) {
	if err := anchors.CheckSample(sample, p.sampleSize(), p.ambient); err != nil {
		return atlas.Matrix{}, err
	}
	survey, err := anchors.NewSurvey(ctx, sample, p.options.Seed)
	if err != nil {
		return atlas.Matrix{}, err
	}
	return survey.Draw(ctx, block, firstRow, float64(sample.Rows)/float64(p.n), p.options.Seed)
}

// Fit learns a model from the anchors. Its labels are theirs.
func (p *Plan) Fit(ctx context.Context, anchors atlas.Matrix) (*atlas.Model, error) {
	if err := checkColumns(anchors, p.ambient); err != nil {
		return nil, err
	}
	if err := p.options.checkSize(anchors.Rows, p.ambient); err != nil {
		return nil, err
	}
	d, err := fitAnchors(ctx, anchors, p.options)
	if err != nil {
		return nil, err
	}
	return d.labelled(ctx, anchors)
}

func (p *Plan) layout(model *atlas.Model) *stream.Layout {
	return stream.NewLayout(model.Stored(), p.options.Degree, true)
}

// Moments returns the sums of a block's points over the charts of Fit's model. They add up across blocks.
func (p *Plan) Moments(ctx context.Context, model *atlas.Model, block atlas.Points, firstRow int) ([]float64, error) {
	if err := checkColumns(block, model.AmbientDim()); err != nil {
		return nil, err
	}
	return p.layout(model).Accumulate(ctx, model, block, firstRow, nil)
}

// Refit returns Fit's model corrected by the moments of the whole cloud. It has no labels.
func (p *Plan) Refit(ctx context.Context, model *atlas.Model, moments []float64) (*atlas.Model, error) {
	if size := p.layout(model).Size(); len(moments) != size {
		return nil, check.Errorf("moments has %d values, but this model's have %d; pass the sum of its own moments", len(moments), size)
	}
	if err := check.Finite("moments", moments, 1, 0); err != nil {
		return nil, err
	}
	return p.refit(ctx, model, moments, nil)
}

func (p *Plan) refit(ctx context.Context, model *atlas.Model, moments []float64, labels []int32) (*atlas.Model, error) {
	data, err := p.layout(model).Apply(ctx, moments, p.options.Degree > 0)
	if err != nil {
		return nil, err
	}
	data.Labels = labels
	return atlas.NewModel(data), nil
}
