// Package calculus solves for functions on an atlas: its eigenfunctions, smooth fits,
// and for cells their fates, pseudotime and terminal states.
//
// Each is a [Problem]: sums over the points, which add up across blocks, and then one
// solve whose size follows the atlas. The same seed gives the same bytes on any number of threads.
package calculus

import (
	"cmp"
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn"
	"atlaslearn/learn/internal/galerkin"
)

// Problem is a question whose answer needs one pass over a cloud. It holds no
// data, so each machine makes its own from the same arguments. It is safe for concurrent use.
type Problem[T any] interface {
	// Sums returns those of a block of rows that begins at firstRow of the cloud.
	// The problem's constructor says what values holds; otherwise it is nil.
	Sums(ctx context.Context, block, values atlas.Points, firstRow int) ([]float64, error)
	// Solve takes the total of the sums.
	Solve(ctx context.Context, sums []float64) (T, error)
}

// Solve answers a problem for a cloud that is all in one place.
func Solve[T any](ctx context.Context, p Problem[T], x, values atlas.Points) (answer T, err error) {
	sums, err := p.Sums(ctx, x, values, 0)
	if err != nil {
		return answer, err
	}
	return p.Solve(ctx, sums)
}

const (
	// priorCells is the weight, in cells a patch, of the belief that a function is level: more is steadier, and smooths more.
	priorCells = 0.1
	// Soft patches are few and coarse, so several layouts are averaged: as many as sum ensembleCells in all, within these
	// bounds. A small cloud needs the most, since there a single patch can decide how two groups are joined.
	fewestLayouts, mostLayouts, ensembleCells = 6, 24, 60_000
	// layoutCells determine a layout well; a larger cloud is shared among the layouts.
	layoutCells = 8000
	// exactPoints are drawn from a manifold that is known by formula, up to maxExactDim.
	exactPoints, maxExactDim = 20_000, 6
)

// pass is the part of a problem that sums.
type pass struct {
	galerkin.Pass
	support *galerkin.Support
}

// newPass lays the given number of bases, with at least so many patches each, for a cloud of n cells.
func newPass(ctx context.Context, a atlas.Atlas, layouts ensemble, patches, n int, seed uint64) (p pass, err error) {
	if p.Model, err = modelOf(ctx, a); err != nil {
		return p, err
	}
	if p.support, err = galerkin.NewSupport(ctx, p.Model); err != nil {
		return p, err
	}
	p.Bases, p.Seed = make([]*galerkin.Basis, layouts.count(p.support.Soft(), n)), stats.Scramble(seed)
	if len(p.Bases) > 1 {
		p.Share = stats.Clamp(layoutCells/float64(max(n, 1)), 1/float64(len(p.Bases)), cmp.Or(layouts.share, 1))
	}
	return p, p.eachBasis(ctx, func(ctx context.Context, i int) (err error) {
		p.Bases[i], err = p.support.NewBasis(ctx, patches, p.Seed+uint64(i))
		return err
	})
}

// ensemble says how many layouts a problem averages, and the largest share of the cells that each one sees (0 for all).
type ensemble struct {
	thin, mostSoft int
	share          float64
}

var oneLayout = ensemble{thin: 1, mostSoft: 1}

func (e ensemble) count(soft bool, cells int) int {
	if soft {
		return min(e.mostSoft, max(fewestLayouts, ensembleCells/max(cells, 1)))
	}
	return e.thin
}

func (p *pass) eachBasis(ctx context.Context, body func(ctx context.Context, i int) error) error {
	inner := parallel.WithProgress(ctx, nil)
	if len(p.Bases) > 1 {
		inner = parallel.WithThreads(inner, 1)
	}
	return parallel.For(ctx, len(p.Bases), 1, func(i, _ int) error { return body(inner, i) })
}

// views checks the total of the sums, and cuts it up.
func (p *pass) views(sums []float64) ([]galerkin.Sums, error) {
	if err := checkSums(sums, p.Length(p.Bases)); err != nil {
		return nil, err
	}
	return p.Views(p.Bases, sums), nil
}

func checkSums(sums []float64, want int) error {
	if len(sums) != want {
		return check.Errorf("sums has %d values, but this problem's have %d; pass the total of its own sums", len(sums), want)
	}
	for i, v := range sums {
		if math.IsNaN(v - v) {
			return check.Errorf("sums has %v at row %v; pass the total of the problem's own sums, for values of a moderate size", v, check.Index(i))
		}
	}
	return nil
}

