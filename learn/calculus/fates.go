package calculus

import (
	"cmp"
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/flow"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/galerkin"
)

const (
	// By default, cells among soft charts diffuse by this share of their speed times the patches' spacing. Less varies more with the sample.
	softDiffusion = 0.3
	// A terminal cell absorbs at this rate, in patches crossed: less lets paths pass through, more makes the solution ring.
	// In thick data types mingle at their borders, and at a high rate a few stray cells would decide all that lies upstream.
	thinKilling, softKilling = 30, 3
	// errorShare of the spread over the layouts matches how far the mean moves with a new sample, atlas and field.
	errorShare = 0.8

	thinLayouts, thinPatches = 4, 128
	// Each layout sees at most sampleShare of the cells, so that they differ as samples would.
	sampleShare = 0.9
	// streamDiffusion, along the flow alone, damps the wiggles of a flow that outruns its noise.
	streamDiffusion = 0.08
	// leastError is the part of the error that no layout shows.
	leastError = 0.002
	// timeSteps of a second-order rule reach a given end time to 0.1%.
	timeSteps = 24
	maxTypes  = 10_000
)

// FateOptions configures fates.
type FateOptions struct {
	// Types is the number of cell types, and Terminal lists those that absorb a path as soon as it meets them.
	Types    int `json:"n_types"`
	Terminal []int
	// Noise is sigma in dx = v dt + sigma dW. The default is that of [flow.Scales] on thin charts,
	// and among soft ones follows the speed and the size of the patches.
	Noise float64
	// End, if not 0, gives a path that is not absorbed by then the type where it is. Without terminal types it defaults to [flow.Scales.End].
	End      float64
	Backward bool `json:"backward"`
	// Cells is the size of the whole cloud.
	Cells int    `json:"n_cells"`
	Seed  uint64 `json:"seed"`
}

// The matrices of the problem, and its first numbers, which the labelled cells of each component follow.
const (
	absorption = iota // the mass matrix of the terminal cells
	labelled          // that of all the labelled ones, for an end time
	generator         // diffusion less drift
	everywhere        // the mass matrix that goes with the generator, for an end time
)

const (
	sumCells = iota
	sumWeights
	sumSpacing
	sumDiffusion
	sumKnown
)

type fates struct {
	pass
	o       FateOptions
	field   flow.Field
	speed   float64
	absorbs []bool
}

// NewFates returns the problem of where noisy paths along the field end up. Its values are one
// column: each cell's type, counted from 0, or a negative number or NaN for none.
//
// It solves the backward equation of those paths. On thin charts their noise is Brownian motion on the manifold,
// as in [flow.Integrate]; among soft ones it is diffusion in the density of the cells.
func NewFates(ctx context.Context, a atlas.Atlas, field flow.Field, o FateOptions) (Problem[*Fates], error) {
	switch {
	case o.Types < 1 || o.Types > maxTypes:
		return nil, check.Errorf("there are %d cell types; pass 1 to %d", o.Types, maxTypes)
	case !(o.Noise >= 0 && o.Noise <= check.MaxMagnitude):
		return nil, check.Errorf("noise is %v; pass a finite positive number", o.Noise)
	case math.IsNaN(o.End - o.End):
		return nil, check.Errorf("t_end is %v; pass a finite time", o.End)
	case o.Backward && o.End < 0:
		return nil, check.Errorf("t_end is negative and backward is set; pass only one of them")
	}
	scales, err := flow.Survey(ctx, a, field)
	if err != nil {
		return nil, err
	}
	if !(scales.Speed > 0) {
		return nil, check.Errorf("the field is zero on the atlas; fit it to the same coordinates")
	}
	o.Backward, o.End = o.Backward || o.End < 0, math.Abs(o.End)
	f := &fates{o: o, field: field, speed: scales.Speed, absorbs: make([]bool, o.Types)}
	for _, kind := range o.Terminal {
		if kind < 0 || kind >= o.Types {
			return nil, check.Errorf("terminal has the type %v, which no cell has; pass only types that occur", check.Index(kind))
		}
		f.absorbs[kind] = true
	}
	if len(o.Terminal) == 0 {
		f.o.End = cmp.Or(o.End, scales.End())
	}
	patches := 0
	if model, ok := a.(*atlas.Model); !ok || model.Stored().NumSoft == 0 {
		patches, f.o.Noise = thinPatches, cmp.Or(o.Noise, scales.Noise())
	}
	if f.pass, err = newPass(ctx, a, ensemble{thinLayouts, mostLayouts, sampleShare}, patches, o.Cells, o.Seed); err != nil {
		return nil, err
	}
	f.Shape, f.NewTerm = galerkin.Shape{Matrices: everywhere + 1, Columns: o.Types, Numbers: sumKnown + numComponents(f.Model)}, f.newCellTerm
	return f, nil
}

