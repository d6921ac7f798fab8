package main

import "C"

import (
	"atlaslearn/learn"
)

// plan reads the options that every pass over a cloud in blocks takes.
func (c *call) plan(centers *cMatrix) (plan *learn.Plan, firstRow int) {
	var given struct {
		learnOptions
		NumPoints  int `json:"n_points"`
		AmbientDim int `json:"ambient_dim"`
		Offset     int `json:"offset"`
	}
	c.options(&given)
	o := given.engine()
	if centers != nil {
		o.Centers = c.matrix("centers", centers)
	}
	plan, err := learn.NewPlan(given.NumPoints, given.AmbientDim, o)
	must(err)
	return plan, given.Offset
}

//export atl_plan_rows
func atl_plan_rows(options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		plan, _ := c.plan(nil)
		putIndices(c, "rows", plan.Rows())
		return nil
	})
}

//export atl_plan_survey
func atl_plan_survey(sample, block *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		plan, firstRow := c.plan(nil)
		points, err := plan.Survey(c.ctx(), c.matrix("sample", sample), c.points("X", block), firstRow)
		c.putMatrix("points", points)
		return err
	})
}

//export atl_plan_fit
func atl_plan_fit(anchors, centers *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		plan, _ := c.plan(centers)
		return c.putLearned(plan.Fit(c.ctx(), c.matrix("X", anchors)))
	})
}

//export atl_plan_moments
func atl_plan_moments(handle cHandle, block *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		plan, firstRow := c.plan(nil)
		moments, err := plan.Moments(c.ctx(), learnedAtlas(handle), c.points("X", block), firstRow)
		c.putFloats("moments", moments)
		return err
	})
}

//export atl_plan_refit
func atl_plan_refit(handle cHandle, moments *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		plan, _ := c.plan(nil)
		model, err := plan.Refit(c.ctx(), learnedAtlas(handle), c.floats("moments", moments))
		if err == nil {
			c.putHandle(kindAtlas, model)
		}
		return err
	})
}
