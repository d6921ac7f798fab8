package main

import "C"

import (
	"atlaslearn/internal/anchors"
	"atlaslearn/learn"
)

// planOptions are those that every pass over a cloud in blocks takes.
type planOptions struct {
	learnOptions
	NumPoints  int      `json:"n_points"`
	AmbientDim int      `json:"ambient_dim"`
	Offset     int      `json:"offset"`
	Remote     *float64 `json:"remote"`
}

func (c *call) plan(centers *cMatrix) (plan *learn.Plan, given planOptions) {
	c.options(&given)
	o := given.engine()
	if centers != nil {
		o.Centers = c.matrix("centers", centers)
	}
	plan, err := learn.NewPlan(given.NumPoints, given.AmbientDim, o)
	must(err)
	return plan, given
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
		plan, o := c.plan(nil)
		survey, size := anchors.Survey{Marks: c.matrix("sample", sample)}, len(plan.Rows())
		if o.Remote != nil {
			survey.Remote = *o.Remote
			must(anchors.CheckSample(survey.Marks, max(1, survey.Marks.Rows), o.AmbientDim))
		} else {
			must(anchors.CheckSample(survey.Marks, size, o.AmbientDim))
			made, err := anchors.NewSurvey(c.ctx(), survey.Marks, o.Seed)
			must(err)
			survey = made
		}
		if block == nil {
			c.putMatrix("marks", survey.Marks)
			c.info("remote", survey.Remote)
			return nil
		}
		points, err := survey.Draw(c.ctx(), c.points("X", block), o.Offset, float64(size)/float64(o.NumPoints), o.Seed)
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
		plan, o := c.plan(nil)
		moments, err := plan.Moments(c.ctx(), learnedAtlas(handle), c.points("X", block), o.Offset)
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