// newFlowTerm returns the function that adds a point with some weight to the generator.
func (f *fates) newFlowTerm() func(l *galerkin.Lane, at *galerkin.Place, weight float64) {
	evaluate, v := f.field.NewEvaluator(), make([]float64, f.field.AmbientDim())
	var tests []float64
	return func(l *galerkin.Lane, at *galerkin.Place, weight float64) {
		if evaluate(v, at.Point); f.o.Backward {
			simd.Scale(-1, v)
		}
		l.At(at, true)
		speed, diffusion, along := dense.Norm(v), f.o.Noise*f.o.Noise/2, l.Along(at, v)
		if f.o.Noise == 0 {
			// Where the field is still, cells must yet be able to leave.
			diffusion = softDiffusion * l.Spacing * math.Hypot(speed, f.speed/4)
		}
		clear(dense.Resize(&tests, len(along)))
		simd.Axpy(-1, l.Values, tests)
		if lacking := streamDiffusion*l.Spacing*speed - diffusion; lacking > 0 {
			simd.Axpy(lacking/(speed*speed), along, tests)
		}
		simd.Scale(weight, tests)
		l.AddStiffness(generator, weight*diffusion, tests, along)
		if f.o.End > 0 {
			l.AddMass(everywhere, weight)
		}
		l.Numbers[sumWeights] += weight
		l.Numbers[sumSpacing] += weight * l.Spacing
		l.Numbers[sumDiffusion] += weight * diffusion
	}
}

func (f *fates) newCellTerm() term {
	addFlow := f.newFlowTerm()
	return func(l *galerkin.Lane, at *galerkin.Place, _ int, values []float64) {
		l.Numbers[sumCells]++
		counts := values[0] >= 0 && (f.o.End > 0 || f.absorbs[int(values[0])])
		if f.support.Soft() {
			addFlow(l, at, 1)
		} else if counts {
			l.At(at, false)
		}
		if !counts {
			return
		}
		l.AddColumn(int(values[0]), 1, l.Values)
		l.Numbers[sumKnown+f.Model.Component(at.Chart)]++
		if f.absorbs[int(values[0])] {
			l.AddMass(absorption, 1)
		}
		if f.o.End > 0 {
			l.AddMass(labelled, 1)
		}
	}
}

// checkTypes refuses values that are not a type, or none, for each cell.
func checkTypes(block, values atlas.Points, count, firstRow int) error {
	if err := checkValues("types", block, values, 1); err != nil {
		return err
	}
	n, _ := values.Dims()
	for row, v := range values.Read(make([]float64, n), 0, n) {
		if v >= float64(count) || v > math.Floor(v) {
			return check.Errorf("types has a value at row %v that is none of the %d types; pass whole numbers", check.Index(firstRow+row), count)
		}
	}
	return nil
}

func (f *fates) Sums(ctx context.Context, block, values atlas.Points, firstRow int) ([]float64, error) {
	if err := checkTypes(block, values, f.o.Types, firstRow); err != nil {
		return nil, err
	}
	return f.Sum(ctx, block, values, firstRow)
}

