// Package atlasarrow joins the engine to Apache Arrow's Go library: records go in as
// [atlas.Points], and results come back as arrays, both without a copy. One batch of float64
// rows is used where it lies, and any other layout is converted a block at a time as the engine reads it.
//
// It reads what the C interface reads, by the same code: a column for each coordinate, or one
// column of equally long lists or tensors, of floats or integers. A null reads as NaN, which
// the engine refuses by row and column. The index of a table from pandas is left out.
package atlasarrow

import (
	"fmt"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"

	"atlaslearn/atlas"
	"atlaslearn/internal/cdata"
	"atlaslearn/internal/check"
)

// live stands for the release callback of the C data interface, without which a node counts as released.
const live = 1

// Points returns a view of the rows of some records, one after another. The records
// must have one schema, and must not be released while the view is in use.
func Points(records ...arrow.Record) (atlas.Points, error) {
	if len(records) == 0 {
		return nil, check.Errorf("records is empty; pass at least one, even if it has no rows")
	}
	chunks := make([]*cdata.Array, len(records))
	for i, record := range records {
		if record == nil || !record.Schema().Equal(records[0].Schema()) {
			return nil, check.Errorf("record %d is nil, or has another schema than the first; pass the batches of one table", i)
		}
		columns := make([]*cdata.Array, record.NumCols())
		for j, column := range record.Columns() {
			columns[j] = arrayOf(column.Data())
		}
		chunks[i] = &cdata.Array{
			Length: record.NumRows(), NBuffers: 1, Buffers: new(unsafe.Pointer),
			NChildren: int64(len(columns)), Children: unsafe.SliceData(columns), Release: live,
		}
	}
	table := records[0].Schema()
	schema := schemaOf(arrow.Field{Type: arrow.StructOf(table.Fields()...), Metadata: table.Metadata()})
	matrix, err := cdata.Import("records", &cdata.Description{Schema: schema, Chunks: &chunks[0], NChunks: int64(len(chunks))})
	if err != nil {
		return nil, err
	}
	if dense, ok := matrix.Dense(); ok {
		return dense, nil
	}
	return matrix, nil
}

var formats = map[arrow.Type]string{
	arrow.FLOAT64: "g", arrow.FLOAT32: "f", arrow.FLOAT16: "e",
	arrow.INT64: "l", arrow.INT32: "i", arrow.INT16: "s", arrow.INT8: "c",
	arrow.UINT64: "L", arrow.UINT32: "I", arrow.UINT16: "S", arrow.UINT8: "C",
	arrow.LIST: "+l", arrow.LARGE_LIST: "+L", arrow.STRUCT: "+s",
}

func schemaOf(field arrow.Field) *cdata.Schema {
	keys, values, kind := field.Metadata.Keys(), field.Metadata.Values(), field.Type
	if extension, ok := kind.(arrow.ExtensionType); ok {
		keys = append([]string{"ARROW:extension:name", "ARROW:extension:metadata"}, keys...)
		values, kind = append([]string{extension.ExtensionName(), extension.Serialize()}, values...), extension.StorageType()
	}
	format, known := formats[kind.ID()]
	if list, ok := kind.(*arrow.FixedSizeListType); ok {
		format = fmt.Sprintf("+w:%d", list.Len())
	} else if !known {
		format = fmt.Sprintf("<%s>", kind.Name()) // no format at all, for the refusal to show
	}
	var children []*cdata.Schema
	if nested, ok := kind.(arrow.NestedType); ok {
		for _, child := range nested.Fields() {
			children = append(children, schemaOf(child))
		}
	}
	return &cdata.Schema{
		Format: terminated(format), Name: terminated(field.Name), Metadata: cdata.Metadata(keys, values),
		NChildren: int64(len(children)), Children: unsafe.SliceData(children), Release: live,
	}
}

func terminated(text string) *byte { return unsafe.StringData(text + "\x00") }

func arrayOf(data arrow.ArrayData) *cdata.Array {
	buffers, children := make([]unsafe.Pointer, len(data.Buffers())), make([]*cdata.Array, len(data.Children()))
	for i, buffer := range data.Buffers() {
		if buffer != nil && buffer.Len() > 0 {
			buffers[i] = unsafe.Pointer(&buffer.Bytes()[0])
		}
	}
	for i, child := range data.Children() {
		children[i] = arrayOf(child)
	}
	return &cdata.Array{
		Length: int64(data.Len()), Offset: int64(data.Offset()), NullCount: int64(data.NullN()),
		NBuffers: int64(len(buffers)), Buffers: unsafe.SliceData(buffers),
		NChildren: int64(len(children)), Children: unsafe.SliceData(children), Release: live,
	}
}
