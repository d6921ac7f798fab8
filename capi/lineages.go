package main

import "C"

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/learn/cells"
	"atlaslearn/learn/dataset"
	"atlaslearn/learn/direction"
	"atlaslearn/learn/field"
)

// copied is floats as a matrix, for an argument that is required and may hold NaN.
func (c *call) copied(name string, m *cMatrix) atlas.Matrix {
	rows, cols := importMatrix(name, m).Dims()
	return atlas.Matrix{Rows: rows, Cols: cols, Data: c.floats(name, m)}
}

func (c *call) putDirection(found direction.Result, err error) error {
	must(err)
	c.warn(found.Warnings...)
	c.putFloats("times", found.Times)
	c.putHandle(fieldKind, found.Field)
	return nil
}

//export atl_direction_from_times
func atl_direction_from_times(x, times, growth *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var labels direction.Labels
		var o struct {
			Seed uint64 `json:"seed"`
		}
		c.options(&labels, &o)
		values := c.copied("time", times).Data
		if labels.Names != nil {
			meanings, warning, err := labels.Parse()
			if must(err); warning != "" {
				c.warn(warning)
			}
			for row, code := range c.column("time", times) {
				if code >= len(meanings) {
					return check.Errorf("time has a value at row %v that is none of the %d labels", check.Index(row), len(meanings))
				}
				if values[row] = math.NaN(); code >= 0 {
					values[row] = meanings[code]
				}
			}
		}
		return c.putDirection(direction.FromTimes(c.ctx(), c.points("cells", x), values, c.floats("growth", growth), o.Seed))
	})
}

//export atl_direction_from_pseudotime
func atl_direction_from_pseudotime(x, times *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o struct {
			Even bool   `json:"even"`
			Seed uint64 `json:"seed"`
		}
		c.options(&o)
		return c.putDirection(direction.FromPseudotime(c.ctx(), c.points("cells", x), c.copied("pseudotime", times).Data, o.Even, o.Seed))
	})
}

//export atl_lineages
func atl_lineages(handle cHandle, x, fates, errors, initial *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		found, err := cells.FindLineages(c.ctx(), c.atlas(handle), c.points("cells", x), c.copied("fates", fates), c.copied("errors", errors), c.column("initial", initial))
		must(err)
		c.putLineages(found, "pseudotime")
		return nil
	})
}

func (c *call) putLineages(found cells.Lineages, timesName string) {
	c.putMatrix("weights", found.Weights)
	c.putMatrix(timesName, found.Pseudotime)
	c.putStack("curves", found.Curves)
	c.putFloats("lengths", found.Lengths)
}

// putStack adds matrices of one shape to the result, as one array.
func (c *call) putStack(name string, layers []atlas.Matrix) {
	var values []float64
	var shape atlas.Matrix
	for _, shape = range layers {
		values = append(values, shape.Data...)
	}
	c.putFloats(name, values, len(layers), shape.Rows, shape.Cols)
}

//export atl_streamlines
func atl_streamlines(handle, fitted cHandle, x, embedding *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var given struct {
			Density *float64 `json:"density"`
		}
		c.options(&given)
		lines, err := cells.Streamlines(c.ctx(), c.atlas(handle), object[*field.Field]("field", fitted),
			c.points("cells", x), c.points("embedding", embedding), nonzero("density", given.Density))
		must(err)
		var points []float64
		var numbers []int
		for i, line := range lines {
			points, numbers = append(points, line.Data...), append(numbers, slices.Repeat([]int{i}, line.Rows)...)
		}
		c.putFloats("points", points, len(numbers), 2)
		putIndices(c, "line", numbers)
		return nil
	})
}

//export atl_dataset_drivers
func atl_dataset_drivers(probability *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		j, d := c.datasetJob()
		p := c.copied("probability", probability).Data
		return j.start(c, func(ctx context.Context) (func(*call), error) {
			found, err := dataset.Drivers(ctx, d, p)
			return func(c *call) {
				c.putReport(found.Report)
				putIndices(c, "gene", found.Genes)
				c.putFloats("correlation", found.Correlation)
				c.putFloats("effect", found.Effect)
				c.putFloats("effect_size", found.Size)
				c.putFloats("mean_in", found.Inside)
				c.putFloats("mean_out", found.Outside)
			}, err
		})
	})
}

//export atl_dataset_trends
func atl_dataset_trends(weights, pseudotime *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o dataset.TrendOptions
		j, d := c.datasetJob(&o)
		w, t := c.copied("weights", weights), c.copied("pseudotime", pseudotime)
		return j.start(c, func(ctx context.Context) (func(*call), error) {
			trends, report, err := dataset.Trends(ctx, d, w, t, o)
			return func(c *call) {
				var mean, lower, upper []atlas.Matrix
				for _, trend := range trends {
					mean, lower, upper = append(mean, trend.Mean), append(lower, trend.Lower), append(upper, trend.Upper)
				}
				c.putReport(report)
				c.putStack("mean", mean)
				c.putStack("lower", lower)
				c.putStack("upper", upper)
			}, err
		})
	})
}

//export atl_dataset_jacobian
func atl_dataset_jacobian(handle cHandle, points *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o struct {
			Regulators []string `json:"regulators"`
			Effectors  []string `json:"effectors"`
		}
		j, d := c.datasetJob(&o)
		f, at := object[*field.Field]("field", handle), c.owned("points", points)
		return j.start(c, func(ctx context.Context) (func(*call), error) {
			values, report, err := dataset.Jacobians(ctx, d, f, at, o.Regulators, o.Effectors)
			return func(c *call) {
				c.putReport(report)
				c.putMatrix("jacobian", values, len(o.Effectors), len(o.Regulators))
			}, err
		})
	})
}