// geometry returns the mass and stiffness matrices of the first basis under a quadrature.
func (p *pass) geometry(ctx context.Context, q galerkin.Quadrature) (mass, stiffness dense.Matrix, err error) {
	over := galerkin.Pass{Shape: galerkin.Shape{Matrices: 2}, Model: p.Model, Bases: p.Bases[:1], NewTerm: stateless(func(l *galerkin.Lane, at *galerkin.Place, _ int, weight []float64) {
		l.At(at, true)
		l.AddMass(0, weight[0])
		l.AddStiffness(1, weight[0], nil, nil)
	})}
	flat, err := over.Sum(ctx, q.Points, q.Weights, 0)
	if err != nil {
		return mass, stiffness, err
	}
	sums := over.Views(over.Bases, flat)[0]
	return sums.Matrices[0], sums.Matrices[1], nil
}

// quadrature returns the atlas's volume where it has one, and else what it keeps of the data.
func (p *pass) quadrature(ctx context.Context) (galerkin.Quadrature, error) {
	if !p.support.Soft() {
		if volume, err := p.support.Volume(ctx, p.Bases[0].Size()/2); err == nil || ctx.Err() != nil {
			return volume, err
		}
	}
	return p.support.Data(p.Seed), nil
}

// term adds one row to a lane.
type term = func(l *galerkin.Lane, at *galerkin.Place, row int, values []float64)

func stateless(t term) func() term { return func() term { return t } }

// checkValues refuses values that are not a row of the given width for each point.
func checkValues(name string, block, values atlas.Points, want int) error {
	n, _ := block.Dims()
	if values == nil {
		return check.Errorf("%s is missing; pass a row for each point", name)
	}
	if rows, cols := values.Dims(); rows != n || cols != want {
		return check.Errorf("%s is %d x %d, but %d x %d are needed; pass a row for each point", name, rows, cols, n, want)
	}
	return nil
}

// modelOf returns a learned atlas itself, and for an exact one, an atlas learned from many of its points.
func modelOf(ctx context.Context, a atlas.Atlas) (*atlas.Model, error) {
	if model, ok := a.(*atlas.Model); ok {
		return model, nil
	}
	refusal := check.Errorf("functions need a learned atlas, or an exact one up to dimension %d whose points each have one position; learn an atlas from an embedding", maxExactDim)
	if a.Dim() > maxExactDim {
		return nil, refusal
	}
	points, err := geometry.NewSolver(a).Sample(ctx, exactPoints, 0)
	if err != nil {
		return nil, err
	}
	// On a Grassmannian, a basis and its negative are one point.
	opposite := slices.Clone(points.Row(0))
	if simd.Scale(-1, opposite); sameAs(a, points.Row(0), opposite) {
		return nil, refusal
	}
	return learn.Atlas(ctx, points, learn.Options{Dim: a.Dim()})
}

func sameAs(a atlas.Atlas, x, y []float64) bool {
	closed, ok := a.(atlas.ClosedForm)
	return ok && closed.NewFormulas().Distance(x, y) < 1e-6
}

// mapPlaces computes a row of the given width at the place of each point.
func mapPlaces(ctx context.Context, model *atlas.Model, x atlas.Points, cols int, worker func() func(dst []float64, at *galerkin.Place, row int)) (atlas.Matrix, error) {
	loop := batch.Loop{Stage: "evaluating", Grain: 64, Args: []batch.Arg{{Name: "X", Source: x, Cols: model.AmbientDim()}}}
	return loop.Map(ctx, cols, func() func([]float64, int, [][]float64) error {
		locator, at, body := galerkin.NewLocator(model), new(galerkin.Place), worker()
		return func(dst []float64, row int, in [][]float64) error {
			locator.Locate(at, in[0])
			body(dst, at, row)
			return nil
		}
	})
}

func fill(values []float64, v float64) {
	for i := range values {
		values[i] = v
	}
}

func evaluators(bases []*galerkin.Basis) []*galerkin.Evaluator {
	all := make([]*galerkin.Evaluator, len(bases))
	for i, b := range bases {
		all[i] = b.NewEvaluator()
	}
	return all
}
