package main

import "C"

import (
	"math"
	"slices"

	"atlaslearn/atlas/dynamics"
	"atlaslearn/atlas/flow"
)

//export atl_fixed_points
func atl_fixed_points(handle, field cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		a := c.atlas(handle)
		found, err := dynamics.FixedPoints(c.ctx(), a, object[flow.Field]("field", field))
		must(err)
		var points []float64
		var held []bool
		kinds, parts := []string{}, slices.Repeat([]float64{math.NaN()}, 2*len(found)*a.Dim())
		for i, p := range found {
			points, held, kinds = append(points, p.Point...), append(held, p.Held), append(kinds, p.Stability.String())
			for j, value := range p.Eigenvalues {
				parts[i*a.Dim()+j], parts[(len(found)+i)*a.Dim()+j] = real(value), imag(value)
			}
		}
		c.putFloats("points", points, len(found), a.AmbientDim())
		c.putFloats("real", parts[:len(parts)/2], len(found), a.Dim())
		c.putFloats("imaginary", parts[len(parts)/2:], len(found), a.Dim())
		c.putBools("held", held)
		c.info("stability", kinds)
		return nil
	})
}

//export atl_least_action_path
func atl_least_action_path(handle, field cHandle, x, y *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var given struct {
			Points *int `json:"n_points"`
		}
		c.options(&given)
		path, err := dynamics.LeastAction(c.ctx(), c.atlas(handle), object[flow.Field]("field", field),
			c.matrix("x", x).Data, c.matrix("y", y).Data, nonzero("n_points", given.Points))
		must(err)
		c.putMatrix("points", path.Points)
		c.putFloats("times", path.Times)
		c.putFloats("actions", path.Actions)
		return nil
	})
}
