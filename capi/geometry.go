package main

import "C"

import (
	"context"
	"slices"

	"atlaslearn/atlas/geometry"
	"atlaslearn/internal/check"
)

type solverKey struct{}

// solver returns the handle's own solver, so that its net is built once.
func (c *call) solver(handle cHandle) *geometry.Solver {
	a := c.atlas(handle)
	return cached(c, handle, solverKey{}, func() (*geometry.Solver, error) { return geometry.NewSolver(a), nil })
}

// doubting is ctx for a solver, whose warnings it passes on.
func (c *call) doubting() context.Context {
	return geometry.WithWarnings(c.ctx(), func(warning error) { c.warn(message(warning, c.base())) })
}

func (c *call) putCurvature(curvature geometry.Curvature) {
	c.putFloats("curvature", curvature.Value)
	c.putFloats("standard_error", curvature.StandardError)
	flat := 0
	for i, value := range curvature.Value {
		if value == 0 && curvature.StandardError[i] > 0 {
			flat++
		}
	}
	if flat > 0 {
		c.warnf("%d points lie on flat charts, as all soft charts are, so their curvature is not measured; it is given as 0, within its error", flat)
	}
}

//export atl_distance
func atl_distance(handle cHandle, x, y *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o geometry.Options
		c.options(&o)
		distances, err := c.solver(handle).Distance(c.doubting(), c.points("X", x), c.points("Y", y), o)
		c.putFloats("distances", distances)
		return err
	})
}

//export atl_pairwise_distances
func atl_pairwise_distances(handle cHandle, x, y *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o geometry.Options
		c.options(&o)
		distances, err := c.solver(handle).PairwiseDistances(c.doubting(), c.points("X", x), c.optionalPoints("Y", y), o)
		c.putMatrix("distances", distances)
		return err
	})
}

//export atl_geodesic
func atl_geodesic(handle cHandle, x, y *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		o := struct {
			Method    geometry.Method `json:"method"`
			NumPoints int             `json:"n_points"`
		}{NumPoints: geometry.DefaultGeodesicPoints}
		c.options(&o)
		paths, err := c.solver(handle).Geodesic(c.doubting(), c.points("X", x), c.points("Y", y), o.NumPoints, geometry.Options{Method: o.Method})
		must(err)
		c.putMatrix("points", paths, o.NumPoints, paths.Cols/o.NumPoints)
		return nil
	})
}

//export atl_exp
func atl_exp(handle cHandle, x, v *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o struct {
			ReturnEdge bool `json:"return_edge"`
		}
		c.options(&o)
		points, metEdge, err := c.solver(handle).Exp(c.doubting(), c.points("X", x), c.points("V", v))
		c.putMatrix("points", points)
		c.putBools("edge", metEdge)
		if first := slices.Index(metEdge, true); first >= 0 && !o.ReturnEdge {
			count := len(slices.DeleteFunc(metEdge, func(met bool) bool { return !met }))
			c.warnf("%d of %d geodesics met the data's edge and stopped there, the first at row %v; set return_edge to see which",
				count, points.Rows, check.Index(first))
		}
		return err
	})
}

//export atl_log
func atl_log(handle cHandle, x, y *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o geometry.Options
		c.options(&o)
		vectors, err := c.solver(handle).Log(c.doubting(), c.points("X", x), c.points("Y", y), o)
		c.putMatrix("vectors", vectors)
		return err
	})
}

//export atl_transport
func atl_transport(handle cHandle, x, y, v *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o geometry.Options
		c.options(&o)
		vectors, err := c.solver(handle).Transport(c.doubting(), c.points("X", x), c.points("Y", y), c.points("V", v), o)
		c.putMatrix("vectors", vectors)
		return err
	})
}

//export atl_mean
func atl_mean(handle cHandle, x, weights *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		mean, err := c.solver(handle).Mean(c.doubting(), c.points("X", x), c.floats("weights", weights))
		c.putFloats("mean", mean)
		return err
	})
}

//export atl_sample
func atl_sample(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o struct {
			N    *int   `json:"n"`
			Seed uint64 `json:"seed"`
		}
		if c.options(&o); o.N == nil {
			return check.Errorf("n is missing; pass the number of points to draw")
		}
		points, err := c.solver(handle).Sample(c.ctx(), *o.N, o.Seed)
		c.putMatrix("points", points)
		return err
	})
}

//export atl_scalar_curvature
func atl_scalar_curvature(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		curvature, err := c.solver(handle).ScalarCurvature(c.doubting(), c.points("X", x))
		c.putCurvature(curvature)
		return err
	})
}

//export atl_sectional_curvature
func atl_sectional_curvature(handle cHandle, x, u, v *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		curvature, err := c.solver(handle).SectionalCurvature(c.doubting(), c.points("X", x), c.points("U", u), c.points("V", v))
		c.putCurvature(curvature)
		return err
	})
}
