package geometry

import (
	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
)

// arg is an argument of points, and vectors one of vectors. A loop gives their rows in the solver's own coordinates.
func (s *Solver) arg(name string, source atlas.Points) batch.Arg { return s.rowsOf(name, source, true) }

func (s *Solver) vectors(name string, source atlas.Points) batch.Arg {
	return s.rowsOf(name, source, false)
}

func (s *Solver) rowsOf(name string, source atlas.Points, points bool) batch.Arg {
	arg := batch.Arg{Name: name, Source: source, Cols: s.atlas.AmbientDim()}
	if s.span != nil {
		arg.Cols, arg.ConvertedCols = s.span.Columns(), arg.Cols
		arg.NewConverter = func() func(dst, row []float64) { return s.span.NewNarrower(points) }
	}
	return arg
}

// widen returns a result of points, or else of vectors, in the caller's coordinates.
func (s *Solver) widen(m atlas.Matrix, points bool, err error) (atlas.Matrix, error) {
	if s.span == nil || err != nil {
		return m, err
	}
	cols := m.Cols / s.atlas.AmbientDim() * s.span.Columns()
	if err := check.Output("ask for fewer rows at a time", m.Rows, cols); err != nil {
		return atlas.Matrix{}, err
	}
	wide := atlas.NewMatrix(m.Rows, cols)
	s.span.Widen(wide.Data, m.Data, points)
	return wide, nil
}

// validator returns the check that a row stands for a point of the manifold, for one goroutine.
func (s *Solver) validator() func(name string, row int, x []float64) error {
	if s.closed == nil {
		return func(string, int, []float64) error { return nil }
	}
	return s.closed.NewFormulas().Validate
}

// gather returns a whole argument of points, checked.
func (s *Solver) gather(name string, points atlas.Points) (atlas.Matrix, error) {
	if _, err := batch.Rows(s.arg(name, points)); err != nil {
		return atlas.Matrix{}, err
	}
	m, err := batch.Gather(name, points)
	validate := s.validator()
	for row := 0; row < m.Rows && err == nil; row++ {
		err = validate(name, row, m.Row(row))
	}
	if s.span == nil || err != nil {
		return m, err
	}
	out, narrow := atlas.NewMatrix(m.Rows, s.atlas.AmbientDim()), s.span.NewNarrower(true)
	for row := range m.Rows {
		narrow(out.Row(row), m.Row(row))
	}
	return out, nil
}
