package main

import "C"

import (
	"math"

	"atlaslearn/atlas/flow"
	"atlaslearn/learn"
	"atlaslearn/learn/cells"
)

//export atl_nearest_cells
func atl_nearest_cells(x, points *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		index, distance, err := cells.Nearest(c.ctx(), c.points("cells", x), c.points("points", points))
		must(err)
		putIndices(c, "cell", index)
		c.putFloats("distance", distance)
		return nil
	})
}

//export atl_interpolate
func atl_interpolate(x, values, points *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		out, err := cells.Interpolate(c.ctx(), c.points("cells", x), c.points("values", values), c.points("points", points))
		must(err)
		c.putMatrix("values", out)
		return nil
	})
}

//export atl_fates
func atl_fates(handle, field cHandle, x, types, starts, terminal *cMatrix,
	options *cText, result *cResult, progress *cProgress, failure *cError,
) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o cells.FateOptions
		var given struct {
			End   *float64 `json:"t_end"`
			Noise *float64 `json:"noise"`
			Paths *int     `json:"n_paths"`
		}
		c.options(&given, &o)
		o.End, o.Noise, o.Paths = nonzero("t_end", given.End), nonzero("noise", given.Noise), nonzero("n_paths", given.Paths)
		o.Terminal = c.indices("terminal", terminal)
		table, err := cells.Fates(c.ctx(), c.atlas(handle), object[flow.Field]("field", field),
			c.points("cells", x), c.column("types", types), c.points("starts", starts), o)
		must(err)
		c.putMatrix("probability", table.Probability)
		c.putMatrix("standard_error", table.StandardError)
		c.info("n_paths", table.Paths)
		c.info("n_pooled", table.Pooled)
		c.info("noise", table.Noise)
		c.info("t_end", table.End)
		c.warnStalled(table.Stalled)
		return nil
	})
}

//export atl_local_dimensions
func atl_local_dimensions(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o learn.DimensionOptions
		c.options(&o)
		dims, err := cells.LocalDimensions(c.ctx(), learnedAtlas(handle), c.points("cells", x), o)
		c.putFloats("dimension", dims)
		return err
	})
}

//export atl_tangent_share
func atl_tangent_share(handle cHandle, x, v *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		shares, err := cells.TangentShare(c.ctx(), c.atlas(handle), c.points("cells", x), c.points("velocities", v))
		must(err)
		c.putFloats("share", shares)
		if missing := countIf(shares, math.IsNaN); missing > 0 {
			c.warnf("%d cells have a velocity that is zero or not finite; their tangent share is NaN", missing)
		}
		return nil
	})
}

func isInfinite(v float64) bool { return math.IsInf(v, 0) }

func countIf[T any](values []T, test func(T) bool) (count int) {
	for _, v := range values {
		if test(v) {
			count++
		}
	}
	return count
}

//export atl_transitions
func atl_transitions(handle cHandle, x, v *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o cells.TransitionOptions
		c.options(&o)
		targets, probability, err := cells.Transitions(c.ctx(), c.atlas(handle), c.points("cells", x), c.points("velocities", v), o)
		must(err)
		putIndices(c, "target", targets, probability.Rows, probability.Cols)
		c.putMatrix("probability", probability)
		return nil
	})
}

func (c *call) pca(loadings, mean, center *cMatrix) cells.PCA {
	return cells.PCA{Loadings: c.matrix("loadings", loadings), Mean: c.floats("mean", mean), Center: c.floats("center", center)}
}

//export atl_pca_scores
func atl_pca_scores(values, loadings, mean, center *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		points, err := c.pca(loadings, mean, center).Scores(c.ctx(), c.points("values", values))
		must(err)
		c.putMatrix("points", points)
		return nil
	})
}

//export atl_pca_expression
func atl_pca_expression(points, loadings, mean, center *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		values, err := c.pca(loadings, mean, center).Expression(c.ctx(), c.points("points", points))
		must(err)
		c.putMatrix("values", values)
		return nil
	})
}

//export atl_pca_velocity
func atl_pca_velocity(velocities, loadings, counts, scale *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var t cells.Transform
		c.options(&t)
		t.Counts, t.Scale = c.optionalPoints("counts", counts), c.floats("scale", scale)
		vectors, leftOut, err := c.pca(loadings, nil, nil).Velocity(c.ctx(), c.points("velocities", velocities), t)
		must(err)
		c.putMatrix("vectors", vectors)
		c.info("n_genes_left_out", leftOut)
		return nil
	})
}

//export atl_pseudotime
func atl_pseudotime(handle cHandle, roots, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		times, longest, err := cells.Pseudotime(c.doubting(), c.solver(handle), c.points("roots", roots), c.points("cells", x))
		must(err)
		c.putFloats("pseudotime", times)
		c.info("length", longest)
		if cut := countIf(times, isInfinite); cut > 0 {
			c.warnf("%d cells are in components of the atlas that have no root; their pseudotime is infinite", cut)
		}
		return nil
	})
}
