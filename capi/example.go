package main

import "C"

import "atlaslearn/learn/cells"

//export atl_branching_cells
func atl_branching_cells(options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var given struct {
			Cells int    `json:"n_cells"`
			Seed  uint64 `json:"seed"`
		}
		c.options(&given)
		must(c.given.Finish())
		made, err := cells.Simulate(given.Cells, given.Seed)
		must(err)
		c.info("genes", made.Genes)
		c.info("labels", made.Labels)
		c.putMatrix("counts", made.Counts)
		c.putMatrix("velocities", made.Velocities)
		c.putMatrix("logged", made.Logged)
		c.putMatrix("scores", made.Scores)
		c.putMatrix("loadings", made.Loadings)
		c.putFloats("time", made.Time)
		putInts(c, "day", made.Day)
		return nil
	})
}
