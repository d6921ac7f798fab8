package modelfile

import (
	"slices"

	flatbuffers "github.com/google/flatbuffers/go"
)

// table reads a flatbuffer table without allocating. An offset outside the
// buffer panics in Go's own bounds check, which refuseOnPanic turns into an error.
type table struct{ flatbuffers.Table }

func rootTable(data []byte) table {
	return table{flatbuffers.Table{Bytes: slices.Clip(data), Pos: flatbuffers.GetUOffsetT(data)}}
}

func refuseOnPanic(err *error) {
	if recover() != nil {
		*err = damaged("its structure is broken")
	}
}

func require(condition bool) {
	if !condition {
		panic("modelfile: broken structure")
	}
}

func slotOffset(slot int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*slot) }

func (t table) has(slot int) bool { return t.Offset(slotOffset(slot)) != 0 }

// locate returns the offset of a slot that must be present.
func (t table) locate(slot int) offset {
	require(t.has(slot))
	return offset(t.Offset(slotOffset(slot)))
}

func (t table) at(position offset) table {
	return table{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(position)}}
}

func (t table) child(slot int) table { return t.at(t.Pos + t.locate(slot)) }

func (t table) text(slot int) []byte { return t.ByteVector(t.Pos + t.locate(slot)) }

func (t table) tag(slot int) byte { return t.GetByteSlot(slotOffset(slot), 0) }

// tables returns a vector of at most maxEntries tables.
func (t table) tables(slot int) []table {
	if !t.has(slot) {
		return nil
	}
	start, n := t.Vector(t.locate(slot)), t.VectorLen(t.locate(slot))
	require(n <= maxEntries)
	list := make([]table, n)
	for i := range list {
		list[i] = t.at(start + offset(i*flatbuffers.SizeUOffsetT))
	}
	return list
}

// words returns a vector of exactly n structs of the given size, as 64-bit words.
func (t table) words(slot, n, size int) []int {
	require(t.VectorLen(t.locate(slot)) == n)
	data, words := t.Bytes[t.Vector(t.locate(slot)):], make([]int, n*size/8)
	for i := range words {
		word := little.Uint64(data[8*i:])
		require(word <= maxSize)
		words[i] = int(word)
	}
	return words
}