// overVolume sums the generator of a thin atlas, which needs no cells.
func (f *fates) overVolume(ctx context.Context) ([]galerkin.Sums, error) {
	quadrature, err := f.quadrature(ctx)
	if err != nil {
		return nil, err
	}
	over := f.Pass
	over.Share, over.NewTerm = 0, func() term {
		addFlow := f.newFlowTerm()
		return func(l *galerkin.Lane, at *galerkin.Place, _ int, weight []float64) { addFlow(l, at, weight[0]) }
	}
	flat, err := over.Sum(ctx, quadrature.Points, quadrature.Weights, 0)
	if err != nil {
		return nil, err
	}
	return f.views(flat)
}

func (f *fates) Solve(ctx context.Context, sums []float64) (*Fates, error) {
	cells, err := f.views(sums)
	flows := cells
	if err == nil && !f.support.Soft() {
		flows, err = f.overVolume(ctx)
	}
	if err != nil {
		return nil, err
	}
	answer := &Fates{End: f.o.End, problem: f, coefficients: make([]dense.Matrix, len(cells)), known: make([][]int32, len(cells))}
	known := 0
	for i := range cells {
		answer.known[i] = positive(cells[i].Numbers[sumKnown:])
		known += countMarks(answer.known[i])
		answer.Noise += math.Sqrt(2*flows[i].Numbers[sumDiffusion]/flows[i].Numbers[sumWeights]) / float64(len(cells))
	}
	if answer.Noise = cmp.Or(f.o.Noise, answer.Noise); known == 0 {
		return nil, check.Errorf("no cell on the atlas has a terminal type; pass terminal types that occur")
	}
	return answer, f.eachBasis(ctx, func(ctx context.Context, i int) (err error) {
		if countMarks(answer.known[i]) > 0 {
			answer.coefficients[i], err = f.solveLayout(ctx, f.Bases[i], cells[i], flows[i])
		}
		return err
	})
}

// solveLayout solves (generator + rate absorption) c = rate (the terminal cells of each type), or follows it to the end time.
func (f *fates) solveLayout(ctx context.Context, basis *galerkin.Basis, cells, flows galerkin.Sums) (dense.Matrix, error) {
	weights, prior := flows.Numbers[sumWeights], basis.Prior()
	perCell, diffusion := weights/cells.Numbers[sumCells], flows.Numbers[sumDiffusion]/weights
	spacing := flows.Numbers[sumSpacing] / weights
	rate := perCell * (f.speed + diffusion/spacing) / spacing
	if f.support.Soft() {
		rate *= softKilling
	} else {
		rate *= thinKilling
	}
	system := galerkin.Mix(galerkin.Mix(flows.Matrices[generator], rate, cells.Matrices[absorption]), f.prior()*perCell*diffusion, prior)
	source := dense.New(cells.Table.Dims())
	for i, v := range cells.Table.Data {
		if f.absorbs[i%source.Cols] {
			source.Data[i] = rate * v
		}
	}
	if f.o.End == 0 {
		solve, err := galerkin.General(system)
		if err != nil {
			return source, err
		}
		return solve(source), nil
	}
	start, err := galerkin.Symmetric(ctx, galerkin.Mix(cells.Matrices[labelled], priorCells*spacing*spacing, prior))
	if err != nil {
		return source, err
	}
	return evolve(ctx, flows.Matrices[everywhere], system, source, start(cells.Table), f.o.End)
}

// evolve integrates mass c' = source - system c by Alexander's two-stage rule, which damps what it cannot resolve.
func evolve(ctx context.Context, mass, system, source, c dense.Matrix, end float64) (dense.Matrix, error) {
	const gamma = 1 - 1/math.Sqrt2
	step := gamma * end / timeSteps
	solve, err := galerkin.General(galerkin.Mix(mass, step, system))
	for i := 0; i < timeSteps && err == nil; i, err = i+1, ctx.Err() {
		stage := solve(galerkin.Mix(galerkin.Product(mass, c), step, source))
		c = solve(galerkin.Mix(galerkin.Product(mass, galerkin.Mix(c, (1-gamma)/gamma, galerkin.Mix(stage, -1, c))), step, source))
	}
	return c, err
}
