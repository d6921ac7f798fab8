// Package compressed reads a host's CSR or CSC matrix in place. Indices are checked as they are read,
// since a pass of its own would cost as much as the work does.
package compressed

import (
	"math"

	"atlaslearn/internal/check"
)

// Matrix is a sparse matrix whose lines are its rows, or else its columns.
type Matrix struct {
	Rows, Cols int
	ByColumns  bool

	name    string
	starts  []int
	entries Entries
}

// Entries are the indices and the values of all the lines.
type Entries interface {
	lengths() (indices, values int)
	// copyTo fills the line from the first entry on. It says whether the indices rise from 0 on, and stay below width.
	copyTo(l *Line, first, width int) bool
	// mergeInto is copyTo for any order. It returns the first index that is out of range, if not ok.
	mergeInto(l *Line, first, width int) (index int, ok bool)
	prefetch(first, end int)
	selected(m *Matrix, columns []int, stop func() error) (*Matrix, error)
}

type entries[I int32 | int64, V float32 | float64] struct {
	indices []I
	values  []V
}

// NewEntries views indices, which count from 0, and their values. Within a line they may come in any order, and repeats add up.
func NewEntries[I int32 | int64, V float32 | float64](indices []I, values []V) Entries {
	return entries[I, V]{indices, values}
}

// New returns the matrix whose line i has the entries from starts[i] up to starts[i+1]. Errors call it name.
func New(name string, rows, cols int, byColumns bool, starts []float64, e Entries) (*Matrix, error) {
	m := &Matrix{Rows: rows, Cols: cols, ByColumns: byColumns, name: name, starts: make([]int, len(starts)), entries: e}
	indices, values := e.lengths()
	if indices != values {
		return nil, m.malformed("it has %d indices for %d values", indices, values)
	}
	if lines, _ := m.shape(); len(starts) != lines+1 {
		return nil, m.malformed("it has %d starts, where %d x %d needs %d", len(starts), rows, cols, lines+1)
	}
	last := 0.0
	for i, start := range starts {
		if start != math.Trunc(start) || start < last || start > float64(values) {
			return nil, m.malformed("its starts must be whole and rise from 0 to at most its %d values, but %v follows %v", values, start, last)
		}
		m.starts[i], last = int(start), start
	}
	return m, nil
}

func (m *Matrix) malformed(why string, args ...any) error {
	return check.Errorf("%s is not a valid sparse matrix: "+why+"; build it again", append([]any{m.name}, args...)...)
}

func (m *Matrix) outside(index int) error {
	_, width := m.shape()
	return m.malformed("it has the index %d, outside 0 to %d", index, width-1)
}

func (m *Matrix) shape() (lines, width int) {
	if m.ByColumns {
		return m.Cols, m.Rows
	}
	return m.Rows, m.Cols
}

func (e entries[I, V]) lengths() (indices, values int) { return len(e.indices), len(e.values) }
