package atlasarrow

import (
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"atlaslearn/atlas"
)

// Floats returns an array that shares the memory of a result such as distances.
func Floats(values []float64) *array.Float64 {
	return array.NewFloat64Data(flat(arrow.PrimitiveTypes.Float64, len(values), arrow.Float64Traits.CastToBytes(values)))
}

// Ints returns an array that shares the memory of a result such as labels, which must not be changed through it.
func Ints(values []int32) *array.Int32 {
	return array.NewInt32Data(flat(arrow.PrimitiveTypes.Int32, len(values), arrow.Int32Traits.CastToBytes(values)))
}

// Rows returns a list for each row of a matrix, and shares its memory. The matrix must have a column.
func Rows(m atlas.Matrix) *array.FixedSizeList {
	kind, values := arrow.FixedSizeListOf(int32(m.Cols), arrow.PrimitiveTypes.Float64), Floats(m.Data[:m.Rows*m.Cols])
	return array.NewFixedSizeListData(array.NewData(kind, m.Rows, []*memory.Buffer{nil}, []arrow.ArrayData{values.Data()}, 0, 0))
}

// flat needs no release, since the garbage collector owns the bytes.
func flat(kind arrow.DataType, length int, bytes []byte) *array.Data {
	return array.NewData(kind, length, []*memory.Buffer{nil, memory.NewBufferBytes(bytes)}, nil, 0, 0)
}
