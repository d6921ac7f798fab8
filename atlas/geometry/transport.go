package geometry

import (
	"context"
	"math"

	"atlaslearn/atlas/geometry/internal/taut"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// extrapolate measures something of the geodesic from x to y, whose error goes
// as the square of the path's side, at two resolutions, and removes that error.
func (s *straightener) extrapolate(ctx context.Context, dst, x, y []float64, measure func(dst []float64, p *taut.Path)) error {
	s.place(x, y)
	if err := s.connect(ctx); err != nil {
		return err
	}
	if err := s.tighten(ctx, directionTolerance); err != nil {
		return err
	}
	coarse := s.coarse[:len(dst)]
	measure(coarse, &s.path)
	if err := s.refine(ctx, directionTolerance); err != nil {
		return err
	}
	measure(dst, &s.path)
	// A large change is a rough surface's, and follows no such law.
	if simd.Sub(coarse, dst, coarse); dense.Norm(coarse) < 0.2*dense.Norm(dst) {
		simd.Axpy(1.0/3, coarse, dst)
	}
	return nil
}

func (s *straightener) log(ctx context.Context, dst, x, y []float64) error {
	heading := s.local[:s.dim]
	err := s.extrapolate(ctx, heading, x, y, func(dst []float64, p *taut.Path) {
		simd.Sub(s.chord, p.Points.Row(1), p.Points.Row(0))
		simd.MulT(dst, s.chord, p.Frames.Row(0), 1, len(s.chord), s.dim)
		setLength(dst, 1)
	})
	if err != nil {
		return err
	}
	length := s.puller.Measure(&s.path).Length
	setLength(heading, length)
	simd.Mul(dst, heading, s.frames[0], 1, s.dim, len(dst))
	return nil
}

func (s *straightener) transport(ctx context.Context, dst, x, y, v []float64) error {
	if err := s.extrapolate(ctx, s.rotation, x, y, s.carry); err != nil {
		return err
	}
	s.orthogonalize(s.rotation)
	before, after := s.local[:s.dim], s.local[s.dim:]
	simd.MulT(before, v, s.frames[0], 1, len(v), s.dim)
	simd.Mul(after, before, s.rotation, 1, s.dim, s.dim)
	simd.Mul(dst, after, s.frames[1], 1, s.dim, len(dst))
	return nil
}

// setLength scales v to the given length, unless it is zero.
func setLength(v []float64, length float64) {
	if norm := dense.Norm(v); norm > 0 {
		simd.Scale(length/norm, v)
	}
}

// carrier is the scratch space that carries frames along a path.
type carrier struct {
	dim                                   int
	chord, turned, local                  []float64
	rotation, coarse, turn, gram, product []float64 // d x d
}

func newCarrier(d, ambient int) carrier {
	square := func() []float64 { return make([]float64, d*d) }
	return carrier{d, make([]float64, ambient), make([]float64, ambient), make([]float64, 2*d), square(), square(), square(), square(), square()}
}

// carry writes the matrix that takes coordinates in the path's first frame to
// those in its last: the product of the least rotations from each frame to the next.
func (c *carrier) carry(rotation []float64, p *taut.Path) {
	d := c.dim
	setIdentity(rotation, d)
	for i := range p.Sides() {
		simd.MulT(c.turn, p.Frames.Row(i), p.Frames.Row(i+1), d, p.Points.Cols, d)
		c.orthogonalize(c.turn)
		simd.Mul(c.product, rotation, c.turn, d, d, d)
		copy(rotation, c.product)
	}
}

// orthogonalize replaces a matrix, whose singular values are at most about 1, by
// the nearest orthogonal one, with the Newton-Schulz iteration M <- (3 - M M') M / 2.
func (c *carrier) orthogonalize(m []float64) {
	d := c.dim
	for round := range 200 {
		if round == 100 {
			// The frames meet at a right angle, as where sheets cross, and any completion serves.
			for i := range m {
				m[i] += 1e-3 * math.Sin(float64(i*i+1))
			}
		}
		simd.MulT(c.gram, m, m, d, d, d)
		for a := range d {
			c.gram[a*d+a]--
		}
		if dense.Norm(c.gram) < 1e-13 {
			return
		}
		simd.Mul(c.product, c.gram, m, d, d, d)
		simd.Axpy(-0.5, c.product, m)
	}
}

func setIdentity(m []float64, d int) {
	clear(m)
	for a := range d {
		m[a*d+a] = 1
	}
}
