// Package span rewrites an atlas of many columns in the few directions that its charts span,
// so that work on it does not grow with the columns.
//
// A narrow point has one coordinate more than the span: its distance from it. The charts have none
// there, so every distance from a chart, and with it every weight, is what it was.
package span

import (
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stored"
)

const (
	// With fewer columns, the calls of the kernels cost more than their arithmetic.
	fewestColumns = 64
	// A direction in which a chart extends by less than this share of its radius is rounding error.
	rounding = 1e-11
)

// Span is an affine subspace that holds every chart of a model.
type Span struct {
	// Model is the model in narrow coordinates.
	Model  stored.Model
	origin []float64
	axes   dense.Matrix // orthonormal rows
}

// Find returns the span of a model's charts, or nil if it has more than most directions, or half the columns.
// Soft charts and the published method's ellipsoids reach off any span, and have none.
func Find(data stored.Model, most int) *Span {
	if data.AmbientDim < fewestColumns || data.NumSoft > 0 || data.Paper {
		return nil
	}
	s := &Span{origin: data.Charts[0].Center, axes: dense.Matrix{Cols: data.AmbientDim}}
	most = min(most, data.AmbientDim/2)
	rest, along := make([]float64, data.AmbientDim), make([]float64, most+1)
	for i := range data.Charts {
		c := &data.Charts[i]
		least := rounding * dense.Norm(c.Spread)
		simd.Sub(rest, c.Center, s.origin)
		s.include(rest, along, least+1e-15*dense.Norm(c.Center))
		for row := range slices.Chunk(c.Basis, len(rest)) {
			s.include(append(rest[:0], row...), along, rounding)
		}
		for row := range slices.Chunk(c.Coefficients, len(rest)) {
			s.include(append(rest[:0], row...), along, least)
		}
		if s.axes.Rows > most {
			return nil
		}
	}
	s.Model = data
	s.Model.AmbientDim, s.Model.Charts = s.axes.Rows+1, slices.Clone(data.Charts)
	for i := range s.Model.Charts {
		c := &s.Model.Charts[i]
		simd.Sub(rest, c.Center, s.origin)
		c.Center, c.Basis, c.Coefficients = s.within(rest), s.within(c.Basis), s.within(c.Coefficients)
	}
	return s
}

// include adds an axis for what is left of v, if that is longer than least and along has room for it.
func (s *Span) include(v, along []float64, least float64) {
	if s.axes.Rows == len(along) {
		return
	}
	// The second pass removes what rounding left of the first.
	for range 2 {
		if s.split(along, v); !(dense.Norm(v) > least) {
			return
		}
	}
	simd.Scale(1/dense.Norm(v), v)
	s.axes.Rows, s.axes.Data = s.axes.Rows+1, append(s.axes.Data, v...)
}

// split writes the coordinates of v, and leaves in v its part off the span, negated.
func (s *Span) split(along, v []float64) {
	if rank := s.axes.Rows; rank > 0 {
		simd.MulT(along[:rank], v, s.axes.Data, 1, len(v), rank)
		simd.Scale(-1, v)
		simd.MulAdd(v, along[:rank], s.axes.Data, 1, rank, len(v))
	}
}

// within returns the narrow form of vectors that lie in the span.
func (s *Span) within(vectors []float64) []float64 {
	rank, wide := s.axes.Rows, s.axes.Cols
	out := dense.New(len(vectors)/wide, rank+1)
	for i := range out.Rows {
		simd.MulT(out.Row(i)[:rank], vectors[i*wide:], s.axes.Data, 1, wide, rank)
	}
	return out.Data
}

// Columns returns the number of wide coordinates.
func (s *Span) Columns() int { return s.axes.Cols }

// NewNarrower returns a function, for one goroutine, that writes the narrow form of a point, or else of a vector.
func (s *Span) NewNarrower(points bool) func(dst, x []float64) {
	rest := make([]float64, s.axes.Cols)
	return func(dst, x []float64) {
		if copy(rest, x); points {
			simd.Sub(rest, x, s.origin)
		}
		s.split(dst, rest)
		dst[s.axes.Rows] = dense.Norm(rest)
	}
}

// Widen writes the wide form of each narrow point in src, or else of each vector.
func (s *Span) Widen(dst, src []float64, points bool) {
	rank, wide := s.axes.Rows, s.axes.Cols
	for ; len(src) > 0; dst, src = dst[wide:], src[rank+1:] {
		if simd.Mul(dst[:wide], src[:rank], s.axes.Data, 1, rank, wide); points {
			simd.Axpy(1, s.origin, dst[:wide])
		}
	}
}
