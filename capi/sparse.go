package main

import "C"

import (
	"atlaslearn/internal/cdata"
	"atlaslearn/internal/check"
	"atlaslearn/internal/compressed"
)

//export atl_job_tell_sparse
func atl_job_tell_sparse(handle cHandle, starts, indices, values *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o struct {
			ByColumns bool `json:"by_columns"`
		}
		c.options(&o)
		j := c.waitingJob(handle)
		item := j.asked.sparse
		if item == nil {
			return check.Errorf("the job has not asked for a sparse matrix; answer it with atl_job_tell")
		}
		whole, err := compressed.New(item.Label, item.Rows, item.Columns, o.ByColumns, c.copied("starts", starts).Data, c.entries(indices, values))
		must(err)
		return j.resume(c, reply{sparse: whole})
	})
}

// entries views the indices and values of a sparse matrix until the call ends.
func (c *call) entries(indices, values *cMatrix) compressed.Entries {
	imported := importMatrix("indices", indices)
	if narrow, ok := cdata.Column[int32](imported); ok {
		return withValues(c, narrow, values)
	}
	wide, ok := cdata.Column[int64](imported)
	if !ok {
		must(check.Errorf("indices must be one unbroken column of int32 or int64"))
	}
	return withValues(c, wide, values)
}

func withValues[I int32 | int64](c *call, indices []I, values *cMatrix) compressed.Entries {
	imported := importMatrix("values", values)
	if single, ok := cdata.Column[float32](imported); ok {
		return compressed.NewEntries(indices, single)
	}
	double, ok := cdata.Column[float64](imported)
	if !ok {
		double = c.floats("values", values)
	}
	return compressed.NewEntries(indices, double)
}
