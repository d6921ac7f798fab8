package learn

import (
	"context"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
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
	return sampleSize(p.n, anchorBudget(p.ambient, p.options.NumCharts))
}

// Rows returns the rows of the sample, in increasing order.
func (p *Plan) Rows() []int { return sampleRows(p.n, p.sampleSize(), p.options.Seed) }

func checkColumns(block atlas.Points, cols int) error {
	_, err := batch.Rows(batch.Arg{Name: "X", Source: block, Cols: cols})
	return err
}

// Survey returns the points of a block that the sample serves badly. The block begins at firstRow of the cloud.
func (p *Plan) Survey(ctx context.Context, sample atlas.Matrix, block atlas.Points, firstRow int) (atlas.Matrix, error) {
	if sample.Rows != p.sampleSize() || sample.Cols != p.ambient {
		return atlas.Matrix{}, check.Errorf("sample is %d x %d, not %d x %d; pass the rows that the plan names", sample.Rows, sample.Cols, p.sampleSize(), p.ambient)
	}
	s, err := newSurvey(atlas.WithProgress(ctx, nil), sample, p.options.Seed)
	if err != nil {
		return atlas.Matrix{}, err
	}
	chance := extraShare * float64(sample.Rows) / (remoteShare * float64(p.n))
	rows, err := s.remoteRows(ctx, batch.Arg{Name: "X", Source: block, Cols: p.ambient, FirstRow: firstRow}, chance, p.options.Seed)
	if err != nil {
		return atlas.Matrix{}, err
	}
	return readRows(block, rows)
}

// Fit learns a model from the anchors. Its labels are theirs.
func (p *Plan) Fit(ctx context.Context, anchors atlas.Matrix) (*atlas.Model, error) {
	if err := checkColumns(anchors, p.ambient); err != nil {
		return nil, err
	}
	if err := p.options.checkSize(anchors.Rows, p.ambient); err != nil {
		return nil, err
	}
	return fitAnchors(ctx, anchors, p.options)
}

func (p *Plan) layout(model *atlas.Model) *layout {
	return newLayout(model.Stored(), p.options.Degree, true)
}

// Moments returns the sums of a block's points over the charts of Fit's model. They add up across blocks.
func (p *Plan) Moments(ctx context.Context, model *atlas.Model, block atlas.Points, firstRow int) ([]float64, error) {
	if err := checkColumns(block, model.AmbientDim()); err != nil {
		return nil, err
	}
	return p.layout(model).accumulate(ctx, model, block, firstRow, nil)
}

// Refit returns Fit's model corrected by the moments of the whole cloud. It has no labels.
func (p *Plan) Refit(ctx context.Context, model *atlas.Model, moments []float64) (*atlas.Model, error) {
	if size := p.layout(model).size(); len(moments) != size {
		return nil, check.Errorf("moments has %d values, but this model's have %d; pass the sum of its own moments", len(moments), size)
	}
	if err := check.Finite("moments", moments, 1, 0); err != nil {
		return nil, err
	}
	return p.refit(ctx, model, moments, nil)
}

func (p *Plan) refit(ctx context.Context, model *atlas.Model, moments []float64, labels []int32) (*atlas.Model, error) {
	data, err := p.layout(model).apply(ctx, moments, p.options.Degree > 0)
	if err != nil {
		return nil, err
	}
	data.Labels = labels
	return atlas.NewModel(data), nil
}

// Atlas learns an atlas from the rows of x.
func Atlas(ctx context.Context, x atlas.Points, options Options) (*atlas.Model, error) {
	n, ambient := x.Dims()
	p, err := NewPlan(n, ambient, options)
	if err != nil {
		return nil, err
	}
	sample, err := readRows(x, p.Rows())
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
	model, err := p.Fit(ctx, dense.Matrix{Rows: sample.Rows + remote.Rows, Cols: ambient, Data: append(sample.Data, remote.Data...)})
	if err != nil {
		return nil, err
	}
	labels := make([]int32, n)
	moments, err := p.layout(model).accumulate(ctx, model, x, 0, labels)
	if err != nil {
		return nil, err
	}
	return p.refit(ctx, model, moments, labels)
}
