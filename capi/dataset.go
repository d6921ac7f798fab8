package main

import "C"

import (
	"context"

	"atlaslearn/learn/cells"
	"atlaslearn/learn/dataset"
)

// datasetJob reads the option "dataset" beside an operation's own, and returns a job with that dataset open.
func (c *call) datasetJob(options ...any) (*job, dataset.Dataset) {
	var given struct {
		Dataset dataset.Inventory `json:"dataset"`
	}
	c.options(append(options, &given)...)
	j := newJob()
	return j, j.open(c, given.Dataset)
}

func (c *call) putReport(report dataset.Report) {
	c.info("source", report.Source)
	c.info("link", report.Link)
	c.warn(report.Warnings...)
}

//export atl_dataset_velocities
func atl_dataset_velocities(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o dataset.VelocityOptions
		j, d := c.datasetJob(&o)
		model := learnedAtlas(handle)
		return j.start(c, func(ctx context.Context) (func(*call), error) {
			found, err := dataset.Velocities(ctx, d, model, o)
			return func(c *call) {
				c.putReport(found.Report)
				if c.info("fit", map[string]any{}); found.Fit.NumControls > 0 {
					c.info("fit", map[string]any{"n_control_points": found.Fit.NumControls, "smoothing": found.Fit.Smoothing})
				}
				if found.Rows != nil {
					putIndices(c, "rows", found.Rows)
				}
				if found.Item < 0 {
					c.putMatrix("vectors", found.Vectors)
					return
				}
				putIndices(c, "item", []int{found.Item})
				putIndices(c, "columns", found.Columns)
			}, err
		})
	})
}

//export atl_dataset_map
func atl_dataset_map(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var given struct {
			Query dataset.Inventory `json:"query"`
		}
		j, reference := c.datasetJob(&given)
		query, model := j.open(c, given.Query), learnedAtlas(handle)
		return j.start(c, func(ctx context.Context) (func(*call), error) {
			found, err := dataset.MapCells(ctx, reference, query, model)
			return func(c *call) {
				c.putReport(found.Report)
				c.putBools("supported", found.Supported)
				if found.Points.Rows > 0 {
					c.putMatrix("points", found.Points)
				}
			}, err
		})
	})
}

//export atl_dataset_expression
func atl_dataset_expression(points *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o dataset.ExpressionOptions
		j, d := c.datasetJob(&o)
		at := c.owned("points", points)
		return j.start(c, func(ctx context.Context) (func(*call), error) {
			values, report, err := dataset.Expression(ctx, d, at, o)
			return func(c *call) {
				c.putReport(report)
				c.putMatrix("values", values)
			}, err
		})
	})
}

//export atl_type_column
func atl_type_column(options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var columns cells.Columns
		c.options(&columns)
		c.info("column", columns.TypeColumn())
		return nil
	})
}

//export atl_nearest_types
func atl_nearest_types(x, types, points *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		found, err := cells.NearestTypes(c.ctx(), c.points("cells", x), c.column("types", types), c.points("points", points))
		putIndices(c, "type", found)
		return err
	})
}
