//go:build faults

// These exports misbehave on purpose, so that tests can show that the host
// survives. A released library is built without them.

package main

import "C"

import (
	"time"

	"atlaslearn/internal/parallel"
)

//export atl_fault_panic
func atl_fault_panic(options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o struct {
			Workers bool `json:"workers"`
		}
		c.options(&o)
		c.putFloats("unfinished", make([]float64, 8))
		var nothing *int
		if !o.Workers {
			*nothing++
		}
		// Each chunk waits for the other, so one of them runs off the calling goroutine.
		meet := make(chan struct{})
		return parallel.For(parallel.WithThreads(c.ctx(), 2), 2, 1, func(_, _ int) error {
			select {
			case meet <- struct{}{}:
			case <-meet:
			}
			*nothing++
			return nil
		})
	})
}

// atl_fault_dawdle holds a handle's lock for a number of milliseconds, and then describes its value.
//
//export atl_fault_dawdle
func atl_fault_dawdle(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o struct {
			Milliseconds int `json:"milliseconds"`
		}
		c.options(&o)
		ctx, value := c.ctx(), locked[any](c, "handle", handle)
		advance := parallel.Stage(ctx, "dawdling", o.Milliseconds)
		for i := 0; i < o.Milliseconds && ctx.Err() == nil; i++ {
			time.Sleep(time.Millisecond)
			advance(1)
		}
		c.describe(&entry{value: value})
		return ctx.Err()
	})
}
