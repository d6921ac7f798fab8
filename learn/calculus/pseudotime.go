package calculus

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/galerkin"
)

const (
	// timeModes is how many slow modes place a cell. Each is divided by a power of its eigenvalue, so more add little.
	timeModes = 14
	// At a timePower of 1 the weakest bridge in the data outweighs all else; at 1/2, the commute distance, spread within a stage does.
	timePower = 0.7
)

// TimeOptions configures pseudotime.
type TimeOptions struct {
	// Method is "geodesic", "diffusion", or by default "auto": diffusion if the atlas has soft charts.
	Method string `json:"method"`
	// Cells is the size of the whole cloud.
	Cells int    `json:"n_cells"`
	Seed  uint64 `json:"seed"`
}

// Clock gives cells their distance from the nearest root. It is infinite for a cell
// that is far from the atlas, or in a component without a root.
type Clock interface {
	Method() string
	Evaluate(ctx context.Context, cells atlas.Points) (atlas.Matrix, error)
}

// NewPseudotime returns the problem of ordering cells from the roots. By diffusion, the distance is that in
// the slow modes of the data's density, averaged over several layouts of the patches.
func NewPseudotime(ctx context.Context, a atlas.Atlas, roots atlas.Points, o TimeOptions) (Problem[Clock], error) {
	model, learned := a.(*atlas.Model)
	if o.Method != "" && o.Method != "auto" && o.Method != "geodesic" && o.Method != "diffusion" {
		return nil, check.Errorf(`method is %q; use "auto", "geodesic" or "diffusion"`, o.Method)
	}
	n, err := batch.Rows(batch.Arg{Name: "roots", Source: roots, Cols: a.AmbientDim()})
	if err != nil || n == 0 {
		return nil, cmp.Or(err, check.Errorf("roots has no rows; pass at least one point to measure from"))
	}
	from, err := batch.Gather("roots", roots)
	if err != nil {
		return nil, err
	}
	from.Data = slices.Clone(from.Data)
	if o.Method == "geodesic" || (o.Method != "diffusion" && (!learned || model.Stored().NumSoft == 0)) {
		return geodesicClock{a, geometry.NewSolver(a), from}, nil
	}
	d := &diffusion{}
	if d.pass, err = newPass(ctx, a, ensemble{thin: 1, mostSoft: mostLayouts}, 0, o.Cells, o.Seed); err != nil {
		return nil, err
	}
	d.rooted, d.roots = make([]int32, numComponents(d.Model)), make([]galerkin.Place, n)
	locator := galerkin.NewLocator(d.Model)
	for i := range d.roots {
		if locator.Locate(&d.roots[i], from.Row(i)); ctx.Err() != nil {
			return nil, ctx.Err()
		}
		d.rooted[d.Model.Component(d.roots[i].Chart)] = 1
	}
	d.Shape = galerkin.Shape{Matrices: 2, Numbers: len(d.rooted)}
	d.NewTerm = stateless(func(l *galerkin.Lane, at *galerkin.Place, row int, _ []float64) {
		if d.rooted[d.Model.Component(at.Chart)] == 1 {
			d.addDiffusion(l, at, row, nil)
		}
	})
	return d, nil
}

// geodesicClock is its own problem, which has nothing to sum.
type geodesicClock struct {
	atlas  atlas.Atlas
	solver *geometry.Solver
	roots  atlas.Matrix
}

func (geodesicClock) Sums(context.Context, atlas.Points, atlas.Points, int) ([]float64, error) {
	return []float64{}, nil
}
func (g geodesicClock) Solve(context.Context, []float64) (Clock, error) { return g, nil }
func (geodesicClock) Method() string                                    { return "geodesic" }

func (g geodesicClock) Evaluate(ctx context.Context, cells atlas.Points) (atlas.Matrix, error) {
	distances, err := g.solver.DistancesFrom(ctx, g.roots, cells)
	model, learned := g.atlas.(*atlas.Model)
	if err != nil || !learned {
		return atlas.Matrix{Rows: len(distances), Cols: 1, Data: distances}, err
	}
	return mapPlaces(ctx, model, cells, 1, func() func([]float64, *galerkin.Place, int) {
		return func(dst []float64, at *galerkin.Place, row int) {
			if dst[0] = distances[row]; at.Far {
				dst[0] = math.Inf(1)
			}
		}
	})
}

