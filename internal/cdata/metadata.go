package cdata

import (
	"encoding/binary"
	"encoding/json"
	"slices"
	"unsafe"
)

// maxMetadata bounds the number of entries and the length of each; pandas writes 200 bytes a column.
const maxMetadata = 1 << 26

// metadata returns the value of a key in a schema's metadata, or nil. It is a count, and then
// each key and value after its length, all int32 and perhaps unaligned.
func (s *Schema) metadata(key string) []byte {
	if s.Metadata == nil {
		return nil
	}
	at := 0
	take := func(n int) []byte {
		at += n
		return view[byte](unsafe.Pointer(s.Metadata), at-n, n)
	}
	length := func() int { return int(binary.NativeEndian.Uint32(take(4))) }
	for left := length(); left > 0 && left <= maxMetadata; left-- {
		var pair [2][]byte
		for i := range pair {
			n := length()
			if n > maxMetadata {
				return nil
			}
			pair[i] = take(n)
		}
		if string(pair[0]) == key {
			return pair[1]
		}
	}
	return nil
}

// Metadata returns keys and their values in that form.
func Metadata(keys, values []string) *byte {
	encoded := binary.NativeEndian.AppendUint32(nil, uint32(len(keys)))
	for i, key := range keys {
		for _, part := range [2]string{key, values[i]} {
			encoded = append(binary.NativeEndian.AppendUint32(encoded, uint32(len(part))), part...)
		}
	}
	return &encoded[0]
}

// dataColumns lists the children of a table that are not the index of the data frame it was made from.
func (s *Schema) dataColumns() (kept []int) {
	var frame struct {
		Index []any `json:"index_columns"` // names, or descriptions of ranges
	}
	_ = json.Unmarshal(s.metadata("pandas"), &frame) // without it, no column is an index
	for j, child := range unsafe.Slice(s.Children, s.NChildren) {
		if child == nil || !slices.ContainsFunc(frame.Index, func(name any) bool { return name == longText(child.Name, 1024) }) {
			kept = append(kept, j)
		}
	}
	return kept
}

// tensor is the metadata of Arrow's fixed-shape tensor. Axis i of an item is the stored axis Permutation[i].
type tensor struct {
	Shape       []int `json:"shape"`
	Permutation []int `json:"permutation"`
}

// readTensor notes the order of a tensor's axes, unless they are stored in order.
func (m *Matrix) readTensor(s *Schema) error {
	if string(s.metadata("ARROW:extension:name")) != "arrow.fixed_shape_tensor" {
		return nil
	}
	var t tensor
	if json.Unmarshal(s.metadata("ARROW:extension:metadata"), &t) != nil {
		return m.malformed("its tensor has no shape")
	}
	if slices.IsSorted(t.Permutation) {
		return nil
	}
	size := 1.0
	for i, axis := range slices.Sorted(slices.Values(t.Permutation)) {
		if len(t.Permutation) != len(t.Shape) || axis != i || t.Shape[i] < 0 {
			return m.malformed("its tensor's permutation is not one of its axes")
		}
		size *= float64(t.Shape[i])
	}
	if size != float64(m.cols) || size > maxParts {
		return m.malformed("its tensor's shape is not that of its lists")
	}
	m.order = []int{0}
	for _, axis := range t.Permutation {
		stride := 1
		for _, length := range t.Shape[axis+1:] {
			stride *= length
		}
		outer := m.order
		m.order = nil
		for i := 0; size > 0 && i < len(outer)*t.Shape[axis]; i++ {
			m.order = append(m.order, outer[i/t.Shape[axis]]+i%t.Shape[axis]*stride)
		}
	}
	return nil
}
