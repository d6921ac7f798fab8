package taut

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

const (
	maxRounds = 30
	memory    = 6
)

// Tighten lowers the energy of p until a step promises less than the given share
// of it, or fails to deliver, as on a rough surface.
//
// The Gauss-Newton matrix of the energy is block tridiagonal, and lacks only the
// surface's curvature, which matters to a few long waves of the path. L-BFGS
// updates on top of that matrix learn those in as many steps.
func (u *Puller) Tighten(ctx context.Context, p *Path, tolerance float64) error {
	if p.Sides() < 2 {
		return nil
	}
	if u.soft {
		return u.relax(ctx, p)
	}
	u.shapeTrial(p, p.Sides())
	resize(&u.step, p.Points.Rows, u.ambient)
	u.history.count, tolerance = 0, max(tolerance, u.floor)
	for range maxRounds {
		if err := ctx.Err(); err != nil {
			return err
		}
		if !u.chain.factor(p, u.dim) {
			break
		}
		u.history.direct(u.step.Data, p.gradient.Data, func() { u.chain.solve(u.step, p) })
		if promise := -simd.Dot(u.step.Data, p.gradient.Data); !(promise > tolerance*p.energy) {
			break
		}
		if !u.search(p) {
			if u.history.count == 0 || u.hasty() {
				break
			}
			u.history.count = 0
			continue
		}
		u.history.record(p, &u.trial)
		gain := p.energy - u.trial.energy
		*p, u.trial = u.trial, *p
		if (u.hasty() || slices.Contains(p.outside, true)) && gain < tolerance*p.energy/4 {
			break
		}
	}
	return nil
}

// hasty reports whether the surface is so rough that a failed step is not worth mending.
func (u *Puller) hasty() bool { return u.floor > 1e-3 }

// search looks along the step for a better path, and leaves it in u.trial.
func (u *Puller) search(p *Path) bool {
	// No vertex moves by more than a side, so the path cannot jump a hole.
	side, longest := 2*p.energy/float64(p.Sides()), 0.0
	for i := range u.step.Rows {
		longest = max(longest, simd.Dot(u.step.Row(i), u.step.Row(i)))
	}
	share, slope := min(1, math.Sqrt(side/longest)), simd.Dot(u.step.Data, p.gradient.Data)
	tries := 4
	if u.hasty() {
		tries = 2
	}
	for range tries {
		copy(u.trial.Points.Data, p.Points.Data)
		simd.Axpy(share, u.step.Data, u.trial.Points.Data)
		u.land(&u.trial, 1)
		rise, after := u.trial.energy-p.energy, simd.Dot(u.step.Data, u.trial.gradient.Data)
		// A blend's frames are not quite its tangents, so close to the minimum the slope is the better guide.
		if rise < 0.01*share*slope || (rise < 1e-4*p.energy && after > 0.9*slope && after < -0.8*slope) {
			return true
		}
		if after > 0 {
			share *= max(0.1, min(0.5, slope/(slope-after)))
		} else {
			share /= 4
		}
	}
	return false
}

// history holds the last few changes of the path and of its gradient.
type history struct {
	moves, turns [memory][]float64
	products     [memory]float64
	count        int
}

func (h *history) record(before, after *Path) {
	k, size := h.count%memory, len(before.Points.Data)
	h.moves[k], h.turns[k] = slices.Grow(h.moves[k][:0], size)[:size], slices.Grow(h.turns[k][:0], size)[:size]
	simd.Sub(h.moves[k], after.Points.Data, before.Points.Data)
	simd.Sub(h.turns[k], after.gradient.Data, before.gradient.Data)
	// A spring that catches or lets go changes the matrix itself, and what was learned is void.
	if h.products[k] = simd.Dot(h.moves[k], h.turns[k]); h.products[k] > 0 && slices.Equal(before.outside, after.outside) {
		h.count++
	} else {
		h.count = 0
	}
}

// direct writes the L-BFGS step; precondition applies the inverse of the base matrix to it.
func (h *history) direct(step, gradient []float64, precondition func()) {
	copy(step, gradient)
	simd.Scale(-1, step)
	var shares [memory]float64
	oldest := max(0, h.count-memory)
	for i := h.count - 1; i >= oldest; i-- {
		k := i % memory
		shares[k] = simd.Dot(h.moves[k], step) / h.products[k]
		simd.Axpy(-shares[k], h.turns[k], step)
	}
	precondition()
	for i := oldest; i < h.count; i++ {
		k := i % memory
		simd.Axpy(shares[k]-simd.Dot(h.turns[k], step)/h.products[k], h.moves[k], step)
	}
}

// chain is the block Cholesky factor of the Gauss-Newton matrix in the vertices'
// frames F: 2 I and any spring on the diagonal, and -F[i] F[i+1]' beside it.
type chain struct {
	diagonal, beside, local dense.Matrix
}

func (c *chain) factor(p *Path, d int) bool {
	sides := p.Sides()
	resize(&c.diagonal, sides, d*d)
	resize(&c.beside, sides, d*d)
	resize(&c.local, sides, d)
	for i := 1; i < sides; i++ {
		block := c.diagonal.Row(i)
		clear(block)
		if i > 1 {
			beside := c.beside.Row(i)
			simd.MulT(beside, p.Frames.Row(i-1), p.Frames.Row(i), d, p.Points.Cols, d)
			dense.SolveLower(c.diagonal.Row(i-1), beside, d, d)
			simd.TMulAdd(block, beside, beside, d, d, d)
			simd.Scale(-1, block)
		}
		for a := range d {
			block[a*d+a] += 2
			if p.outside[i] {
				simd.Axpy(edgeStiffness*p.normals.Row(i)[a], p.normals.Row(i), block[a*d:(a+1)*d])
			}
		}
		if !dense.Cholesky(block, d) {
			return false
		}
	}
	return true
}

// solve applies the inverse of the matrix to a vector at each vertex.
func (c *chain) solve(vectors dense.Matrix, p *Path) {
	sides, d, ambient := p.Sides(), c.local.Cols, vectors.Cols
	for i := 1; i < sides; i++ {
		simd.MulT(c.local.Row(i), vectors.Row(i), p.Frames.Row(i), 1, ambient, d)
		if i > 1 {
			simd.MulAdd(c.local.Row(i), c.local.Row(i-1), c.beside.Row(i), 1, d, d)
		}
		dense.SolveLower(c.diagonal.Row(i), c.local.Row(i), d, 1)
	}
	for i := sides - 1; i > 0; i-- {
		if i+1 < sides {
			simd.MulAdd(c.local.Row(i), c.beside.Row(i+1), c.local.Row(i+1), d, d, 1)
		}
		dense.SolveUpper(c.diagonal.Row(i), c.local.Row(i), d, 1)
		simd.Mul(vectors.Row(i), c.local.Row(i), p.Frames.Row(i), 1, d, ambient)
	}
}
