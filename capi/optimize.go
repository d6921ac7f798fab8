package main

import "C"

import (
	"atlaslearn/atlas/optimize"
	"atlaslearn/internal/check"
)

//export atl_minimize
func atl_minimize(handle cHandle, x0 *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o optimize.Options
		c.options(&o)
		minimizer, err := optimize.NewMinimizer(c.atlas(handle), c.onePoint("x0", x0), o)
		must(err)
		c.putHandle("optimizer", minimizer)
		c.putRequest(minimizer)
		return nil
	})
}

//export atl_check_gradient
func atl_check_gradient(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o struct {
			Seed uint64 `json:"seed"`
		}
		c.options(&o)
		checker, err := optimize.NewGradientChecker(c.atlas(handle), c.onePoint("x", x), o.Seed)
		must(err)
		c.putHandle("optimizer", checker)
		c.putRequest(checker)
		return nil
	})
}

//export atl_optimizer_tell
func atl_optimizer_tell(handle cHandle, values *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		c.options()
		asker := locked[optimize.Asker](c, "optimizer", handle)
		if values != nil {
			must(asker.Tell(c.floats("values", values)))
		}
		c.putRequest(asker)
		return nil
	})
}

func (c *call) onePoint(name string, m *cMatrix) []float64 {
	point := c.matrix(name, m)
	if point.Rows != 1 {
		must(check.Errorf("%s has %d rows; pass one point", name, point.Rows))
	}
	return point.Data
}

// putRequest adds what an optimizer needs next, and its outcome once that is nothing.
func (c *call) putRequest(asker optimize.Asker) {
	need, x := asker.Ask()
	putInts(c, "need", []optimize.Need{need})
	c.putFloats("x", x)
	if need != optimize.NeedNothing {
		return
	}
	switch finished := asker.(type) {
	case *optimize.Minimizer:
		c.info("outcome", finished.Result())
	case *optimize.GradientChecker:
		c.info("outcome", finished.Result())
	}
}
