package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
)

// Method names a solver.
type Method string

// The solvers.
const (
	LBFGS             Method = "lbfgs"
	ConjugateGradient Method = "cg"
	GradientDescent   Method = "gd"
	// Stochastic takes gradients that are right only on average. It runs for
	// MaxIterations, returns the mean of the second half of its points, and
	// evaluates the cost only there.
	Stochastic Method = "sgd"
)

// Options steer a minimisation. A zero field takes its default.
type Options struct {
	// Method is LBFGS by default.
	Method Method `json:"method"`
	// MaxIterations is 1000 by default.
	MaxIterations int `json:"max_iterations"`
	// Tolerance is the estimated distance from the minimum at which to stop, as
	// a fraction of a chart's size; 1e-8 by default.
	Tolerance float64 `json:"tolerance"`
	// StepSize is the length of the first step; half a chart's size by default.
	// Later steps adapt.
	StepSize float64 `json:"step_size"`
}

func (o Options) withDefaults() (Options, error) {
	o.Method = cmp.Or(o.Method, LBFGS)
	o.MaxIterations = cmp.Or(o.MaxIterations, 1000)
	o.Tolerance = cmp.Or(o.Tolerance, 1e-8)
	switch {
	case !slices.Contains([]Method{LBFGS, ConjugateGradient, GradientDescent, Stochastic}, o.Method):
		return o, check.Errorf(`method is %q; choose "lbfgs", "cg", "gd" or "sgd"`, string(o.Method))
	case o.MaxIterations < 0:
		return o, check.Errorf("max_iterations is %d; it must be positive", o.MaxIterations)
	case !(o.Tolerance > 0 && o.Tolerance < 1):
		return o, check.Errorf("tolerance is %v; it must lie between 0 and 1", o.Tolerance)
	case !(o.StepSize >= 0) || math.IsInf(o.StepSize, 1):
		return o, check.Errorf("step_size is %v; it must be a positive length", o.StepSize)
	}
	return o, nil
}

// Status is the reason why a minimisation stopped.
type Status string

// The values of Status.
const (
	// Running is the status of a Minimizer that still asks.
	Running Status = "running"
	// Converged is a stationary point: to the tolerance, or as nearly as rounding and the atlas's accuracy allow.
	Converged Status = "converged"
	// Edge is a minimum along the data's edge; the cost would fall further beyond it.
	Edge Status = "edge"
	// MaxIterations means that the iterations ran out.
	MaxIterations Status = "max_iterations"
	// Stalled means that the cost does not fall as the gradient says that it
	// should: the gradient is wrong, or the cost is noisy or not smooth.
	Stalled Status = "stalled"
)

// Result is the best point found, and the work that it took.
type Result struct {
	X    []float64 `json:"-"`
	Cost float64   `json:"cost"`
	// GradientNorm is the length of the tangent gradient; on the edge, of its part along the edge.
	GradientNorm        float64 `json:"gradient_norm"`
	Status              Status  `json:"status"`
	Iterations          int     `json:"iterations"`
	CostEvaluations     int     `json:"cost_evaluations"`
	GradientEvaluations int     `json:"gradient_evaluations"`
}

// Minimize looks for a local minimum of the cost, from the projection of x0.
func Minimize(ctx context.Context, a atlas.Atlas, problem Problem, x0 []float64, options Options) (Result, error) {
	m, err := NewMinimizer(a, x0, options)
	if err != nil {
		return Result{}, err
	}
	if err := problem.answer(ctx, m); err != nil {
		return Result{}, err
	}
	return m.Result(), nil
}

// Minimizer is Minimize as an Asker.
type Minimizer struct {
	run *run
	// advance uses the answer just stored, and asks the next question.
	advance func()
}

// run is the state that all solvers share.
type run struct {
	request
	options    Options
	space      *space
	here       *place
	iterations int
	status     Status
}

// NewMinimizer starts a minimisation from the projection of x0.
func NewMinimizer(a atlas.Atlas, x0 []float64, options Options) (*Minimizer, error) {
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	space, start, err := newSpace(a, "x0", x0)
	if err != nil {
		return nil, err
	}
	options.StepSize = cmp.Or(options.StepSize, start.scale/2)
	r := &run{options: options, space: space, here: start, status: Running}
	if options.Method == Stochastic {
		return &Minimizer{r, newStochastic(r).advance}, nil
	}
	return &Minimizer{r, newDescent(r).advance}, nil
}

// Ask implements Asker.
func (m *Minimizer) Ask() (need Need, x []float64) { return m.run.need, m.run.at.point }

// Tell implements Asker.
func (m *Minimizer) Tell(values []float64) error {
	if err := m.run.accept(values, m.run.at != m.run.here); err != nil {
		return err
	}
	m.advance()
	return nil
}

// Result returns the current point and counters; they are final once nothing is needed.
func (m *Minimizer) Result() Result {
	r := m.run
	return Result{
		X: slices.Clone(r.here.point), Cost: r.here.cost, GradientNorm: r.here.gradientNorm, Status: r.status,
		Iterations: r.iterations, CostEvaluations: r.costs, GradientEvaluations: r.gradients,
	}
}

func (r *run) stop(status Status) {
	if status == Converged && r.here.pinned {
		status = Edge
	}
	r.status = status
	r.ask(NeedNothing, r.here)
}
