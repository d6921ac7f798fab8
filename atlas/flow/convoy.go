package flow

import (
	"context"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
)

const (
	// convoyPaths fills whole tiles of every product kernel. More would only crowd the cache.
	convoyPaths = 12
	// Each thread gets at least convoysPerThread, so that a few slow paths do not leave the others idle.
	convoysPerThread = 4
)

// batchField is a field that evaluates many points at once. For a sum of kernels that is a matrix
// product, which is twice as fast as reading all the terms again for each point.
type batchField interface {
	Evaluate(ctx context.Context, points atlas.Points) (atlas.Matrix, error)
}

// asBatch returns the field's batch form, or nil. A type that embeds a field to change its
// evaluator inherits the batch form of the unchanged one, so the two are compared first.
func asBatch(ctx context.Context, a atlas.Atlas, field Field) batchField {
	whole, ok := field.(batchField)
	if !ok {
		return nil
	}
	points, value, evaluate := surveySample(a), make([]float64, a.AmbientDim()), field.NewEvaluator()
	values, err := whole.Evaluate(alone(ctx), points)
	if err != nil || len(values.Data) != len(points.Data) {
		return nil
	}
	for i := range points.Rows {
		if evaluate(value, points.Row(i)); !slices.Equal(value, values.Row(i)) {
			return nil
		}
	}
	return whole
}

// alone keeps the work under a context on its caller's thread, and out of the progress shown.
func alone(ctx context.Context) context.Context {
	return parallel.WithThreads(parallel.WithProgress(ctx, nil), 1)
}

// convoy advances a few paths in step on one thread, so that the field is evaluated for all at once.
// A path does not depend on which others it travels with.
type convoy struct {
	cursor        *atlas.Cursor
	paths, active []*path
	// whole evaluates the field if it is not nil, and otherwise evaluate does.
	whole         batchField
	evaluate      func(dst, x []float64)
	asked, values atlas.Matrix
}

func (j *job) newConvoy(field Field, whole batchField, size int) *convoy {
	ambient := j.atlas.AmbientDim()
	c := &convoy{
		cursor: atlas.NewCursor(j.atlas), whole: whole, evaluate: field.NewEvaluator(),
		asked: dense.New(size, ambient), values: dense.New(size, ambient),
	}
	for range size {
		c.paths = append(c.paths, j.newPath())
	}
	return c
}

func (c *convoy) join(row int, start []float64) {
	p := c.paths[len(c.active)]
	p.begin(c.cursor, row, start)
	c.active = append(c.active, p)
}

// run follows the paths that have joined to their ends. Its error is that of the lowest row that fails.
func (c *convoy) run(ctx context.Context) (failure error) {
	ctx = alone(ctx)
	for round := 1; len(c.active) > 0; round++ {
		if round%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		values, err := c.ask(ctx)
		if err != nil {
			return err
		}
		for i, p := range c.active {
			if err := p.tell(c.cursor, values.Row(i)); err != nil {
				c.active, failure = c.active[:i], err
				break
			}
		}
		c.active = slices.DeleteFunc(c.active, func(p *path) bool { return p.done })
	}
	return failure
}

// ask returns the field's value at the query of each active path.
func (c *convoy) ask(ctx context.Context) (atlas.Matrix, error) {
	if c.whole == nil {
		for i, p := range c.active {
			c.evaluate(c.values.Row(i), p.query())
		}
		return c.values, nil
	}
	for i, p := range c.active {
		copy(c.asked.Row(i), p.query())
	}
	return c.whole.Evaluate(ctx, c.asked.Slice(0, len(c.active)))
}
