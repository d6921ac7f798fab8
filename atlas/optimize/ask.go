package optimize

import (
	"context"
	"math"

	"atlaslearn/internal/check"
)

// Need is what an Asker waits for.
type Need int

// The values of Need.
const (
	NeedNothing  Need = iota // the work is over
	NeedCost                 // one value; +Inf marks a point to step back from
	NeedGradient             // the cost's gradient in the ambient space
)

// Asker is a computation that leaves the cost and its gradient to its caller.
type Asker interface {
	// Ask returns what is needed next, and at which point. The point is a view,
	// valid until Tell. Asking twice gives the same answer.
	Ask() (need Need, x []float64)
	// Tell gives what was asked for. After an error the same request still stands.
	Tell(values []float64) error
}

// Problem is a cost and its gradient, as functions of an ambient point that they must not change or keep.
type Problem struct {
	Cost func(x []float64) float64
	// Gradient writes the ambient gradient; only its tangent part counts.
	Gradient func(dst, x []float64)
}

func (p Problem) answer(ctx context.Context, asker Asker) error {
	if p.Cost == nil || p.Gradient == nil {
		return check.Errorf("the problem lacks a function; set both Cost and Gradient")
	}
	need, x := asker.Ask()
	values := make([]float64, len(x))
	for ; need != NeedNothing; need, x = asker.Ask() {
		if err := ctx.Err(); err != nil {
			return err
		}
		told := values
		if need == NeedCost {
			told = values[:1]
			told[0] = p.Cost(x)
		} else {
			clear(told)
			p.Gradient(told, x)
		}
		if err := asker.Tell(told); err != nil {
			return err
		}
	}
	return nil
}

// request is the standing question of an Asker, and the count of answers.
type request struct {
	need             Need
	at               *place
	costs, gradients int
}

func (r *request) ask(need Need, at *place) { r.need, r.at = need, at }

// accept checks an answer and stores it in the place that it is about.
func (r *request) accept(values []float64, mayBeInfinite bool) error {
	switch r.need {
	case NeedCost:
		if len(values) != 1 {
			return check.Errorf("cost returned %d values; it must return one number", len(values))
		}
		if v := values[0]; math.IsNaN(v) || math.IsInf(v, -1) || math.IsInf(v, 1) && !mayBeInfinite {
			return check.Errorf("cost returned %v on call %d; it must be finite around x0, and never NaN or -inf", v, r.costs+1)
		}
		r.at.cost = values[0]
		r.costs++
	case NeedGradient:
		if len(values) != len(r.at.point) {
			return check.Errorf("grad returned %d values, but a point has %d; return the gradient in the ambient space",
				len(values), len(r.at.point))
		}
		for i, v := range values {
			if !(math.Abs(v) <= maxGradient) {
				return check.Errorf("grad returned %v at position %v on call %d; it must be finite and below %g",
					v, check.Index(i), r.gradients+1, maxGradient)
			}
		}
		copy(r.at.ambientGradient, values)
		r.gradients++
	case NeedNothing:
		return check.Errorf("nothing was asked for; the work is over, so read its result")
	}
	return nil
}

// maxGradient keeps sums of squares finite.
const maxGradient = 1e140
