package main

// #include "bridge.h"
import "C"

import (
	"atlaslearn/atlas/flow"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/caveat"
	"atlaslearn/internal/check"
)

// zeroable holds the options for which the engine reads 0 as the default. A caller
// here leaves an option out for that, so its 0 must not pass for one.
type zeroable struct {
	End   *float64 `json:"t_end"`
	Steps *int     `json:"n_steps"`
}

// nonzero returns a given option, or the engine's 0 for one that was left out.
func nonzero[T int | float64](name string, value *T) T {
	if value == nil {
		return 0
	}
	if *value == 0 {
		must(check.Errorf("%s is 0; pass another value, or leave it out for the default", name))
	}
	return *value
}

func (c *call) flowOptions() (o flow.Options) {
	var given zeroable
	c.options(&given, &o)
	o.End, o.Steps = nonzero("t_end", given.End), nonzero("n_steps", given.Steps)
	return o
}

//export atl_integrate
func atl_integrate(handle, field cHandle, x0 *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		o, a, starts := c.flowOptions(), c.atlas(handle), c.points("X0", x0)
		ctx := batch.WithRoom(c.ctx(), func(paths, length, cols int) []float64 {
			return newArray[float64](c, "points", C.ATL_FLOAT64, paths*length*cols, []int{paths, length, cols})
		})
		paths, err := flow.Integrate(ctx, a, object[flow.Field]("field", field), starts, o)
		must(err)
		c.putAllButPoints(paths)
		return nil
	})
}

//export atl_stepper_new
func atl_stepper_new(handle cHandle, x0 *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		o := c.flowOptions()
		stepper, err := flow.NewStepper(c.ctx(), c.atlas(handle), c.points("X0", x0), o)
		must(err)
		c.putHandle("stepper", stepper)
		c.putAsked(stepper)
		return nil
	})
}

//export atl_stepper_tell
func atl_stepper_tell(handle cHandle, values *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		stepper := locked[*flow.Stepper](c, "stepper", handle)
		must(stepper.Tell(c.ctx(), c.points("the field's result", values)))
		c.putAsked(stepper)
		return nil
	})
}

// putAsked adds the points that a stepper needs next, and its paths once there are none.
func (c *call) putAsked(stepper *flow.Stepper) {
	c.putMatrix("asked", stepper.Ask())
	if stepper.Ask().Rows == 0 {
		paths, err := stepper.Result()
		must(err)
		c.putTrajectories(paths)
	}
}

func (c *call) putTrajectories(paths *flow.Trajectories) {
	c.putFloats("points", paths.Points.Data, len(paths.Status), len(paths.Times), paths.Points.Cols)
	c.putAllButPoints(paths)
}

func (c *call) putAllButPoints(paths *flow.Trajectories) {
	n, length := len(paths.Status), len(paths.Times)
	c.putFloats("times", paths.Times)
	putIndices(c, "charts", paths.Charts, n, length)
	putInts(c, "status", paths.Status)
	c.warnStalled(countIf(paths.Status, func(s flow.Status) bool { return s == flow.Stalled }))
}

func (c *call) warnStalled(paths int) { c.warn(caveat.Stalled(paths)...) }
