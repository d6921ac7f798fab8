package cdata

import (
	"strconv"
	"strings"
	"unsafe"

	"atlaslearn/internal/check"
)

const (
	// maxLength is past any memory, and keeps products of lengths from overflowing.
	maxLength = 1 << 48
	// maxParts bounds the number of chunks, and of columns stored apart.
	maxParts = 1 << 24
)

// Import returns the matrix that d describes. Errors call it name.
func Import(name string, d *Description) (*Matrix, error) {
	m := &Matrix{name: name, cols: -1}
	if d.NChunks < 0 || d.NChunks > maxParts || (d.Chunks == nil && d.NChunks > 0) {
		return nil, m.malformed("its chunks are missing")
	}
	schema := d.Schema
	if err := m.checkSchema(schema); err != nil {
		return nil, err
	}
	inner := listColumn(schema)
	if inner >= 0 {
		schema = unsafe.Slice(schema.Children, schema.NChildren)[inner]
	}
	if err := m.readSchema(schema); err != nil {
		return nil, err
	}
	for _, array := range unsafe.Slice(d.Chunks, d.NChunks) {
		var outer bitmap
		if inner >= 0 {
			column, err := m.column(array, d.Schema.NChildren, inner)
			if err != nil {
				return nil, err
			}
			outer, array = array.validity(0), column
		}
		if err := m.addChunk(schema, array, outer); err != nil {
			return nil, err
		}
	}
	m.cols = max(m.cols, 0)
	m.stride = m.cols
	if d.NColumns < 0 || d.NColumns > int64(m.cols) {
		return nil, check.Errorf("%s has %d columns, but n_columns is %d", name, m.cols, d.NColumns)
	}
	if d.NColumns > 0 {
		m.cols = int(d.NColumns)
	}
	return m, nil
}

func (m *Matrix) malformed(why string) error {
	return check.Errorf("%s is not valid Arrow data: %s", m.name, why)
}

// listColumn returns the column of a table that has only one, if that holds lists, and else -1.
func listColumn(s *Schema) int {
	if text(s.Format) != "+s" {
		return -1
	}
	if kept := s.dataColumns(); len(kept) == 1 {
		if child := unsafe.Slice(s.Children, s.NChildren)[kept[0]]; child != nil {
			if format := text(child.Format); format == "+l" || format == "+L" || strings.HasPrefix(format, "+w:") {
				return kept[0]
			}
		}
	}
	return -1
}

// column returns a table's column, cut to the table's rows.
func (m *Matrix) column(table *Array, columns int64, j int) (*Array, error) {
	if err := m.checkArray(table, 1, columns); err != nil {
		return nil, err
	}
	child := unsafe.Slice(table.Children, columns)[j]
	if child == nil || child.Offset < 0 || child.Length < table.Offset+table.Length {
		return nil, m.malformed("a child is shorter than its parent needs")
	}
	cut := *child
	cut.Offset, cut.Length = child.Offset+table.Offset, table.Length
	return &cut, nil
}

func (m *Matrix) checkSchema(s *Schema) error {
	if s == nil || s.Release == 0 {
		return m.malformed("its schema is missing or released")
	}
	if s.NChildren < 0 || s.NChildren > maxParts || (s.Children == nil && s.NChildren > 0) {
		return m.malformed("its schema's children are missing")
	}
	return nil
}

func (m *Matrix) readSchema(s *Schema) error {
	if err := m.checkSchema(s); err != nil {
		return err
	}
	leaves := unsafe.Slice(s.Children, s.NChildren)
	switch format := text(s.Format); {
	case format == "+s":
		m.kept = s.dataColumns()
		m.layout, m.cols, leaves = byColumns, len(m.kept), only(leaves, m.kept)
	case format == "+l":
		m.layout = byLists
	case format == "+L":
		m.layout = byLargeLists
	case strings.HasPrefix(format, "+w:"):
		size, err := strconv.ParseUint(format[len("+w:"):], 10, 31)
		if err != nil {
			return m.malformed("its list size is not a number")
		}
		m.layout, m.cols = byRows, int(size)
		if err := m.readTensor(s); err != nil {
			return err
		}
	default:
		m.layout, m.cols, leaves = oneColumn, 1, []*Schema{s}
	}
	if m.layout != byColumns && len(leaves) != 1 {
		return m.malformed("a list needs one child")
	}
	for j, leaf := range leaves {
		if leaf == nil {
			return m.malformed("a child schema is missing")
		}
		if converters[text(leaf.Format)] == nil || leaf.Dictionary != nil {
			return check.Errorf("%s holds values that are not numbers, in column %v (%q, Arrow type %q); keep only floats and integers",
				m.name, check.Index(j), strings.Clone(text(leaf.Name)), strings.Clone(text(leaf.Format)))
		}
	}
	return nil
}

