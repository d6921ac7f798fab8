package geometry

import (
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

const (
	expOrder = 4
	// Steps are in units of the surface's scale, and so is the tolerance, which
	// bounds the error of the order below the one that is kept.
	expTolerance = 2e-5
	maxExpStep   = 0.5
	minExpStep   = 1.0 / 16
	// edgeSlack lets a geodesic start on the edge.
	edgeSlack = 1e-4
)

// Exp follows the geodesic from each row of x with the velocity in that of v,
// for unit time. One that meets the data's edge ends there, and metEdge says so.
func (s *Solver) Exp(ctx context.Context, x, v atlas.Points) (ends atlas.Matrix, metEdge []bool, err error) {
	loop := batch.Loop{Stage: "following geodesics", Grain: 4 * s.grain(Accurate), Args: []batch.Arg{s.arg("X", x), s.vectors("V", v)}}
	rows, err := batch.Rows(loop.Args...)
	if err == nil {
		err = check.Output("pass fewer rows at a time", rows, s.atlas.AmbientDim())
	}
	if err != nil {
		return atlas.Matrix{}, nil, err
	}
	metEdge = make([]bool, rows)
	var tally doubt.Tally
	ends, err = loop.Map(ctx, s.atlas.AmbientDim(), func() rowFunc {
		if s.closed != nil {
			f := s.closed.NewFormulas()
			return func(dst []float64, row int, in [][]float64) error {
				err := f.Validate("X", row, in[0])
				if err == nil {
					f.Exp(dst, in[0], in[1])
				}
				return err
			}
		}
		shooter := newShooter(s.atlas, s.doubts)
		return func(dst []float64, row int, in [][]float64) (err error) {
			metEdge[row], err = shooter.exp(ctx, dst, in[0], in[1], row)
			tally.Add(row, shooter.doubt)
			return err
		}
	})
	if ends, err = s.widen(ends, true, err); err != nil {
		return atlas.Matrix{}, nil, err
	}
	report(ctx, &tally, "X and V")
	return ends, metEdge, nil
}

// shooter solves the geodesic equation, which says that the velocity changes
// only along the normal. Euler's step for it is to move, return to the surface
// and drop the velocity's normal part; extrapolating from 1, 2, 3 and 4 such
// steps is of fourth order, and needs neither coordinates nor second derivatives.
type shooter struct {
	cursor *atlas.Cursor
	doubts *doubt.Map
	doubt  doubt.Set // about the last geodesic
	// A state is a point, less the step's start, and then a unit velocity.
	table          [expOrder][]float64
	start, heading []float64
	at, inward     []float64
}

func newShooter(a atlas.Atlas, doubts *doubt.Map) *shooter {
	floats := func() []float64 { return make([]float64, a.AmbientDim()) }
	s := &shooter{cursor: atlas.NewCursor(a), doubts: doubts, start: floats(), heading: floats(), at: floats(), inward: floats()}
	for i := range s.table {
		s.table[i] = make([]float64, 2*a.AmbientDim())
	}
	return s
}

func (s *shooter) exp(ctx context.Context, dst, x, v []float64, row int) (metEdge bool, err error) {
	c := s.cursor
	c.Project(x)
	s.doubt = s.doubts.Near(c.Chart, c.Point)
	copy(s.heading, v)
	keepOpen(s.heading, openFrame(c), s.at)
	left := dense.Norm(s.heading)
	if err := check.Step(left, c.Scale, row); err != nil {
		return false, err
	}
	if soft.PlaceOf(&c.Site) != nil {
		metEdge = c.Retract(s.heading)
		copy(dst, c.Point)
		return metEdge, nil
	}
	floor := min(0, c.Depth(s.inward)) - edgeSlack
	for share := maxExpStep; left > 0 && !metEdge; {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		copy(s.start, c.Point)
		setLength(s.heading, 1)
		scale := c.Scale
		step, depth := 0.0, 0.0
		for accepted := false; !accepted; {
			var misfit float64
			step = min(left, share*scale)
			misfit, depth = s.stride(step, scale)
			accepted = misfit <= expTolerance || share <= minExpStep
			growth := max(0.3, min(2, 0.85*math.Pow(expTolerance/misfit, 1.0/expOrder)))
			share = max(minExpStep, min(maxExpStep, growth*step/scale))
		}
		if metEdge = depth < floor; metEdge {
			s.strideToEdge(step, scale, floor)
		}
		c.Tangent(s.heading, s.table[0][len(dst):])
		left, s.doubt = left-step, s.doubt|s.doubts.Near(c.Chart, c.Point)
	}
	c.Settle(c.Point)
	c.Confine()
	copy(dst, c.Point)
	return metEdge, nil
}

// stride moves the cursor one step from s.start, and leaves the state in
// s.table[0]. It returns an estimate of its error, and the least depth on the way.
func (s *shooter) stride(step, scale float64) (misfit, depth float64) {
	c, ambient := s.cursor, len(s.at)
	depth = 1
	for row, state := range s.table {
		velocity := state[ambient:]
		copy(s.at, s.start)
		copy(velocity, s.heading)
		for i := range row + 1 {
			simd.Axpy(step/float64(row+1), velocity, s.at)
			c.Probe(s.at)
			copy(s.at, c.Point)
			c.Tangent(velocity, velocity)
			setLength(velocity, 1)
			if row == expOrder-1 && i < row {
				depth = min(depth, c.Depth(s.inward))
			}
		}
		simd.Sub(state[:ambient], s.at, s.start)
	}
	best, next := s.table[0], s.table[1]
	for order := 1; order < expOrder; order++ {
		for row := range expOrder - order {
			// Neville's rule, for the polynomial in the step's length through the states.
			weight, lower, higher := float64(row+1)/float64(order), s.table[row], s.table[row+1]
			for k := range lower {
				lower[k] = higher[k] + weight*(higher[k]-lower[k])
			}
		}
	}
	misfit = dense.Distance(best[:ambient], next[:ambient])/scale + dense.Distance(best[ambient:], next[ambient:])
	if !(misfit < 0.01) {
		// Across a crease extrapolation only magnifies the jump.
		copy(best, s.table[expOrder-1])
	}
	copy(s.at, s.start)
	simd.Axpy(1, best[:ambient], s.at)
	c.Probe(s.at)
	return misfit, min(depth, c.Depth(s.inward))
}

func (s *shooter) strideToEdge(outside, scale, floor float64) {
	inside := 0.0
	for range 16 {
		middle := (inside + outside) / 2
		if _, depth := s.stride(middle, scale); depth < floor {
			outside = middle
		} else {
			inside = middle
		}
	}
	s.stride(inside, scale)
}
