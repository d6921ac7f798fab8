package main

import "C"

import (
	"atlaslearn/internal/caveat"
	"atlaslearn/learn/field"
)

const fieldKind = "field"

func init() { registerDecoder(fieldKind, field.Decode) }

//export atl_field_fit
func atl_field_fit(x, v, controlPoints *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o field.Options
		c.options(&o)
		o.Controls = c.optionalPoints("control_points", controlPoints)
		f, err := field.Fit(c.ctx(), c.points("X", x), c.points("V", v), o)
		must(err)
		fit := f.Summary()
		c.warn(caveat.LeftOut(fit.NonFinite, fit.Zero, fit.Used)...)
		c.putHandle(fieldKind, f)
		return nil
	})
}

//export atl_field_new
func atl_field_new(controlPoints, coefficients *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o struct {
			Beta float64 `json:"beta"`
		}
		c.options(&o)
		f, err := field.New(c.points("control_points", controlPoints), c.points("coefficients", coefficients), o.Beta)
		must(err)
		c.putHandle(fieldKind, f)
		return nil
	})
}

//export atl_field_terms
func atl_field_terms(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		f := object[*field.Field]("field", handle)
		c.putMatrix("control_points", f.ControlPoints())
		c.putMatrix("coefficients", f.Coefficients())
		c.info("beta", f.Beta())
		c.info("summary", f.Summary())
		return nil
	})
}

//export atl_field_evaluate
func atl_field_evaluate(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		vectors, err := object[*field.Field]("field", handle).Evaluate(c.ctx(), c.points("X", x))
		must(err)
		c.putMatrix("vectors", vectors)
		return nil
	})
}

//export atl_field_jacobian
func atl_field_jacobian(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		f := object[*field.Field]("field", handle)
		jacobian, err := f.Jacobian(c.ctx(), c.points("X", x))
		must(err)
		c.putMatrix("jacobian", jacobian, f.AmbientDim(), f.AmbientDim())
		return nil
	})
}