func (m *Matrix) checkArray(a *Array, buffers, children int64) error {
	switch {
	case a == nil || a.Release == 0:
		return m.malformed("an array is missing or released")
	case a.Length < 0 || a.Offset < 0 || a.Length > maxLength || a.Offset > maxLength:
		return m.malformed("a length or an offset is out of range")
	case a.NBuffers != buffers || a.Buffers == nil:
		return m.malformed("an array has the wrong number of buffers")
	case a.NChildren != children || (a.Children == nil && children > 0):
		return m.malformed("an array has the wrong number of children")
	case a.NullCount > 0 && a.buffer(0) == nil:
		return m.malformed("an array has nulls and no bitmap")
	case buffers == 2 && a.Length > 0 && a.buffer(1) == nil:
		return m.malformed("an array has no values")
	}
	return nil
}

func (m *Matrix) addChunk(s *Schema, a *Array, outer bitmap) error {
	buffers, children := int64(1), s.NChildren
	if m.layout != byRows && m.layout != byColumns {
		buffers = 2
	}
	if m.layout == oneColumn {
		children = 0
	}
	if err := m.checkArray(a, buffers, children); err != nil || a.Length == 0 {
		return err
	}
	c := chunk{first: m.rows, rows: int(a.Length), outer: outer}
	schemas, arrays, first, count := []*Schema{s}, []*Array{a}, 0, c.rows
	if m.layout != oneColumn {
		var err error
		if first, count, err = m.childRange(a); err != nil {
			return err
		}
		schemas, arrays, c.valid = unsafe.Slice(s.Children, children), unsafe.Slice(a.Children, children), a.validity(0)
	}
	if m.layout == byColumns {
		schemas, arrays = only(schemas, m.kept), only(arrays, m.kept)
	}
	c.runs = make([]run, len(arrays))
	for j, leaf := range arrays {
		if err := m.checkArray(leaf, 2, 0); err != nil {
			return err
		}
		if int(leaf.Length) < first+count {
			return m.malformed("a child is shorter than its parent needs")
		}
		format := text(schemas[j].Format)
		c.runs[j] = run{format, converters[format], leaf.buffer(1), int(leaf.Offset) + first, leaf.validity(first)}
	}
	if m.rows += c.rows; m.rows > maxLength/max(m.cols, 1) {
		return m.malformed("it has more values than any memory")
	}
	m.chunks = append(m.chunks, c)
	return nil
}

// childRange returns the items of its children that a nested array uses.
func (m *Matrix) childRange(a *Array) (first, count int, err error) {
	offset, rows := int(a.Offset), int(a.Length)
	switch m.layout {
	case byLists:
		return evenLists(m, view[int32](a.buffer(1), offset, rows+1))
	case byLargeLists:
		return evenLists(m, view[int64](a.buffer(1), offset, rows+1))
	case byRows:
		if offset+rows > maxLength/max(m.cols, 1) {
			return 0, 0, m.malformed("it has more values than any memory")
		}
		return offset * m.cols, rows * m.cols, nil
	default:
		return offset, rows, nil
	}
}

// evenLists checks that lists with these offsets are all as long as the matrix's first.
func evenLists[T int32 | int64](m *Matrix, offsets []T) (first, count int, err error) {
	for i, end := range offsets[1:] {
		start := offsets[i]
		if start < 0 || end < start || int64(end) > maxLength {
			return 0, 0, m.malformed("its list offsets are out of order")
		}
		if m.cols < 0 {
			m.cols = int(end - start)
		}
		if int(end-start) != m.cols {
			return 0, 0, check.Errorf("%s has %d values at row %v, but %d in its first row; all rows must be equally long",
				m.name, end-start, check.Index(m.rows+i), m.cols)
		}
	}
	return int(offsets[0]), int(offsets[len(offsets)-1] - offsets[0]), nil
}

func only[T any](values []T, kept []int) []T {
	out := make([]T, len(kept))
	for i, j := range kept {
		out[i] = values[j]
	}
	return out
}
