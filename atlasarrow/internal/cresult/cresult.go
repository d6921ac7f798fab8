// Package cresult lets tests make the Arrow arrays that the C interface returns, by that interface's own code.
package cresult

/*
#include "../../../capi/result.c"

const char *bridge_format(atl_type type) { return type == ATL_FLOAT64 ? "g" : NULL; }
int64_t bridge_width(atl_type type) { return type == ATL_FLOAT64 ? 8 : 0; }
*/
import "C"

import "unsafe"

// With passes to use the ArrowArray and the ArrowSchema of a result of the given shape, and then releases what use left.
func With(values []float64, shape []int64, use func(array, schema uintptr)) {
	var result C.atl_result
	defer C.atl_result_release(&result)
	data := C.bridge_add_array(&result, new(C.char), 0, C.ATL_FLOAT64, (*C.int64_t)(&shape[0]), C.int32_t(len(shape)))
	copy(unsafe.Slice((*float64)(data), len(values)), values)
	use(uintptr(unsafe.Pointer(&result.arrays.arrow)), uintptr(unsafe.Pointer(&result.arrays.schema)))
}
