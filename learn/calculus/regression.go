package calculus

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/galerkin"
)

const (
	maxColumns = 10_000
	// More folds waste fewer labels on validation, and each costs a solve for every trial.
	folds = 5
	// Smoothing is tried from 10^leastPower to 10^greatestPower of a typical weight, in steps of powerStep.
	leastPower, greatestPower, powerStep = -6.0, 4.0, 1.0
)

var errNoLabels = check.Errorf("values labels no point that is on the atlas; pass a value, not NaN, for at least one")

// RegressionOptions configures a fit.
type RegressionOptions struct {
	// Columns is the number of values at each point; the default is 1.
	Columns int `json:"n_columns"`
	// Note is kept in the function's Description.
	Note string `json:"note"`
	Seed uint64 `json:"seed"`
}

// regression sums, for each fold, the mass matrix of its labelled points, and their products with the values.
// Its numbers are each fold's sum of squares, and then the labels in each component.
type regression struct {
	pass
	width int
	note  string
}

// NewRegression returns the problem of fitting smooth functions to values at points. A row of NaN is unlabelled.
// Cross-validation chooses how much to penalise, and whether the squared gradient or the squared Laplacian.
// For classes, see [NewClassification].
func NewRegression(ctx context.Context, a atlas.Atlas, options RegressionOptions) (_ Problem[*Function], err error) {
	r := &regression{width: cmp.Or(options.Columns, 1), note: options.Note}
	if r.width < 1 || r.width > maxColumns {
		return nil, check.Errorf("values has %d columns; pass 1 to %d", r.width, maxColumns)
	}
	if r.pass, err = newPass(ctx, a, oneLayout, 0, 0, options.Seed); err != nil {
		return nil, err
	}
	r.Shape = galerkin.Shape{Matrices: folds, Columns: folds * r.width, Numbers: folds + numComponents(r.Model)}
	r.NewTerm = stateless(r.add)
	return r, nil
}

func (r *regression) add(l *galerkin.Lane, at *galerkin.Place, row int, values []float64) {
	if math.IsNaN(values[0]) {
		return
	}
	fold := int(stats.Scramble(r.Seed^uint64(row)) % folds)
	l.At(at, false)
	l.AddMass(fold, 1)
	for j, v := range values {
		l.AddColumn(fold*len(values)+j, v, l.Values)
	}
	l.Numbers[fold] += simd.Dot(values, values)
	l.Numbers[folds+r.Model.Component(at.Chart)]++
}

func (r *regression) Sums(ctx context.Context, block, values atlas.Points, firstRow int) ([]float64, error) {
	if err := checkValues("values", block, values, r.width); err != nil {
		return nil, err
	}
	n, _ := values.Dims()
	buffer := make([]float64, r.width)
	for i := range n {
		row := values.Read(buffer, i, i+1)
		for j, v := range row {
			if math.IsNaN(v) != math.IsNaN(row[0]) || math.Abs(v) > check.MaxMagnitude {
				return nil, check.Errorf("values has %v at row %v, column %v; pass finite values, or a whole row of NaN for an unlabelled point",
					v, check.Index(firstRow+i), check.Index(j))
			}
		}
	}
	return r.Sum(ctx, block, values, firstRow)
}

// fold is the normal equations of some labels.
type fold struct {
	gram, moments dense.Matrix
	squares       float64
}

func (f fold) mix(weight float64, other fold) fold {
	return fold{galerkin.Mix(f.gram, weight, other.gram), galerkin.Mix(f.moments, weight, other.moments), f.squares + weight*other.squares}
}

func (f fold) fit(ctx context.Context, penalty dense.Matrix, weight float64) (dense.Matrix, error) {
	solve, err := galerkin.Symmetric(ctx, galerkin.Mix(f.gram, weight, penalty))
	if err != nil {
		return dense.Matrix{}, err
	}
	return solve(f.moments), nil
}

// loss returns the sum of the squared errors of a fit on the fold's labels.
func (f fold) loss(c dense.Matrix) float64 {
	return f.squares + simd.Dot(c.Data, galerkin.Product(f.gram, c).Data) - 2*simd.Dot(c.Data, f.moments.Data)
}

// penalties returns those on the gradient and on the Laplacian.
func (r *regression) penalties(ctx context.Context) ([]dense.Matrix, error) {
	quadrature, err := r.quadrature(ctx)
	if err != nil {
		return nil, err
	}
	mass, stiffness, err := r.geometry(ctx, quadrature)
	if err != nil {
		return nil, err
	}
	stiffness = galerkin.Mix(stiffness, r.prior()/floats.Sum(r.support.Masses), r.Bases[0].Prior())
	// A little stiffness keeps the inverse from blowing up the functions that have no mass.
	solve, err := galerkin.Symmetric(ctx, galerkin.Mix(mass, 1e-3*galerkin.Trace(mass)/galerkin.Trace(stiffness), stiffness))
	if err != nil {
		return nil, err
	}
	return []dense.Matrix{stiffness, galerkin.Product(stiffness, solve(stiffness))}, nil
}

func (r *regression) Solve(ctx context.Context, sums []float64) (*Function, error) {
	views, err := r.views(sums)
	if err != nil {
		return nil, err
	}
	table, counts := views[0].Table.Transposed(), views[0].Numbers[folds:]
	labels := floats.Sum(counts)
	if !(labels >= 1) {
		return nil, errNoLabels
	}
	parts, whole := make([]fold, folds), fold{gram: dense.New(table.Cols, table.Cols), moments: dense.New(table.Cols, r.width)}
	for i := range parts {
		parts[i] = fold{views[0].Matrices[i], table.Slice(i*r.width, (i+1)*r.width).Transposed(), views[0].Numbers[i]}
		whole = whole.mix(1, parts[i])
	}
	penalties, err := r.penalties(ctx)
	if err != nil {
		return nil, err
	}
	best, err := validate(ctx, whole, parts, penalties)
	if err != nil {
		return nil, err
	}
	coefficients, err := whole.fit(ctx, best.penalty, best.weight)
	description := Description{Smoothing: best.smoothing, Error: math.Sqrt(max(0, best.loss) / labels / float64(r.width)), Note: r.note}
	return &Function{model: r.Model, form: &patchForm{r.Bases[0], coefficients, positive(counts)}, description: description}, err
}

type trial struct {
	penalty                 dense.Matrix
	smoothing, weight, loss float64
}

// validate returns the trial with the least error on held-out folds. The smoothest wins a tie.
func validate(ctx context.Context, whole fold, parts []fold, penalties []dense.Matrix) (trial, error) {
	var trials []trial
	for power := greatestPower; power >= leastPower; power -= powerStep {
		for _, penalty := range penalties {
			smoothing := math.Pow(10, power)
			trials = append(trials, trial{penalty, smoothing, smoothing * galerkin.Trace(whole.gram) / galerkin.Trace(penalty), 0})
		}
	}
	advance, alone := parallel.Stage(ctx, "choosing the smoothing", len(trials)*len(parts)), parallel.WithThreads(ctx, 1)
	for _, part := range parts {
		rest := whole.mix(-1, part)
		err := parallel.For(ctx, len(trials), 1, func(i, _ int) error {
			c, err := rest.fit(alone, trials[i].penalty, trials[i].weight)
			if err == nil {
				trials[i].loss += part.loss(c)
			}
			advance(1)
			return err
		})
		if err != nil {
			return trial{}, err
		}
	}
	best := trials[0]
	for _, t := range trials {
		if t.loss < best.loss-1e-12*whole.squares {
			best = t
		}
	}
	return best, nil
}
