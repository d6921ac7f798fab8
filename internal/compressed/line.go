package compressed

import (
	"slices"
	"unsafe"

	"atlaslearn/internal/simd"
)

// prefetchedWords is the most that simd.Prefetch asks for.
const prefetchedWords = 64

// Line holds the entries of one row or column, each index once. One thread may use it again and again.
type Line struct {
	At     []int32
	Values []float64

	places []int32 // while merging, each index's position in At, from 1
}

// NewLine returns an empty line.
func NewLine() *Line { return new(Line) }

// Read fills l with line i.
func (m *Matrix) Read(l *Line, i int) error {
	_, width := m.shape()
	first, n := m.starts[i], m.starts[i+1]-m.starts[i]
	l.At, l.Values = slices.Grow(l.At[:0], n)[:n], slices.Grow(l.Values[:0], n)[:n]
	if m.entries.copyTo(l, first, width) {
		return nil
	}
	if index, ok := m.entries.mergeInto(l, first, width); !ok {
		return m.outside(index)
	}
	return nil
}

// Prefetch asks for line i to be brought into the cache, for a reader that skips lines.
func (m *Matrix) Prefetch(i int) { m.entries.prefetch(m.starts[i], m.starts[i+1]) }

func (e entries[I, V]) prefetch(first, end int) {
	prefetch(e.indices[first:end])
	prefetch(e.values[first:end])
}

func prefetch[T any](values []T) {
	bytes := len(values) * int(unsafe.Sizeof(*new(T)))
	words := unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(values))), bytes/8)
	for ; len(words) > 0; words = words[min(len(words), prefetchedWords):] {
		simd.Prefetch(words)
	}
}

func (e entries[I, V]) copyTo(l *Line, first, width int) bool {
	at := l.At
	indices, values, out := e.indices[first:][:len(at)], e.values[first:][:len(at)], l.Values[:len(at)]
	last := I(-1)
	for k, index := range indices {
		if index <= last {
			return false
		}
		at[k], out[k], last = int32(index), float64(values[k]), index
	}
	return int(last) < width
}

func (e entries[I, V]) mergeInto(l *Line, first, width int) (index int, ok bool) {
	if len(l.places) < width {
		l.places = make([]int32, width)
	}
	at, out, places, n := l.At, l.Values, l.places[:width], int32(0)
	values := e.values[first:][:len(at)]
	for k, index := range e.indices[first:][:len(at)] {
		if index < 0 || int(index) >= width {
			l.places = nil
			return int(index), false
		}
		if place := places[index]; place > 0 {
			// Adding in the stored precision gives the value that the host sees.
			out[place-1] = float64(V(out[place-1]) + values[k])
			continue
		}
		at[n], out[n], places[index] = int32(index), float64(values[k]), n+1
		n++
	}
	l.At, l.Values = at[:n], out[:n]
	for _, index := range l.At {
		places[index] = 0
	}
	return 0, true
}
