package main

import "C"

import (
	"atlaslearn/internal/check"
	"atlaslearn/manifolds"
)

func grassmann(h cHandle) *manifolds.Grassmann { return object[*manifolds.Grassmann]("grassmann", h) }

//export atl_grassmann
func atl_grassmann(options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o struct {
			N int `json:"n"`
			K int `json:"k"`
		}
		c.options(&o)
		g, err := manifolds.NewGrassmann(o.N, o.K)
		c.putHandle("grassmann", g)
		c.info("n", o.N)
		c.info("k", o.K)
		return err
	})
}

//export atl_identify_chart
func atl_identify_chart(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		centers, err := grassmann(handle).IdentifyChart(c.ctx(), c.points("X", x))
		c.putMatrix("points", centers)
		return err
	})
}

//export atl_ingest
func atl_ingest(handle cHandle, center, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		vectors, err := grassmann(handle).Ingest(c.ctx(), c.points("center", center), c.points("X", x))
		c.putMatrix("vectors", vectors)
		return err
	})
}

//export atl_geodesic_power
func atl_geodesic_power(handle cHandle, center *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		o := struct {
			manifolds.PowerOptions
			N *int `json:"n"`
		}{PowerOptions: manifolds.DefaultPowerOptions()}
		if c.options(&o); o.N == nil {
			return check.Errorf("n is missing; pass the number of samples")
		}
		samples, err := grassmann(handle).GeodesicPower(c.ctx(), c.floats("center", center), *o.N, o.PowerOptions)
		c.putMatrix("points", samples)
		return err
	})
}

//export atl_online_mean
func atl_online_mean(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o struct {
			Method string `json:"method"`
		}
		c.options(&o)
		mean, err := grassmann(handle).NewOnlineMean(o.Method)
		c.putHandle("online mean", mean)
		return err
	})
}

//export atl_online_mean_update
func atl_online_mean_update(handle cHandle, samples *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		ctx := c.ctx()
		return locked[*manifolds.OnlineMean](c, "mean", handle).Update(ctx, c.points("samples", samples))
	})
}

//export atl_online_mean_estimate
func atl_online_mean_estimate(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		mean := locked[*manifolds.OnlineMean](c, "mean", handle)
		if c.info("count", mean.Count()); mean.Count() == 0 {
			return nil
		}
		basis, err := mean.Mean()
		c.putMatrix("mean", basis)
		return err
	})
}
