package main

// #include "bridge.h"
import "C"

import (
	"fmt"
	"unsafe"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/options"
)

// largeResult is the size in bytes past which it pays to collect garbage after a call.
const largeResult = 64 << 20

type integer interface {
	~int | ~int8 | ~uint8 | ~int32 | ~uint32 | ~int64
}

// newArray adds an array of n values to the result. No shape means one dimension.
func newArray[T any](c *call, name string, kind C.atl_type, n int, shape []int) []T {
	if len(shape) == 0 {
		shape = []int{n}
	}
	var array C.atl_array
	var dims [len(array.shape)]C.int64_t
	size := 1
	for k, length := range shape {
		dims[k] = C.int64_t(length)
		size *= length
	}
	if size != n || len(name) >= len(array.name) {
		panic(fmt.Sprintf("result %q has %d values and shape %v", name, n, shape))
	}
	data := C.bridge_add_array(c.result, (*C.char)(unsafe.Pointer(unsafe.StringData(name))), C.size_t(len(name)),
		kind, &dims[0], C.int32_t(len(shape)))
	if data == nil {
		must(check.Errorf("there is no memory for a result of shape %v; pass fewer rows at a time", shape))
	}
	c.bytesOut += n * int(unsafe.Sizeof(*new(T)))
	return unsafe.Slice((*T)(data), n)
}

// putFloats adds a float64 array to the result.
func (c *call) putFloats(name string, values []float64, shape ...int) {
	copy(newArray[float64](c, name, C.ATL_FLOAT64, len(values), shape), values)
}

// putMatrix adds a matrix to the result, with its rows in the given shape if there is one.
func (c *call) putMatrix(name string, m atlas.Matrix, rowShape ...int) {
	if len(rowShape) == 0 {
		rowShape = []int{m.Cols}
	}
	c.putFloats(name, m.Data, append([]int{m.Rows}, rowShape...)...)
}

// putInts adds an int32 array of counts or codes to the result.
func putInts[T integer](c *call, name string, values []T, shape ...int) {
	out := newArray[int32](c, name, C.ATL_INT32, len(values), shape)
	for i, v := range values {
		out[i] = int32(v)
	}
}

// putIndices is putInts for chart or row numbers, which it counts from the
// caller's base. A negative one means none, and stays as it is.
func putIndices[T integer](c *call, name string, values []T, shape ...int) {
	out := newArray[int32](c, name, C.ATL_INT32, len(values), shape)
	for i, v := range values {
		if out[i] = int32(v); v >= 0 {
			out[i] += int32(c.base())
		}
	}
}

// putBools adds a uint8 array of zeros and ones to the result.
func (c *call) putBools(name string, values []bool, shape ...int) {
	copy(newArray[bool](c, name, C.ATL_UINT8, len(values), shape), values)
}

// putBytes adds a uint8 array to the result.
func (c *call) putBytes(name string, values []byte) {
	copy(newArray[byte](c, name, C.ATL_UINT8, len(values), nil), values)
}

// info sets a key of the result's JSON object.
func (c *call) info(key string, value any) {
	if c.facts == nil {
		c.facts = map[string]any{}
	}
	c.facts[key] = value
}

// warn adds texts that the bindings raise as warnings of the host.
func (c *call) warn(texts ...string) { c.warnings = append(c.warnings, texts...) }

// warnf adds one warning, with each check.Index counted from the caller's base.
func (c *call) warnf(format string, args ...any) {
	c.warn(message(check.Errorf(format, args...), c.base()))
}

func (c *call) finishResult() {
	if c.created != nil {
		c.describe(c.created)
	}
	if len(c.warnings) > 0 {
		c.info("warnings", c.warnings)
	}
	if c.facts != nil {
		text, err := options.Marshal(c.facts)
		must(err)
		c.result.info = C.CString(string(text))
	}
	if c.created != nil {
		c.result.handle = handles.add(c.created)
	}
}
