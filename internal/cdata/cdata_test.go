package cdata

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"atlaslearn/internal/check"
)

type node struct {
	schema *Schema
	array  *Array
}

func newNode(format string, offset, length int, buffers []unsafe.Pointer, children ...node) node {
	var schemas []*Schema
	var arrays []*Array
	for _, child := range children {
		schemas, arrays = append(schemas, child.schema), append(arrays, child.array)
	}
	n := int64(len(children))
	return node{
		&Schema{Format: unsafe.StringData(format + "\x00"), NChildren: n, Children: unsafe.SliceData(schemas), Release: 1},
		&Array{
			Length: int64(length), Offset: int64(offset), NullCount: -1, Release: 1,
			NBuffers: int64(len(buffers)), Buffers: unsafe.SliceData(buffers), NChildren: n, Children: unsafe.SliceData(arrays),
		},
	}
}

func address[T any](values ...T) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(values)) }

func leaf[T any](format string, offset int, valid unsafe.Pointer, values ...T) node {
	return newNode(format, offset, len(values)-offset, []unsafe.Pointer{valid, address(values...)})
}

func describe(columns int, chunks ...node) *Description {
	var arrays []*Array
	for _, chunk := range chunks {
		arrays = append(arrays, chunk.array)
	}
	return &Description{chunks[0].schema, &arrays[0], int64(len(arrays)), int64(columns)}
}

func noNulls() []unsafe.Pointer { return []unsafe.Pointer{nil} }

func same(a, b float64) bool { return a == b || (math.IsNaN(a) && math.IsNaN(b)) }

func TestLayoutsOffsetsAndNulls(t *testing.T) {
	nan := math.NaN()
	counting := leaf("g", 1, nil, 0., 1, 2, 3, 4, 5, 6)
	rows := newNode("+w:2", 1, 2, noNulls(), counting)
	for name, c := range map[string]struct {
		description *Description
		cols        int
		want        []float64
	}{
		"both offsets":    {describe(0, rows), 2, []float64{3, 4, 5, 6}},
		"chunks":          {describe(0, rows, newNode("+w:2", 0, 0, noNulls(), counting), rows), 2, []float64{3, 4, 5, 6, 3, 4, 5, 6}},
		"leading columns": {describe(2, newNode("+w:3", 0, 2, noNulls(), counting)), 2, []float64{1, 2, 4, 5}},
		"a null row":      {describe(0, newNode("+w:2", 1, 2, []unsafe.Pointer{address[byte](0b101)}, counting)), 2, []float64{nan, nan, 5, 6}},
		"even lists":      {describe(0, newNode("+l", 1, 2, []unsafe.Pointer{nil, address[int32](0, 1, 3, 5)}, counting)), 2, []float64{2, 3, 4, 5}},
		"one column":      {describe(0, leaf[int8]("c", 1, nil, 9, -1, 2)), 1, []float64{-1, 2}},
		"mixed columns": {
			describe(0, newNode("+s", 1, 2, noNulls(), counting, leaf[float32]("f", 1, address[byte](0b0111), 0, 7, 8, 9))),
			2, []float64{2, 8, 3, nan},
		},
	} {
		m, err := Import("X", c.description)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		n, cols := m.Dims()
		if cols != c.cols || n*cols != len(c.want) {
			t.Fatalf("%s: the shape is %d x %d", name, n, cols)
		}
		for lo := range n {
			for hi := lo; hi <= n; hi++ {
				if got := m.Read(make([]float64, n*cols), lo, hi); !slices.EqualFunc(got, c.want[lo*cols:hi*cols], same) {
					t.Errorf("%s: rows %d to %d are %v", name, lo, hi, got)
				}
			}
		}
		if whole, ok := m.Dense(); ok && !slices.Equal(whole.Data, c.want) {
			t.Errorf("%s: the view is %v", name, whole.Data)
		}
	}
}

