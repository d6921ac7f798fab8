package main

import "C"

import (
	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
)

//export atl_edges
func atl_edges(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		edges, err := atlas.Edges(c.atlas(handle))
		c.putEdges(edges)
		return err
	})
}

//export atl_locate
func atl_locate(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		charts, xi, err := atlas.Locate(c.ctx(), c.atlas(handle), c.points("X", x))
		putIndices(c, "chart", charts)
		c.putMatrix("xi", xi)
		return err
	})
}

//export atl_embed
func atl_embed(handle cHandle, chart, xi *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		points, err := atlas.Embed(c.ctx(), c.atlas(handle), c.column("chart", chart), c.points("xi", xi))
		c.putMatrix("points", points)
		return err
	})
}

//export atl_jacobian
func atl_jacobian(handle cHandle, chart, xi *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		a := c.atlas(handle)
		jacobian, err := atlas.Jacobian(c.ctx(), a, c.column("chart", chart), c.points("xi", xi))
		stored := make([]float64, jacobian.Cols)
		for i := range jacobian.Rows {
			copy(stored, jacobian.Row(i))
			dense.Transpose(jacobian.Row(i), stored, a.Dim(), a.AmbientDim())
		}
		c.putMatrix("jacobian", jacobian, a.AmbientDim(), a.Dim())
		return err
	})
}

//export atl_metric
func atl_metric(handle cHandle, chart, xi *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		a := c.atlas(handle)
		metric, err := atlas.Metric(c.ctx(), a, c.column("chart", chart), c.points("xi", xi))
		c.putMatrix("metric", metric, a.Dim(), a.Dim())
		return err
	})
}

//export atl_in_domain
func atl_in_domain(handle cHandle, chart, xi *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		inside, err := atlas.InDomain(c.ctx(), c.atlas(handle), c.column("chart", chart), c.points("xi", xi))
		c.putBools("inside", inside)
		return err
	})
}

//export atl_identify_new_chart
func atl_identify_new_chart(handle cHandle, chart, xi *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		charts, err := atlas.IdentifyNewChart(c.ctx(), c.atlas(handle), c.column("chart", chart), c.points("xi", xi))
		putIndices(c, "chart", charts)
		return err
	})
}

//export atl_transition
func atl_transition(handle cHandle, i, j, xi *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		moved, err := atlas.Transition(c.ctx(), c.atlas(handle), c.column("i", i), c.column("j", j), c.points("xi", xi))
		c.putMatrix("xi", moved)
		return err
	})
}

//export atl_transition_vector
func atl_transition_vector(handle cHandle, i, j, xi, tau *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		moved, err := atlas.TransitionVector(c.ctx(), c.atlas(handle),
			c.column("i", i), c.column("j", j), c.points("xi", xi), c.points("tau", tau))
		c.putMatrix("tau", moved)
		return err
	})
}

//export atl_project
func atl_project(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		points, err := atlas.Project(c.ctx(), c.atlas(handle), c.points("X", x))
		c.putMatrix("points", points)
		return err
	})
}

//export atl_tangent
func atl_tangent(handle cHandle, x, v *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		vectors, err := atlas.Tangent(c.ctx(), c.atlas(handle), c.points("X", x), c.points("V", v))
		c.putMatrix("vectors", vectors)
		return err
	})
}

//export atl_retract
func atl_retract(handle cHandle, x, v *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o atlas.RetractOptions
		c.options(&o)
		points, err := atlas.Retract(c.ctx(), c.atlas(handle), c.points("X", x), c.points("V", v), o)
		c.putMatrix("points", points)
		return err
	})
}
