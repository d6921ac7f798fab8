package optimize

import (
	"context"
	"math"
	"math/rand/v2"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
)

const (
	checkedDirections = 6
	// The steps are 1e-2, 1e-3, ... of a chart's size.
	checkedSteps = 5
	checkPasses  = 1e-3
)

// GradientCheck compares a gradient with central differences of the cost along random tangent directions.
type GradientCheck struct {
	// Error is the relative difference between the two sets of slopes, at the step that makes it least.
	Error float64 `json:"error"`
	// OK reports an Error of at most 1e-3.
	OK bool `json:"ok"`
	// Slopes are the cost's derivatives along each direction, by the gradient.
	Slopes []float64 `json:"slopes"`
	// Differences are the same derivatives, by the cost.
	Differences []float64 `json:"differences"`
}

// CheckGradient checks the problem's gradient at the projection of x. The seed chooses the directions.
func CheckGradient(ctx context.Context, a atlas.Atlas, problem Problem, x []float64, seed uint64) (GradientCheck, error) {
	c, err := NewGradientChecker(a, x, seed)
	if err != nil {
		return GradientCheck{}, err
	}
	if err := problem.answer(ctx, c); err != nil {
		return GradientCheck{}, err
	}
	return c.Result(), nil
}

// GradientChecker is CheckGradient as an Asker.
type GradientChecker struct {
	request             request
	space               *space
	here, ahead, behind *place
	directions          dense.Matrix

	done                int // pairs of costs
	slopes, differences []float64
	floor               float64 // the slopes' natural size, where they vanish
	best                GradientCheck
}

// NewGradientChecker starts a check at the projection of x.
func NewGradientChecker(a atlas.Atlas, x []float64, seed uint64) (*GradientChecker, error) {
	space, here, err := newSpace(a, "x", x)
	if err != nil {
		return nil, err
	}
	c := &GradientChecker{
		space: space, here: here, ahead: space.newPlace(), behind: space.newPlace(),
		directions: dense.New(checkedDirections, len(x)), best: GradientCheck{Error: math.MaxFloat64},
	}
	random, v := rand.New(rand.NewPCG(seed, 0)), make([]float64, len(x))
	for k := range checkedDirections {
		for i := range v {
			v[i] = random.NormFloat64()
		}
		space.open(c.directions.Row(k), here, v)
		normalize(c.directions.Row(k))
	}
	c.request.ask(NeedCost, here)
	return c, nil
}

// Ask implements Asker.
func (c *GradientChecker) Ask() (need Need, x []float64) { return c.request.need, c.request.at.point }

// Tell implements Asker.
func (c *GradientChecker) Tell(values []float64) error {
	if err := c.request.accept(values, false); err != nil {
		return err
	}
	switch {
	case c.request.at == c.ahead:
		c.request.ask(NeedCost, c.behind)
		return nil
	case c.request.at == c.behind:
		c.compare()
	case c.request.need == NeedCost:
		c.request.ask(NeedGradient, c.here)
		return nil
	}
	if c.done == checkedSteps*checkedDirections {
		c.request.ask(NeedNothing, c.here)
		return nil
	}
	direction := c.directions.Row(c.done % checkedDirections)
	c.space.move(c.ahead, c.here, c.step(), direction)
	c.space.move(c.behind, c.here, -c.step(), direction)
	c.request.ask(NeedCost, c.ahead)
	return nil
}

// Result returns the outcome, once nothing is needed.
func (c *GradientChecker) Result() GradientCheck { return c.best }

func (c *GradientChecker) step() float64 {
	return c.here.scale * math.Pow10(-2-c.done/checkedDirections)
}

// compare takes both slopes over the true displacement, so the atlas's own error cancels.
func (c *GradientChecker) compare() {
	step := c.step()
	c.slopes = append(c.slopes, change(c.here.ambientGradient, c.behind.point, c.ahead.point)/(2*step))
	c.differences = append(c.differences, (c.ahead.cost-c.behind.cost)/(2*step))
	if c.done < checkedDirections && !c.ahead.onEdge && !c.behind.onEdge {
		curvature := math.Abs(c.ahead.cost+c.behind.cost-2*c.here.cost) / (step * step)
		c.floor = max(c.floor, 1e-3*curvature*c.here.scale)
	}
	if c.done++; c.done%checkedDirections != 0 {
		return
	}
	relative := dense.Distance(c.slopes, c.differences)
	if relative > 0 {
		relative /= max(dense.Norm(c.slopes), dense.Norm(c.differences), c.floor)
	}
	// Costs that rounding has made equal are no evidence against an earlier step.
	resolved := c.done == checkedDirections || dense.Norm(c.differences) > 0
	if resolved && relative < c.best.Error {
		c.best = GradientCheck{relative, relative <= checkPasses, c.slopes, c.differences}
	}
	c.slopes, c.differences = nil, nil
}
