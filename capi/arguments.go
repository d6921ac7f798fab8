package main

import "C"

import (
	"math"
	"unsafe"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/cdata"
	"atlaslearn/internal/check"
)

func importMatrix(name string, m *cMatrix) *cdata.Matrix {
	if m == nil {
		must(check.Errorf("%s is missing; pass a matrix", name))
	}
	imported, err := cdata.Import(name, (*cdata.Description)(unsafe.Pointer(m)))
	must(err)
	return imported
}

// points returns a view of the named matrix argument, valid until the call ends.
func (c *call) points(name string, m *cMatrix) atlas.Points {
	imported := importMatrix(name, m)
	if whole, ok := imported.Dense(); ok {
		return whole
	}
	return imported
}

// optionalPoints is points, or nil for an argument that was left out.
func (c *call) optionalPoints(name string, m *cMatrix) atlas.Points {
	if m == nil {
		return nil
	}
	return c.points(name, m)
}

// matrix returns a small argument whole, checked to be finite. It may be a view, like points.
func (c *call) matrix(name string, m *cMatrix) atlas.Matrix {
	whole, err := batch.Gather(name, c.points(name, m))
	must(err)
	return whole
}

// floats returns a copy of an argument's values, row by row and unchecked, or nil if it was left out.
func (c *call) floats(name string, m *cMatrix) []float64 {
	if m == nil {
		return nil
	}
	imported := importMatrix(name, m)
	rows, cols := imported.Dims()
	must(check.Output("pass fewer rows of "+name, rows, cols))
	return imported.Read(make([]float64, rows*cols), 0, rows)
}

// indices returns an argument's chart or row numbers, row by row and counted
// from 0, or nil if it was left out. The engine checks their range.
func (c *call) indices(name string, m *cMatrix) []int {
	if m == nil {
		return nil
	}
	imported := importMatrix(name, m)
	rows, cols := imported.Dims()
	must(check.Output("pass fewer rows of "+name, rows, cols))
	out := make([]int, 0, rows*cols)
	step := max(1, 4096/max(cols, 1))
	buffer := make([]float64, min(step, rows)*cols)
	for lo := 0; lo < rows && cols > 0; lo += step {
		for _, v := range imported.Read(buffer, lo, min(rows, lo+step)) {
			if v != math.Trunc(v) || math.Abs(v) > math.MaxInt32 {
				must(check.Errorf("%s has %v at row %v; pass whole numbers below 2^31", name, v, check.Index(len(out)/cols)))
			}
			out = append(out, int(v)-c.base())
		}
	}
	return out
}

// column is indices for an argument that is required, and holds one number a row.
func (c *call) column(name string, m *cMatrix) []int {
	if _, cols := importMatrix(name, m).Dims(); cols != 1 {
		must(check.Errorf("%s has %d columns; pass one number a row", name, cols))
	}
	return c.indices(name, m)
}

// bytes returns a view of an argument that is one column of uint8.
func (c *call) bytes(name string, m *cMatrix) []byte {
	data, ok := importMatrix(name, m).Bytes()
	if !ok {
		must(check.Errorf("%s must be one unbroken column of uint8", name))
	}
	return data
}
