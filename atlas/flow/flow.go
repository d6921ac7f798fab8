package flow

import (
	"cmp"
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/parallel"
)

// Field is a vector field on the ambient space.
type Field interface {
	AmbientDim() int
	// NewEvaluator returns a function, for one goroutine, that writes the field's value at x.
	NewEvaluator() func(dst, x []float64)
}

// Timed is a field that may lead from cells to cells in a known time. Among soft charts a path
// then follows all of it, and is not held back along its way, so that it arrives on time.
type Timed interface {
	Timed() bool
	// Covers is 1 on the ways that the field was fitted along, also across gaps in the data, and falls to 0 beside them.
	Covers(x []float64) float64
}

// Method names an integration rule.
type Method string

const (
	// RungeKutta is the adaptive Dormand-Prince pair, or Heun's rule when there is noise.
	RungeKutta Method = "rk45"
	// Euler takes one step in chart coordinates for each output, as published.
	Euler Method = "euler"
)

// Status says why a path ended.
type Status int

const (
	// End is a path that was still moving at the end time.
	End Status = iota
	// Rest is a path that came to rest where the field has no tangent part.
	Rest
	// Edge is a path that stopped at the data's edge, with the field pointing out.
	Edge
	// Stalled is a path given up because it needed too many steps: the field is
	// stiff or discontinuous, or the end time is enormous.
	Stalled
)

func (s Status) String() string { return [...]string{"end", "rest", "edge", "stalled"}[s] }

// Options configures an integration. The zero value gives the defaults.
type Options struct {
	// End is the end time, negative to run backward. Zero chooses [Scales.End], or half as much again with soft charts.
	End float64
	// Backward reverses the direction of time.
	Backward bool `json:"backward"`
	// Steps is the number of even intervals at which paths are recorded; the default is 500.
	Steps int
	// Method defaults to Euler on the published form of a learned atlas, and to RungeKutta on all others.
	Method Method `json:"method"`
	// Tolerance is the error allowed in one Runge-Kutta step, as a share of the local
	// chart's size. The default is 1e-7, and more where a learned surface is itself less sure.
	Tolerance float64 `json:"tolerance"`
	// Noise is sigma in dx = v dt + sigma dW, for Brownian motion W on the manifold.
	Noise float64 `json:"noise"`
	// Ambient leaves the atlas out, for comparison: paths follow the whole field from the starts themselves, in chart -1.
	Ambient bool `json:"ambient"`
	// Until, if not nil, brings a path to rest at the first output for which it is true. Threads share it.
	Until func(x []float64) bool
	// Seed and a path's row, counted from FirstRow, decide its noise.
	Seed     uint64 `json:"seed"`
	FirstRow int    `json:"first_row"`
}

// Trajectories holds paths sampled at the same even times. A path that stopped stays where it stopped.
type Trajectories struct {
	Times  []float64    // Steps+1 times, from 0
	Points atlas.Matrix // path p at time i is row p*len(Times)+i
	Charts []int        // the chart of each row of Points
	Status []Status     // one a path
}

// Path returns a view of one path's points.
func (t *Trajectories) Path(p int) atlas.Matrix {
	return t.Points.Slice(p*len(t.Times), (p+1)*len(t.Times))
}

const (
	defaultSteps = 500
	maxSteps     = 10_000_000
)

// Integrate follows the field from the projection of each start.
func Integrate(ctx context.Context, a atlas.Atlas, field Field, starts atlas.Points, options Options) (*Trajectories, error) {
	if err := checkField(a, field); err != nil {
		return nil, err
	}
	j, err := newJob(ctx, a, starts, options)
	if err != nil {
		return nil, err
	}
	var scales Scales
	if j.needsSurvey() {
		if scales, err = Survey(ctx, a, field); err != nil {
			return nil, err
		}
	}
	j.setScales(scales)
	if timed, ok := field.(Timed); ok && timed.Timed() {
		j.timed = timed
	}
	n := len(j.out.Status)
	size := min(convoyPaths, n/(convoysPerThread*parallel.Threads(ctx)))
	var whole batchField
	if size > 1 {
		whole = asBatch(ctx, a, field)
	}
	if whole == nil {
		size = 1
	}
	loop := batch.Loop{Stage: "integrating", Grain: size, Args: []batch.Arg{{Name: "X0", Source: starts, Cols: a.AmbientDim()}}}
	err = loop.Each(ctx, func() func(int, [][]float64) error {
		c := j.newConvoy(field, whole, size)
		return func(row int, in [][]float64) error {
			if c.join(row, in[0]); len(c.active) < size && row < n-1 {
				return nil
			}
			return c.run(ctx)
		}
	})
	if err != nil {
		return nil, err
	}
	return j.out, nil
}

