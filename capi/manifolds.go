package main

import "C"

import (
	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/manifolds"
)

// mapRows applies a function that cannot fail to each row of the arguments.
func (c *call) mapRows(cols int, each func(dst []float64, in [][]float64), args ...batch.Arg) atlas.Matrix {
	out, err := batch.Loop{Stage: "converting", Grain: 256, Args: args}.Map(c.ctx(), cols, func() func([]float64, int, [][]float64) error {
		return func(dst []float64, _ int, in [][]float64) error {
			each(dst, in)
			return nil
		}
	})
	must(err)
	return out
}

//export atl_sphere
func atl_sphere(options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		o := struct {
			Dim int `json:"dim"`
		}{2}
		c.options(&o)
		sphere, err := manifolds.NewSphere(o.Dim)
		must(err)
		c.putHandle("sphere", sphere)
		return nil
	})
}

//export atl_torus
func atl_torus(options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		o := struct {
			Major float64 `json:"major"`
			Minor float64 `json:"minor"`
		}{2, 1}
		c.options(&o)
		torus, err := manifolds.NewTorus(o.Major, o.Minor)
		must(err)
		c.putHandle("torus", torus)
		c.info("major", o.Major)
		c.info("minor", o.Minor)
		return nil
	})
}

//export atl_klein_bottle
func atl_klein_bottle(options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		c.putHandle("klein_bottle", manifolds.NewKleinBottle())
		return nil
	})
}

//export atl_klein_from_polar
func atl_klein_from_polar(handle cHandle, theta, phi *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		klein := object[*manifolds.KleinBottle]("klein", handle)
		c.putMatrix("points", c.mapRows(klein.AmbientDim(), func(dst []float64, in [][]float64) { klein.Point(dst, in[0][0], in[1][0]) },
			batch.Arg{Name: "theta", Source: c.points("theta", theta), Cols: 1}, batch.Arg{Name: "phi", Source: c.points("phi", phi), Cols: 1}))
		return nil
	})
}

//export atl_klein_to_polar
func atl_klein_to_polar(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		klein := object[*manifolds.KleinBottle]("klein", handle)
		angles := c.mapRows(2, func(dst []float64, in [][]float64) { dst[0], dst[1] = klein.Polar(in[0]) },
			batch.Arg{Name: "X", Source: c.points("X", x), Cols: klein.AmbientDim()}).Transposed()
		c.putFloats("theta", angles.Row(0))
		c.putFloats("phi", angles.Row(1))
		return nil
	})
}

//export atl_klein_patch_class
func atl_klein_patch_class(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		klein := object[*manifolds.KleinBottle]("klein", handle)
		found := c.mapRows(1, func(dst []float64, in [][]float64) { dst[0] = float64(klein.Class(in[0])) },
			batch.Arg{Name: "X", Source: c.points("X", x), Cols: klein.AmbientDim()})
		classes := make([]int32, found.Rows)
		for row, class := range found.Data {
			classes[row] = int32(class)
		}
		putInts(c, "class", classes)
		return nil
	})
}
