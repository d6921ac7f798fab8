package calculus

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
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
	// Origin, if given, is any row of the values. The sums are taken about it, so that an offset costs them no digits.
	Origin []float64 `json:"origin"`
	Seed   uint64    `json:"seed"`
}

// regression sums, for each fold, the mass matrix of its labelled points, and their products with the values.
type regression struct {
	pass
	width  int
	note   string
	origin []float64
}

// The numbers of its sums are each fold's sum of squares; the counts of values that are -1,
// whole but no sign, and below -1 or not whole; and then the labels in each component.
const (
	numberMinusOne = folds + iota
	numberCodes
	numberNotCodes
	numberLabels
)

// NewRegression returns the problem of fitting smooth functions to values at points. A row of NaN is unlabelled.
// Cross-validation chooses how much to penalise, and whether the squared gradient or the squared Laplacian.
// For classes, see [NewClassification].
func NewRegression(ctx context.Context, a atlas.Atlas, options RegressionOptions) (_ Problem[*Function], err error) {
	r := &regression{width: cmp.Or(options.Columns, 1), note: options.Note}
	if r.width < 1 || r.width > maxColumns {
		return nil, check.Errorf("values has %d columns; pass 1 to %d", r.width, maxColumns)
	}
	if r.origin = options.Origin; r.origin == nil {
		r.origin = make([]float64, r.width)
	}
	if len(r.origin) != r.width {
		return nil, check.Errorf("origin has %d values, and a row of values %d; pass one such row", len(r.origin), r.width)
	}
	if r.pass, err = newPass(ctx, a, oneLayout, 0, 0, options.Seed); err != nil {
		return nil, err
	}
	r.Shape = galerkin.Shape{Matrices: folds, Columns: folds * r.width, Numbers: numberLabels + numComponents(r.Model)}
	r.NewTerm = stateless(r.add)
	return r, nil
}

// add takes a row of values that has its fold appended.
func (r *regression) add(l *galerkin.Lane, at *galerkin.Place, _ int, row []float64) {
	values, fold := row[:r.width], int(row[r.width])
	if math.IsNaN(values[0]) {
		return
	}
	l.At(at, false)
	l.AddMass(fold, 1)
	for j, v := range values {
		l.AddColumn(fold*r.width+j, v-r.origin[j], l.Values)
		l.Numbers[fold] += stats.Square(v - r.origin[j])
	}
	switch v := values[0]; {
	case r.width > 1 || v < -1 || v != math.Trunc(v):
		l.Numbers[numberNotCodes]++
	case v == -1:
		l.Numbers[numberMinusOne]++
	case v != 1:
		l.Numbers[numberCodes]++
	}
	l.Numbers[numberLabels+r.Model.Component(at.Chart)]++
}

func (r *regression) Sums(ctx context.Context, block, values atlas.Points, firstRow int) ([]float64, error) {
	if err := checkValues("values", block, values, r.width); err != nil {
		return nil, err
	}
	loop := batch.Loop{Stage: "reading the values", Grain: 1024, Args: []batch.Arg{{Name: "X", Source: block, Cols: r.Model.AmbientDim(), FirstRow: firstRow}}}
	table, err := loop.Map(ctx, r.width+1, func() func([]float64, int, [][]float64) error {
		return func(dst []float64, i int, in [][]float64) error {
			copy(dst, values.Read(dst[:r.width], i, i+1))
			for j, v := range dst[:r.width] {
				if math.IsNaN(v) != math.IsNaN(dst[0]) || math.Abs(v) > check.MaxMagnitude {
					return check.Errorf("values has %v at row %v, column %v; pass finite values, or a whole row of NaN for an unlabelled point",
						v, check.Index(firstRow+i), check.Index(j))
				}
			}
			dst[r.width] = float64(r.foldOf(in[0]))
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	return r.Sum(ctx, block, table, firstRow)
}

// foldOf goes by the point, so that its copies are held out with it. Left in, they would vouch for its noise.
func (r *regression) foldOf(x []float64) uint64 {
	hash := r.Seed
	for _, v := range x {
		hash = stats.Scramble(hash ^ math.Float64bits(v+0)) // adding 0 makes -0 into 0
	}
	return hash % folds
}

// fold is the normal equations of some labels.
type fold struct {
	gram, moments dense.Matrix
	squares       float64
}

func (f fold) mix(weight float64, other fold) fold {
	return fold{galerkin.Mix(f.gram, weight, other.gram), galerkin.Mix(f.moments, weight, other.moments), f.squares + weight*other.squares}
}

// less returns the fold with a row taken from all its values. The basis has the given number of terms a patch.
func (f fold) less(row []float64, terms int) fold {
	constant := dense.New(f.moments.Dims())
	addConstant(constant, row, terms)
	return fold{f.gram, galerkin.Mix(f.moments, -1, galerkin.Product(f.gram, constant)), f.loss(constant)}
}

// addConstant adds a row to the functions with the given coefficients. The patches' weights sum to 1.
func addConstant(coefficients dense.Matrix, row []float64, terms int) {
	for k := 0; k < coefficients.Rows; k += terms {
		simd.Axpy(1, row, coefficients.Row(k))
	}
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
	table, counts := views[0].Table.Transposed(), views[0].Numbers[numberLabels:]
	labels := floats.Sum(counts)
	if !(labels >= 1) {
		return nil, errNoLabels
	}
	parts, whole := make([]fold, folds), fold{gram: dense.New(table.Cols, table.Cols), moments: dense.New(table.Cols, r.width)}
	// The solve draws what it cannot determine towards 0, which must therefore be the mean.
	terms, mean := r.Bases[0].Terms(), make([]float64, r.width)
	for j := range table.Rows {
		for k := 0; k < table.Cols; k += terms {
			mean[j%r.width] += table.Row(j)[k] / labels
		}
	}
	for i := range parts {
		parts[i] = fold{views[0].Matrices[i], table.Slice(i*r.width, (i+1)*r.width).Transposed(), views[0].Numbers[i]}.less(mean, terms)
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
	if err != nil {
		return nil, err
	}
	addConstant(coefficients, mean, terms)
	addConstant(coefficients, r.origin, terms)
	description := Description{Smoothing: best.smoothing, Error: math.Sqrt(max(0, best.loss) / labels / float64(r.width)), Note: r.note}
	return &Function{model: r.Model, form: &patchForm{r.Bases[0], coefficients, positive(counts)}, description: description, warnings: doubts(views[0].Numbers)}, nil
}

// doubts warns of values that look like scikit-learn's labels: whole numbers from -1.
func doubts(numbers []float64) []string {
	if numbers[numberNotCodes] > 0 || numbers[numberMinusOne] == 0 || numbers[numberCodes] == 0 {
		return nil
	}
	return []string{"values are whole numbers from -1, and were all fitted as numbers; if -1 means unlabelled, make those missing, and pass classes as text or categories"}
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