func checkField(a atlas.Atlas, field Field) error {
	if field.AmbientDim() != a.AmbientDim() {
		return check.Errorf("the field has %d dimensions, but the atlas lies in %d; fit both to the same coordinates",
			field.AmbientDim(), a.AmbientDim())
	}
	return nil
}

// job is what the paths of one integration share. They all run from time 0
// to duration, along sign times the field.
type job struct {
	Options
	atlas          atlas.Atlas
	fitted         bool
	duration, sign float64
	// isSoft says that the atlas has soft charts, whose pull needs the meanSpeed of the field.
	isSoft    bool
	meanSpeed float64
	timed     Timed // or nil
	out       *Trajectories
}

func newJob(ctx context.Context, a atlas.Atlas, starts atlas.Points, o Options) (*job, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	if o.Steps == 0 {
		o.Steps = defaultSteps
	}
	if o.Method == "" {
		o.Method = RungeKutta
		if model, ok := a.(*atlas.Model); ok && !model.Blended() && !o.Ambient {
			o.Method = Euler
		}
	}
	n, err := batch.Rows(batch.Arg{Name: "X0", Source: starts, Cols: a.AmbientDim()})
	if err != nil {
		return nil, err
	}
	if err := check.Output("pass fewer starts at a time, or lower n_steps", n, o.Steps+1, a.AmbientDim()); err != nil {
		return nil, err
	}
	_, fitted := a.(atlas.Fitted)
	return &job{Options: o, atlas: a, fitted: fitted, isSoft: soft.Is(a), out: &Trajectories{
		Times:  make([]float64, o.Steps+1),
		Points: batch.Room(ctx, n, o.Steps+1, a.AmbientDim()),
		Charts: make([]int, n*(o.Steps+1)),
		Status: make([]Status, n),
	}}, nil
}

func (o Options) check() error {
	switch {
	case math.IsNaN(o.End) || math.IsInf(o.End, 0):
		return check.Errorf("t_end is %v; pass a finite time, or none to have it chosen", o.End)
	case o.Backward && o.End < 0:
		return check.Errorf("t_end is negative and backward is set; pass only one of them")
	case o.Steps < 0 || o.Steps > maxSteps:
		return check.Errorf("n_steps is %d; pass a number from 1 to %d", o.Steps, maxSteps)
	case o.Method != "" && o.Method != RungeKutta && o.Method != Euler:
		return check.Errorf("method is %q; pass %q or %q", o.Method, RungeKutta, Euler)
	case o.Ambient && o.Method == Euler:
		return check.Errorf("method %q needs charts, and ambient leaves them out; pass only one of them", Euler)
	case o.Tolerance != 0 && !(o.Tolerance >= 1e-13 && o.Tolerance <= 0.1):
		return check.Errorf("tolerance is %v; pass a number from 1e-13 to 0.1", o.Tolerance)
	case !(o.Noise >= 0 && o.Noise <= check.MaxMagnitude):
		return check.Errorf("noise is %v; pass zero or a finite positive number", o.Noise)
	}
	return nil
}

func (j *job) needsSurvey() bool { return j.End == 0 || (j.isSoft && !j.Ambient) }

func (j *job) setScales(scales Scales) {
	end := cmp.Or(j.End, scales.End())
	if j.End == 0 && j.isSoft {
		end *= softDelay
	}
	j.meanSpeed = scales.Speed
	j.duration, j.sign = math.Abs(end), 1
	if end < 0 || j.Backward {
		j.sign = -1
	}
	for i := 1; i <= j.Steps; i++ {
		j.out.Times[i] = j.sign * j.outputTime(i)
	}
}

func (j *job) outputTime(i int) float64 { return j.duration * (float64(i) / float64(j.Steps)) }