type diffusion struct {
	pass
	roots  []galerkin.Place
	rooted []int32 // for each component
}

func (d *diffusion) Sums(ctx context.Context, block, _ atlas.Points, firstRow int) ([]float64, error) {
	return d.Sum(ctx, block, nil, firstRow)
}

// slowModes returns the modes past the constants, each divided by its eigenvalue to a power. Together they have a mean square of 1.
func (p *pass) slowModes(ctx context.Context, basis int, sums galerkin.Sums, counts []float64, power float64) (dense.Matrix, error) {
	constants := countMarks(positive(counts))
	values, vectors, err := galerkin.Modes(ctx, galerkin.Mix(sums.Matrices[1], p.prior(), p.Bases[basis].Prior()), sums.Matrices[0], constants+timeModes)
	if err != nil || len(values) <= constants {
		return dense.New(p.Bases[basis].Size(), 1), err
	}
	modes, total := vectors.Transposed().Slice(constants, len(values)), 0.0
	for i, value := range values[constants:] {
		weight := math.Pow(max(value/values[len(values)-1], 1e-9), -power)
		simd.Scale(weight, modes.Row(i))
		total += weight * weight
	}
	simd.Scale(math.Sqrt(floats.Sum(counts)/total), modes.Data)
	return modes.Transposed(), nil
}

func (d *diffusion) Solve(ctx context.Context, sums []float64) (Clock, error) {
	views, err := d.views(sums)
	if err != nil {
		return nil, err
	}
	clock := &diffusionClock{d, make([]dense.Matrix, len(views)), make([][][]float64, len(views))}
	return clock, d.eachBasis(ctx, func(ctx context.Context, i int) (err error) {
		if clock.modes[i], err = d.slowModes(ctx, i, views[i], views[i].Numbers, timePower); err != nil {
			return err
		}
		e, position := d.Bases[i].NewEvaluator(), make([]float64, clock.modes[i].Cols)
		clock.origins[i] = make([][]float64, len(d.rooted))
		for r := range d.roots {
			e.At(&d.roots[r], false)
			e.Combine(position, clock.modes[i])
			origins := &clock.origins[i][d.Model.Component(d.roots[r].Chart)]
			*origins = append(*origins, position...)
		}
		for c, origins := range clock.origins[i] {
			clock.origins[i][c] = dense.Matrix{Rows: len(origins) / len(position), Cols: len(position), Data: origins}.Transposed().Data
		}
		return nil
	})
}

type diffusionClock struct {
	*diffusion
	modes   []dense.Matrix
	origins [][][]float64 // for each layout and component, the roots' positions as columns
}

func (*diffusionClock) Method() string { return "diffusion" }

func (c *diffusionClock) Evaluate(ctx context.Context, cells atlas.Points) (atlas.Matrix, error) {
	return mapPlaces(ctx, c.Model, cells, 1, func() func([]float64, *galerkin.Place, int) {
		all, distances := evaluators(c.Bases), make([]float64, len(c.Bases))
		var position, squares []float64
		return func(dst []float64, at *galerkin.Place, _ int) {
			component := c.Model.Component(at.Chart)
			if at.Far || c.rooted[component] == 0 {
				dst[0] = math.Inf(1)
				return
			}
			for i, e := range all {
				e.At(at, false)
				e.Combine(dense.Resize(&position, c.modes[i].Cols), c.modes[i])
				simd.SqDistColumns(dense.Resize(&squares, len(c.origins[i][component])/len(position)), position, c.origins[i][component])
				distances[i] = math.Sqrt(squares[simd.ArgMin(squares)])
			}
			// The middle half leaves out a layout with a false slow mode, and is steadier than the median.
			slices.Sort(distances)
			dst[0] = stat.Mean(distances[len(all)/4:len(all)-len(all)/4], nil)
		}
	})
}
