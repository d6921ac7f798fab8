package optimize

import (
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// measuringStep, in chart sizes, is far above a cursor's rounding and far below the surface's ripples.
const measuringStep = 1e-3

// takeGradient derives the Riemannian gradient from the ambient one.
func (s *space) takeGradient(at *place) {
	at.pinned = false
	if s.ends[0] == nil {
		at.pinned = at.onEdge && simd.Dot(at.ambientGradient, at.inward) > 0
		copy(at.gradient, at.ambientGradient)
	} else if s.measure(at); at.onEdge && simd.Dot(at.gradient, at.inward) > 0 {
		at.pinned = true
		s.measure(at)
	}
	// The second projection removes the rounding left by a large normal part.
	s.open(s.ahead, at, at.gradient)
	s.open(at.gradient, at, s.ahead)
	at.gradientNorm = dense.Norm(at.gradient)
}

// startMeasuring makes takeGradient measure how points move, in place of trusting
// the frame and the edge's normal, and reports whether that is a change. On noisy
// data those can be tilted enough to hide a way down.
func (s *space) startMeasuring() bool {
	if s.cursor == nil || s.ends[0] != nil {
		return false
	}
	s.ends = [2]*place{s.newPlace(), s.newPlace()}
	return true
}

// measure writes the gradient by central differences of the moves along the frame. It evaluates no cost.
func (s *space) measure(at *place) {
	n, step := len(at.point), measuringStep*at.scale
	clear(at.gradient)
	for a := range s.coordinates {
		axis := at.frame[a*n:][:n]
		for side, t := range [2]float64{-step, step} {
			end := s.ends[side]
			if s.open(end.gradient, at, axis); at.pinned {
				s.move(end, at, t, end.gradient)
				continue
			}
			copy(s.ahead, at.point)
			simd.Axpy(t, axis, s.ahead)
			s.cursor.Settle(s.ahead)
			copy(end.point, s.cursor.Point)
		}
		slope := change(at.ambientGradient, s.ends[0].point, s.ends[1].point) / (2 * step)
		if dense.Distance(s.ends[0].point, s.ends[1].point) > 6*step { // a corner or a fold, with no derivative
			slope = simd.Dot(at.ambientGradient, s.ends[0].gradient)
		}
		simd.Axpy(slope, axis, at.gradient)
	}
}

// change returns the change of cost between two points that an ambient gradient predicts.
func change(gradient, from, to []float64) (sum float64) {
	for i, g := range gradient {
		sum += g * (to[i] - from[i])
	}
	return sum
}