func TestMalformedDataIsRefused(t *testing.T) {
	for want, spoil := range map[string]func(parent, child node){
		"released":           func(parent, _ node) { parent.array.Release = 0 },
		"number of buffers":  func(_, child node) { child.array.NBuffers = 1 },
		"number of children": func(parent, _ node) { parent.array.NChildren = 0 },
		"shorter":            func(parent, _ node) { parent.array.Offset = 1 },
		"out of range":       func(_, child node) { child.array.Offset = -1 },
		"any memory":         func(parent, _ node) { parent.array.Length = maxLength },
		"no bitmap":          func(_, child node) { child.array.NullCount = 1 },
		"not numbers":        func(_, child node) { child.schema.Dictionary = child.schema },
	} {
		child := leaf("g", 0, nil, 1., 2, 3, 4)
		parent := newNode("+w:2", 0, 2, noNulls(), child)
		spoil(parent, child)
		if _, err := Import("X", describe(0, parent)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzImport lies about everything but the length of a buffer, which no
// consumer can check. Guards around the values catch a read outside them.
func FuzzImport(f *testing.F) {
	for _, format := range []string{"+w:2", "+s", "+l", "+L", "g"} {
		f.Add(format, int64(1), int64(2), int64(-1), int64(0), uint8(0), []byte{0, 2, 4, 6, 8}, uint8(1), uint8(8))
	}
	f.Fuzz(func(t *testing.T, format string, offset, length, nulls, columns int64, lies uint8, bits []byte, childOffset, childLength uint8) {
		const guard, room = 64, 1024
		values := slices.Repeat([]float64{-1}, room)
		for i := range int(childLength) {
			values[guard+int(childOffset)+i] = 1
		}
		valid, narrow, wide := make([]byte, room), make([]int32, room), make([]int64, room)
		for i, b := range bits[:min(len(bits), room)] {
			valid[i], narrow[i], wide[i] = b, int32(int8(b)), int64(int8(b))<<(lies>>7*56)
		}
		child := newNode("g", int(childOffset), int(childLength), []unsafe.Pointer{address(valid...), address(values[guard:]...)})
		format, _, _ = strings.Cut(format, "\x00")
		parent := newNode(format, int(offset), int(length), []unsafe.Pointer{address(valid...), address(wide...)}, child)
		if format == "+l" {
			unsafe.Slice(parent.array.Buffers, 2)[1] = address(narrow...)
		}
		parent.array.NullCount, parent.array.NBuffers = nulls, int64(lies&1)+1
		parent.array.NChildren -= int64(lies >> 1 & 3)
		parent.schema.NChildren -= int64(lies >> 3 & 3)
		pastOwnBuffer := offset >= 0 && length >= 0 && offset <= maxLength && length <= maxLength && offset+length >= room
		if pastOwnBuffer && parent.array.NBuffers == 2 {
			return
		}
		m, err := Import("X", describe(int(columns), parent))
		if err != nil {
			if !errors.As(err, new(*check.Error)) {
				t.Fatalf("not an input error: %v", err)
			}
			return
		}
		rows, cols := m.Dims()
		for _, v := range m.Read(make([]float64, rows*cols), 0, rows) {
			if m.layout != oneColumn && v != 1 && !math.IsNaN(v) {
				t.Fatalf("read %v from outside the child", v)
			}
		}
	})
}

// FuzzMetadata puts any text where pandas and tensors keep theirs.
func FuzzMetadata(f *testing.F) {
	f.Add(`{"shape": [2, 3], "permutation": [1, 0]}`, true)
	f.Add(`{"index_columns": ["a", {"kind": "range"}]}`, false)
	f.Fuzz(func(t *testing.T, value string, isTensor bool) {
		values := leaf("g", 0, nil, 1., 2, 3, 4, 5, 6)
		parent := newNode("+s", 0, 6, noNulls(), values)
		if isTensor {
			parent = newNode("+w:6", 0, 1, noNulls(), values)
		}
		parent.schema.Metadata = Metadata([]string{"pandas", "ARROW:extension:name", "ARROW:extension:metadata"}, []string{value, "arrow.fixed_shape_tensor", value})
		m, err := Import("X", describe(0, parent))
		if err != nil {
			return
		}
		rows, cols := m.Dims()
		if read := slices.Sorted(slices.Values(m.Read(make([]float64, rows*cols), 0, rows))); cols > 0 && !slices.Equal(read, []float64{1, 2, 3, 4, 5, 6}) {
			t.Fatalf("read %v", read)
		}
	})
}
