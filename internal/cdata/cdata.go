// Package cdata reads matrices in place from the Arrow C data interface.
//
// Import checks every count and length before it follows a pointer. What it
// cannot check is that a buffer is as long as its array says. Nothing is
// released or kept: the producer owns the data throughout.
package cdata

import (
	"math"
	"unsafe"
)

// Schema has the layout of struct ArrowSchema.
type Schema struct {
	Format, Name, Metadata *byte
	Flags, NChildren       int64
	Children               **Schema
	Dictionary             *Schema
	Release, PrivateData   uintptr
}

// Array has the layout of struct ArrowArray.
type Array struct {
	Length, NullCount, Offset, NBuffers, NChildren int64

	Buffers              *unsafe.Pointer
	Children             **Array
	Dictionary           *Array
	Release, PrivateData uintptr
}

// Description has the layout of atl_matrix.
type Description struct {
	Schema            *Schema
	Chunks            **Array
	NChunks, NColumns int64
}

// text reads a C string of a sensible length.
func text(p *byte) string { return longText(p, 64) }

func longText(p *byte, most int) string {
	n := 0
	for p != nil && n < most && *(*byte)(unsafe.Add(unsafe.Pointer(p), n)) != 0 {
		n++
	}
	return unsafe.String(p, n)
}

// bitmap marks the values that are not null. Without bits, all are valid.
type bitmap struct {
	bits   unsafe.Pointer
	offset int
}

func (a *Array) buffer(i int) unsafe.Pointer { return unsafe.Slice(a.Buffers, a.NBuffers)[i] }

// validity returns the bitmap of the array's items from first on.
func (a *Array) validity(first int) bitmap {
	if a.NullCount == 0 {
		return bitmap{}
	}
	return bitmap{a.buffer(0), int(a.Offset) + first}
}

func (b bitmap) isNull(i int) bool {
	i += b.offset
	return b.bits != nil && *(*byte)(unsafe.Add(b.bits, i>>3))&(1<<(i&7)) == 0
}

// converter writes to dst, every step values, the n values that begin at index first of data.
type converter func(dst []float64, step int, data unsafe.Pointer, first, n int)

func convert[T float64 | float32 | int64 | int32 | int16 | int8 | uint64 | uint32 | uint16 | uint8](
	dst []float64, step int, data unsafe.Pointer, first, n int,
) {
	for i, v := range view[T](data, first, n) {
		dst[i*step] = float64(v)
	}
}

// convertHalves reads float16: a sign, 5 bits of exponent and 10 of fraction.
func convertHalves(dst []float64, step int, data unsafe.Pointer, first, n int) {
	for i, bits := range view[uint16](data, first, n) {
		exponent, fraction := int(bits>>10&31), float64(bits&1023)
		v := math.Ldexp(1024+fraction, exponent-25)
		switch {
		case exponent == 0:
			v = math.Ldexp(fraction, -24)
		case exponent == 31 && fraction == 0:
			v = math.Inf(1)
		case exponent == 31:
			v = math.NaN()
		}
		dst[i*step] = math.Copysign(v, 0.5-float64(bits>>15))
	}
}

func view[T any](data unsafe.Pointer, first, n int) []T {
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Add(data, first*int(unsafe.Sizeof(*new(T))))), n)
}

// converters holds the Arrow formats of numbers.
var converters = map[string]converter{
	"g": convert[float64], "f": convert[float32], "e": convertHalves,
	"l": convert[int64], "i": convert[int32], "s": convert[int16], "c": convert[int8],
	"L": convert[uint64], "I": convert[uint32], "S": convert[uint16], "C": convert[uint8],
}
