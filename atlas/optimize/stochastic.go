package optimize

import (
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// stochastic steps at the rate "distance over gradients": the farthest distance
// from the start, over the root of the sum of squared gradients. It needs no
// tuning, and follows the units of the cost and of the points.
type stochastic struct {
	*run
	next, mean *place
	start      []float64
	offset     []float64
	step       []float64

	farthest, squares float64
	averaged, pinned  int // iterations of the second half, and those held by the edge
}

func newStochastic(r *run) *stochastic {
	n := len(r.here.point)
	r.ask(NeedGradient, r.here)
	return &stochastic{
		run: r, next: r.space.newPlace(), mean: r.space.newPlace(), farthest: r.options.StepSize,
		start: slices.Clone(r.here.point), offset: make([]float64, n), step: make([]float64, n),
	}
}

func (s *stochastic) advance() {
	if s.need == NeedCost {
		if 4*s.pinned > s.averaged {
			s.stop(Edge)
		} else {
			s.stop(MaxIterations)
		}
		return
	}
	s.space.takeGradient(s.here)
	norm := s.here.gradientNorm
	s.squares += norm * norm
	s.iterations++
	averaging := 2*s.iterations > s.options.MaxIterations
	if averaging && s.here.pinned {
		s.pinned++
	}
	if norm > 0 {
		rate := min(s.farthest/math.Sqrt(s.squares), s.here.longestStep()/norm)
		s.space.move(s.next, s.here, -rate, s.here.gradient)
		s.here, s.next = s.next, s.here
		s.farthest = max(s.farthest, dense.Distance(s.here.point, s.start))
	}
	if averaging {
		s.average()
	}
	if s.iterations < s.options.MaxIterations {
		s.ask(NeedGradient, s.here)
		return
	}
	s.here, s.mean.gradientNorm = s.mean, norm
	s.ask(NeedCost, s.here)
}

// average moves the running mean, on the manifold, towards the newest point.
func (s *stochastic) average() {
	s.averaged++
	if s.averaged == 1 {
		s.space.move(s.mean, s.here, 0, s.step)
		return
	}
	simd.Sub(s.offset, s.here.point, s.mean.point)
	s.space.open(s.step, s.mean, s.offset)
	s.space.move(s.next, s.mean, 1/float64(s.averaged), s.step)
	s.mean, s.next = s.next, s.mean
}
