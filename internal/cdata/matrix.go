package cdata

import (
	"math"
	"sort"
	"unsafe"

	"atlaslearn/internal/dense"
)

type layout int

const (
	oneColumn layout = iota
	byRows
	byLists
	byLargeLists
	byColumns
)

// tile is the number of values that are transposed at a time, to stay in the first-level cache.
const tile = 2048

// Matrix is a view of Arrow data that is read in blocks of rows. Nulls read as NaN.
type Matrix struct {
	name       string
	layout     layout
	rows, cols int
	stride     int   // values stored a row, of which cols are read
	kept       []int // the columns of a table that hold data
	order      []int // where each column is stored in a row, if not in order
	chunks     []chunk
}

// chunk is a stretch of rows, with one run for all columns or one for each.
type chunk struct {
	first, rows  int
	valid, outer bitmap // of the rows, and of the table that holds them as a column
	runs         []run
}

// run is consecutive values of one type.
type run struct {
	format  string
	convert converter
	data    unsafe.Pointer
	offset  int
	valid   bitmap
}

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.rows, m.cols }

// whole returns the one run that holds exactly the matrix, row by row and without nulls, if there is one.
func (m *Matrix) whole(format string) (run, bool) {
	if len(m.chunks) != 1 || len(m.chunks[0].runs) != 1 || m.stride != m.cols || m.order != nil {
		return run{}, false
	}
	r := m.chunks[0].runs[0]
	return r, r.format == format && r.valid.bits == nil && m.chunks[0].valid.bits == nil && m.chunks[0].outer.bits == nil
}

// Dense returns the matrix without a copy, if it is stored as row-major float64.
func (m *Matrix) Dense() (dense.Matrix, bool) {
	r, ok := m.whole("g")
	if !ok {
		return dense.Matrix{}, false
	}
	return dense.Matrix{Rows: m.rows, Cols: m.cols, Data: view[float64](r.data, r.offset, m.rows*m.cols)}, true
}

// Bytes returns the values without a copy, if they are stored as consecutive uint8.
func (m *Matrix) Bytes() ([]byte, bool) {
	r, ok := m.whole("C")
	if !ok {
		return nil, m.rows == 0
	}
	return view[byte](r.data, r.offset, m.rows*m.cols), true
}

// Read converts the rows [lo, hi) into buffer, in row-major order. It is safe for concurrent use.
func (m *Matrix) Read(buffer []float64, lo, hi int) []float64 {
	if lo < 0 || hi > m.rows {
		panic("cdata: rows out of range")
	}
	buffer = buffer[:(hi-lo)*m.cols]
	k := sort.Search(len(m.chunks), func(k int) bool { return m.chunks[k].first+m.chunks[k].rows > lo })
	for row := lo; row < hi && m.cols > 0; k++ {
		c := &m.chunks[k]
		end := min(hi, c.first+c.rows)
		m.readChunk(buffer[(row-lo)*m.cols:(end-lo)*m.cols], c, row-c.first, end-row)
		row = end
	}
	return buffer
}

func (m *Matrix) readChunk(dst []float64, c *chunk, first, n int) {
	switch {
	case m.layout == byColumns:
		for i, step := 0, max(tile/m.cols, 16); i < n; i += step {
			for j := range m.cols {
				c.runs[j].read(dst[i*m.cols+j:], m.cols, first+i, min(step, n-i))
			}
		}
	case m.order != nil:
		for i := range n * m.cols {
			c.runs[0].read(dst[i:], 1, (first+i/m.cols)*m.stride+m.order[i%m.cols], 1)
		}
	case m.stride == m.cols:
		c.runs[0].read(dst, 1, first*m.cols, n*m.cols)
	default:
		for i := range n {
			c.runs[0].read(dst[i*m.cols:], 1, (first+i)*m.stride, m.cols)
		}
	}
	for i := 0; (c.valid.bits != nil || c.outer.bits != nil) && i < n; i++ {
		if c.valid.isNull(first+i) || c.outer.isNull(first+i) {
			for j := range m.cols {
				dst[i*m.cols+j] = math.NaN()
			}
		}
	}
}

func (r *run) read(dst []float64, step, first, n int) {
	r.convert(dst, step, r.data, r.offset+first, n)
	for i := 0; r.valid.bits != nil && i < n; i++ {
		if r.valid.isNull(first + i) {
			dst[i*step] = math.NaN()
		}
	}
}
