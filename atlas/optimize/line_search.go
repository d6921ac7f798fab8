package optimize

import (
	"math"

	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

const (
	sufficientFall = 1e-4
	// shortestStep, in chart sizes, is about where a cursor's own rounding begins.
	shortestStep = 1e-9
	// maxRefinements bounds the gradients that one search spends on flatness.
	maxRefinements = 6
)

// sample is the cost, and perhaps its slope, at some length along the search.
type sample struct{ length, cost, slope float64 }

// lineSearch looks for a step that meets the strong Wolfe conditions. It asks
// for a gradient only where the cost has fallen.
type lineSearch struct {
	*run
	flatness    float64 // the fraction of the first slope that may remain
	trial, best *place
	heading     []float64 // of length 1
	carried     []float64

	length      float64 // of the trial
	firstSlope  float64
	low         sample // the best so far; length 0 if that is the start
	high        sample // the other end of the bracket; length +Inf until there is one
	refinements int
	refused     bool // some trial's cost was too high

	excess       float64
	contradicted bool // the costs seen cannot belong to the gradient
}

// rounding returns the change of a cost that may be rounding alone.
func rounding(cost float64) float64 { return 2e-15 * math.Abs(cost) }

func (s *lineSearch) begin(direction []float64, length float64) {
	copy(s.heading, direction)
	normalize(s.heading)
	s.firstSlope = simd.Dot(s.heading, s.here.gradient)
	s.low, s.high = sample{0, s.here.cost, s.firstSlope}, sample{length: math.Inf(1)}
	s.refinements, s.refused, s.excess, s.contradicted = 0, false, math.Inf(1), false
	s.try(length)
}

func (s *lineSearch) try(length float64) {
	s.length = min(length, s.here.longestStep())
	s.space.move(s.trial, s.here, s.length, s.heading)
	s.ask(NeedCost, s.trial)
}

// advance uses an answer, and reports whether the search is over.
func (s *lineSearch) advance() (over bool) {
	if s.need == NeedCost {
		return s.afterCost()
	}
	return s.afterGradient()
}

func (s *lineSearch) afterCost() (over bool) {
	cost, expected := s.trial.cost, s.firstSlope*s.length
	fell := cost < s.low.cost && cost <= s.here.cost+sufficientFall*expected
	// Where rounding hides the fall, the gradient alone judges the step, unless a longer one has refuted it.
	hidden := !s.refused && -expected <= 4*rounding(cost) && cost <= s.here.cost+4*rounding(s.here.cost)
	if fell || hidden {
		s.ask(NeedGradient, s.trial)
		return false
	}
	s.refused = true
	s.diagnose(expected)
	s.high = sample{length: s.length, cost: cost}
	width := s.high.length - s.low.length
	if s.low.length > 0 {
		s.refinements++
	}
	if math.Abs(width) < shortestStep*s.here.scale || s.refinements >= maxRefinements {
		return true
	}
	// The minimum of the parabola through what is known.
	fraction := -s.low.slope * width / (2 * (cost - s.low.cost - s.low.slope*width))
	s.try(s.low.length + width*stats.Clamp(fraction, 0.1, 0.5))
	return false
}

// diagnose tells a wrong gradient from the limit of the atlas's accuracy. The
// ambient gradient predicts the change over the true displacement, however the
// frame is tilted; if it is right, its relative error shrinks with the step.
func (s *lineSearch) diagnose(expected float64) {
	if s.length < 100*shortestStep*s.here.scale || -expected < 100*rounding(s.here.cost) {
		return
	}
	excess := (s.trial.cost - s.here.cost - change(s.here.ambientGradient, s.here.point, s.trial.point)) / -expected
	s.contradicted = excess > 0.5 && excess >= 0.7*s.excess
	s.excess = excess
}

func (s *lineSearch) afterGradient() (over bool) {
	s.space.takeGradient(s.trial)
	s.space.open(s.carried, s.trial, s.heading)
	previous, now := s.low, sample{s.length, s.trial.cost, simd.Dot(s.carried, s.trial.gradient)}
	metEdge := s.trial.onEdge && !s.here.pinned
	s.low = now
	s.trial, s.best = s.best, s.trial
	s.refinements++
	if math.Abs(now.slope) <= -s.flatness*s.firstSlope || metEdge || s.refinements >= maxRefinements {
		return true
	}
	if now.slope*(now.length-previous.length) >= 0 {
		s.high = previous
	}
	// Where the slope would vanish, were it linear.
	root := now.length - now.slope*(now.length-previous.length)/(now.slope-previous.slope)
	if !math.IsInf(s.high.length, 1) {
		width := s.high.length - now.length
		s.try(now.length + width*stats.Clamp((root-now.length)/width, 0.05, 0.95))
		return false
	}
	if now.length >= s.here.longestStep() {
		return true
	}
	if now.slope <= previous.slope {
		root = math.Inf(1)
	}
	s.try(stats.Clamp(root, 1.1*now.length, 10*now.length))
	return false
}

// cutOff reports a step that the cost cut off while the slope promised as much as ever.
func (s *lineSearch) cutOff() bool {
	return s.refused && !math.IsInf(s.high.cost, 1) && s.low.slope < 0.9*s.firstSlope
}
