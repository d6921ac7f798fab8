package main

import "C"

import (
	"atlaslearn/atlas"
	"atlaslearn/learn/boundary"
)

//export atl_principal_boundary
func atl_principal_boundary(handle cHandle, a, b *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o boundary.Options
		c.options(&o)
		fitted, err := boundary.Fit(c.ctx(), c.atlas(handle), c.points("X_a", a), c.points("X_b", b), o)
		must(err)
		c.putBoundary(fitted)
		c.warn(fitted.Warnings()...)
		return nil
	})
}

//export atl_predict
func atl_predict(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		classes, err := object[*boundary.Boundary]("boundary", handle).Predict(c.ctx(), c.points("X", x))
		putInts(c, "class", classes)
		return err
	})
}

//export atl_signed_distance
func atl_signed_distance(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		distances, err := object[*boundary.Boundary]("boundary", handle).SignedDistance(c.ctx(), c.points("X", x))
		c.putFloats("distance", distances)
		return err
	})
}

//export atl_boundary_to_bytes
func atl_boundary_to_bytes(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		data, err := object[*boundary.Boundary]("boundary", handle).MarshalBinary()
		c.putBytes("bytes", data)
		return err
	})
}

//export atl_boundary_from_bytes
func atl_boundary_from_bytes(handle cHandle, data *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		restored, err := boundary.FromBytes(c.atlas(handle), c.bytes("bytes", data))
		must(err)
		c.putBoundary(restored)
		return nil
	})
}

func (c *call) putBoundary(b *boundary.Boundary) {
	c.putHandle("boundary", b)
	ambient := b.Atlas().AmbientDim()
	c.putCurves("curve", b.Curves(), ambient)
	c.putCurves("flow_a", b.Flows()[0], ambient)
	c.putCurves("flow_b", b.Flows()[1], ambient)
	c.info("bandwidths", b.Bandwidths())
	c.info("training_error", b.TrainingError())
}

// putCurves adds the points of all pieces as one matrix, and the size of each piece.
func (c *call) putCurves(name string, pieces []atlas.Matrix, ambient int) {
	all, sizes := atlas.Matrix{Cols: ambient}, make([]int, len(pieces))
	for i, piece := range pieces {
		all.Rows, all.Data, sizes[i] = all.Rows+piece.Rows, append(all.Data, piece.Data...), piece.Rows
	}
	c.putMatrix(name, all)
	putInts(c, name+"_sizes", sizes)
}
