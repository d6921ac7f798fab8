package compressed

import (
	"cmp"
	"context"

	"atlaslearn/internal/dense"
)

// tileRows is how many rows a transposition fills at a time, so that the end of each stays in the cache.
const tileRows = 1024

// Select returns some columns, which rise, stored by rows. It makes no copy if m is just that.
func (m *Matrix) Select(ctx context.Context, columns []int) (*Matrix, error) {
	if !m.ByColumns && len(columns) == m.Cols {
		return m, nil
	}
	return m.entries.selected(m, columns, ctx.Err)
}

// Dense returns some rows of a matrix that is stored by rows.
func (m *Matrix) Dense(rows []int) (dense.Matrix, error) {
	out, l := dense.New(len(rows), m.Cols), NewLine()
	for i, row := range rows {
		if err := m.Read(l, row); err != nil {
			return out, err
		}
		for k, column := range l.At {
			out.Row(i)[column] = l.Values[k]
		}
	}
	return out, nil
}

func (e entries[I, V]) selected(m *Matrix, columns []int, stop func() error) (*Matrix, error) {
	out, build := &Matrix{Rows: m.Rows, Cols: len(columns), name: m.name, starts: make([]int, m.Rows+1)}, filter[V]
	if m.ByColumns {
		build = e.transpose
	}
	var err error
	out.entries, err = build(m, columns, out.starts, stop)
	return out, err
}

// filter keeps some columns of each row, and writes where the rows start.
func filter[V float32 | float64](m *Matrix, columns, starts []int, stop func() error) (e entries[int32, V], err error) {
	places, l := make([]int32, m.Cols), NewLine()
	for j, column := range columns {
		places[column] = int32(j + 1)
	}
	for row := range m.Rows {
		if err := cmp.Or(stop(), m.Read(l, row)); err != nil {
			return e, err
		}
		for k, column := range l.At {
			if place := places[column]; place > 0 {
				e.indices, e.values = append(e.indices, place-1), append(e.values, V(l.Values[k]))
			}
		}
		starts[row+1] = len(e.indices)
	}
	return e, nil
}

// transpose is filter for a matrix that is stored by columns. It keeps repeats, which Read adds up.
func (e entries[I, V]) transpose(m *Matrix, columns, starts []int, stop func() error) (out entries[int32, V], err error) {
	next, cursors := starts[1:], dense.Gather(m.starts, columns)
	for _, column := range columns {
		for _, row := range e.indices[m.starts[column]:m.starts[column+1]] {
			if row < 0 || int(row) >= len(next) {
				return out, m.outside(int(row))
			}
			next[row]++
		}
	}
	total := 0
	for row, count := range next {
		next[row], total = total, total+count
	}
	out = entries[int32, V]{make([]int32, total), make([]V, total)}
	for lo := 0; lo < m.Rows && err == nil; lo, err = lo+tileRows, stop() {
		for j, column := range columns {
			cursors[j] += e.spread(out, next, cursors[j], m.starts[column+1], int32(j), lo+tileRows)
		}
	}
	return out, err
}

// spread appends a column's entries [first, end) to their rows, up to the first at or past the limit, and returns how many it took.
// Those of an unsorted column wait for a later tile.
func (e entries[I, V]) spread(out entries[int32, V], next []int, first, end int, column int32, limit int) int {
	values := e.values[first:end]
	for k, row := range e.indices[first:end] {
		if int(row) >= limit {
			return k
		}
		place := next[row]
		out.indices[place], out.values[place], next[row] = column, values[k], place+1
	}
	return end - first
}
