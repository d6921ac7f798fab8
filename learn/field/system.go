package field

import (
	"context"
	"slices"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

const (
	blockRows = 256 // rows whose kernels are held at once by one thread
	tileWidth = 96  // control points in a tile
)

// tile is a run of control points. The matrices are cut along the tiles, which
// keeps each product in cache and lets threads add to different parts.
type tile struct {
	first, width int
	// exponents maps (x, |x|^2, 1), centred, to |x - control|^2 for each control point.
	exponents []float64
	gram      [][]float64 // its blocks of U'WU against itself and each earlier tile
	moment    []float64   // its rows of U'WV
}

// system holds the normal equations (U'WU + ridge K) C = U'WV, for the kernels U at
// the data, weights W and kernels K among the control points. U is never stored.
type system struct {
	*observations
	controls      dense.Matrix
	beta          float64
	centre        []float64
	tiles         []tile
	applied       []int8 // the weights that the equations hold
	factor, terms []float64
}

func newSystem(data *observations, controls dense.Matrix, beta float64) *system {
	m, dim := controls.Dims()
	s := &system{
		observations: data, controls: controls, beta: beta, centre: make([]float64, dim),
		applied: make([]int8, data.rows), factor: make([]float64, m*m), terms: make([]float64, m*dim),
	}
	// A median, for one far control point must not cost the others their precision.
	columns := controls.Transposed()
	for k := range dim {
		slices.Sort(columns.Row(k))
		s.centre[k] = columns.Row(k)[m/2]
	}
	centred := make([]float64, dim)
	for first := 0; first < m; first += tileWidth {
		t := tile{first: first, width: min(tileWidth, m-first)}
		t.exponents, t.moment = make([]float64, (dim+2)*t.width), make([]float64, t.width*dim)
		for j := range t.width {
			simd.Sub(centred, controls.Row(first+j), s.centre)
			for k, c := range centred {
				t.exponents[k*t.width+j] = -2 * c
			}
			t.exponents[dim*t.width+j] = 1
			t.exponents[(dim+1)*t.width+j] = simd.Dot(centred, centred)
		}
		for range len(s.tiles) + 1 {
			t.gram = append(t.gram, make([]float64, t.width*tileWidth))
		}
		s.tiles = append(s.tiles, t)
	}
	return s
}

// lift writes (x, |x|^2, 1), centred.
func (s *system) lift(dst, x []float64) {
	centred := dst[:s.dim]
	simd.Sub(centred, x, s.centre)
	dst[s.dim], dst[s.dim+1] = simd.Dot(centred, centred), 1
}

// kernels writes a tile's columns of U for some lifted rows.
func (s *system) kernels(dst []float64, t *tile, lifted dense.Matrix) []float64 {
	dst = dst[:lifted.Rows*t.width]
	simd.Mul(dst, lifted.Data, t.exponents, lifted.Rows, lifted.Cols, t.width)
	simd.Exp(dst, dst, -s.beta)
	return dst
}

// pending is a group of rows whose weights have changed.
type pending struct {
	lifted, velocities dense.Matrix
	changes            []float64
	kernels, weighted  [][]float64 // for each tile
}

// update brings the equations up to the wanted weights.
func (s *system) update(ctx context.Context) error {
	room := min(s.rows, 4*blockRows)
	p := &pending{lifted: dense.New(room, s.dim+2), velocities: dense.New(room, s.dim)}
	for _, t := range s.tiles {
		p.kernels = append(p.kernels, make([]float64, room*t.width))
		p.weighted = append(p.weighted, make([]float64, room*t.width))
	}
	buffer := make([]float64, s.dim)
	for i, level := range s.wanted {
		if change := weight(level) - weight(s.applied[i]); change != 0 {
			s.lift(p.lifted.Row(len(p.changes)), s.points.Read(buffer, i, i+1))
			copy(p.velocities.Row(len(p.changes)), s.velocities.Read(buffer, i, i+1))
			p.changes, s.applied[i] = append(p.changes, change), level
		}
		if len(p.changes) == room || i == s.rows-1 {
			if err := s.add(ctx, p); err != nil {
				return err
			}
			p.changes = p.changes[:0]
		}
	}
	return nil
}

func (s *system) add(ctx context.Context, p *pending) error {
	n, count := len(p.changes), len(s.tiles)
	if n == 0 {
		return nil
	}
	err := parallel.For(ctx, count, 1, func(a, _ int) error {
		t, weighted := &s.tiles[a], p.weighted[a]
		copy(weighted, s.kernels(p.kernels[a], t, p.lifted.Slice(0, n)))
		for i, change := range p.changes {
			if change != 1 {
				simd.Scale(change, weighted[i*t.width:(i+1)*t.width])
			}
		}
		simd.TMulAdd(t.moment, weighted, p.velocities.Data, t.width, n, s.dim)
		return nil
	})
	if err != nil {
		return err
	}
	return parallel.For(ctx, count*count, 1, func(pair, _ int) error {
		if a, b := pair/count, pair%count; b <= a {
			simd.TMulAdd(s.tiles[a].gram[b], p.weighted[a], p.kernels[b], s.tiles[a].width, n, s.tiles[b].width)
		}
		return nil
	})
}

// solve finds the coefficients. Wide kernels are nearly dependent, so the diagonal
// gets the least extra weight with which the factorisation is sound.
func (s *system) solve(ctx context.Context, ridge float64) error {
	m, columns := s.controls.Rows, s.controls.Transposed().Data
	for jitter := 1e-11; jitter < 1; jitter *= 100 {
		trace := 0.0
		for _, t := range s.tiles {
			for i := range t.width {
				row := s.factor[(t.first+i)*m:][:m]
				simd.SqDistColumns(row, s.controls.Row(t.first+i), columns)
				simd.Exp(row, row, -s.beta)
				simd.Scale(ridge, row)
				for b, block := range t.gram {
					other := &s.tiles[b]
					simd.Axpy(1, block[i*other.width:][:other.width], row[other.first:][:other.width])
				}
				trace += row[t.first+i]
			}
			copy(s.terms[t.first*s.dim:], t.moment)
		}
		for i := range m {
			s.factor[i*m+i] += jitter * trace / float64(m)
		}
		sound, err := dense.BlockedCholesky(ctx, s.factor, m)
		if err != nil {
			return err
		}
		if sound {
			dense.SolveCholesky(s.factor, s.terms, m, s.dim)
			return nil
		}
	}
	return check.Errorf("the kernels cannot be fitted with beta %v; leave beta to its default", s.beta)
}

func (s *system) coefficients() dense.Matrix {
	return dense.Matrix{Rows: s.controls.Rows, Cols: s.dim, Data: s.terms}
}

// residuals sets each row's squared distance from its velocity to the field.
func (s *system) residuals(ctx context.Context) error {
	type scratch struct {
		lifted, fitted  dense.Matrix
		buffer, kernels []float64
	}
	room := min(s.rows, blockRows)
	return parallel.ForWith(ctx, s.rows, blockRows, func() scratch {
		return scratch{dense.New(room, s.dim+2), dense.New(room, s.dim), make([]float64, room*s.dim), make([]float64, room*tileWidth)}
	}, func(w scratch, lo, hi int) error {
		lifted, block := w.lifted.Slice(0, hi-lo), s.points.Read(w.buffer, lo, hi)
		for i := range lifted.Rows {
			s.lift(lifted.Row(i), block[i*s.dim:][:s.dim])
		}
		clear(w.fitted.Data)
		for a := range s.tiles {
			t := &s.tiles[a]
			simd.MulAdd(w.fitted.Data, s.kernels(w.kernels, t, lifted), s.terms[t.first*s.dim:], lifted.Rows, t.width, s.dim)
		}
		block = s.velocities.Read(w.buffer, lo, hi)
		for i := range lifted.Rows {
			s.squares[lo+i] = simd.SqDist(w.fitted.Row(i), block[i*s.dim:][:s.dim])
		}
		return nil
	})
}
