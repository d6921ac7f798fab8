// Package batch runs an operation on every row of its arguments, with the
// checks, broadcasting, threads and progress that all such operations share.
package batch

import (
	"context"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
)

// Source is a matrix read in blocks of rows; atlas.Points documents it.
type Source interface {
	Dims() (rows, cols int)
	Read(buffer []float64, lo, hi int) []float64
}

// Arg is a named argument and the number of columns that it must have.
type Arg struct {
	Name   string
	Source Source
	Cols   int
	// FirstRow is added to the row numbers in messages, where Source is a block of a larger matrix.
	FirstRow int
	// NewConverter, if any, makes a thread's function that turns each checked row into ConvertedCols values.
	NewConverter  func() func(dst, row []float64)
	ConvertedCols int
}

// Rows checks the arguments' shapes and returns the size of the batch.
// An argument of one row is broadcast against the others.
func Rows(args ...Arg) (int, error) {
	n, first := 1, ""
	for _, arg := range args {
		rows, cols := arg.Source.Dims()
		if cols != arg.Cols {
			return 0, check.Errorf("%s has %d columns, but %d are needed; pass one point or vector a row", arg.Name, cols, arg.Cols)
		}
		if rows == 1 {
			continue
		}
		if first != "" && rows != n {
			return 0, check.Errorf("%s has %d rows, but %s has %d; pass the same number, or one row for all", arg.Name, rows, first, n)
		}
		n, first = rows, arg.Name
	}
	return n, nil
}

// Loop describes one pass over a batch.
type Loop struct {
	Stage string // the name that progress shows
	Grain int    // rows a chunk: a millisecond or so of work
	Args  []Arg
}

// Each calls a row function with every row number and that row of each
// argument, checked to be finite. worker makes the function once a thread.
func (l Loop) Each(ctx context.Context, worker func() func(row int, in [][]float64) error) error {
	n, err := Rows(l.Args...)
	if err != nil {
		return err
	}
	type scratch struct {
		body                func(int, [][]float64) error
		buffers, blocks, in [][]float64
	}
	advance := parallel.Stage(ctx, l.Stage, n)
	return parallel.ForWith(ctx, n, l.Grain, func() scratch {
		k := len(l.Args)
		s := scratch{worker(), make([][]float64, k), make([][]float64, k), make([][]float64, k)}
		for a, arg := range l.Args {
			s.buffers[a] = make([]float64, min(n, max(l.Grain, 1))*arg.Cols)
		}
		s.body = l.converting(s.body)
		return s
	}, func(s scratch, lo, hi int) error {
		for a, arg := range l.Args {
			from, to := lo, hi
			if rows, _ := arg.Source.Dims(); rows == 1 {
				from, to = 0, 1
			}
			s.blocks[a] = arg.Source.Read(s.buffers[a], from, to)
			if err := check.Finite(arg.Name, s.blocks[a], arg.Cols, arg.FirstRow+from); err != nil {
				return err
			}
		}
		for row := lo; row < hi; row++ {
			for a, arg := range l.Args {
				s.in[a] = s.blocks[a]
				if len(s.in[a]) > arg.Cols {
					s.in[a] = s.in[a][(row-lo)*arg.Cols:][:arg.Cols]
				}
			}
			if err := s.body(row, s.in); err != nil {
				return err
			}
		}
		advance(hi - lo)
		return nil
	})
}

// converting returns a row function that first converts the rows of the arguments that ask for it.
func (l Loop) converting(body func(int, [][]float64) error) func(int, [][]float64) error {
	for a, arg := range l.Args {
		if arg.NewConverter != nil {
			next, convert, converted := body, arg.NewConverter(), make([]float64, arg.ConvertedCols)
			body = func(row int, in [][]float64) error {
				convert(converted, in[a])
				in[a] = converted
				return next(row, in)
			}
		}
	}
	return body
}

// Map is Each with a result of cols values a row, which the function writes to dst.
func (l Loop) Map(ctx context.Context, cols int, worker func() func(dst []float64, row int, in [][]float64) error) (dense.Matrix, error) {
	n, err := Rows(l.Args...)
	if err != nil {
		return dense.Matrix{}, err
	}
	if err := check.Output("pass fewer rows at a time", n, cols); err != nil {
		return dense.Matrix{}, err
	}
	out := dense.New(n, cols)
	err = l.Each(ctx, func() func(int, [][]float64) error {
		body := worker()
		return func(row int, in [][]float64) error { return body(out.Row(row), row, in) }
	})
	if err != nil {
		return dense.Matrix{}, err
	}
	return out, nil
}

// Gather returns a whole argument as a matrix, checked to be finite. It is a
// view of the source where that is possible, so the caller must not change or keep it.
func Gather(name string, source Source) (dense.Matrix, error) {
	m, ok := source.(dense.Matrix)
	if !ok {
		rows, cols := source.Dims()
		if err := check.Output("pass fewer rows of "+name, rows, cols); err != nil {
			return m, err
		}
		m = dense.Matrix{Rows: rows, Cols: cols, Data: source.Read(make([]float64, rows*cols), 0, rows)}
	}
	return m, check.Finite(name, m.Data, m.Cols, 0)
}
