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
	"atlaslearn/learn/internal/cover"
	"atlaslearn/learn/internal/galerkin"
	"atlaslearn/learn/internal/nerve"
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

// NewPseudotime returns the problem of ordering cells from the roots. By diffusion, the distance is that
// through the centres of coarse charts, which ignores the cloud's thickness, averaged over several covers.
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
	return throughCharts{newSample(a, o.Cells, o.Seed), from}, nil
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

type throughCharts struct {
	sample
	roots dense.Matrix
}

func (t throughCharts) Sums(ctx context.Context, block, _ atlas.Points, firstRow int) ([]float64, error) {
	return t.sums(ctx, block, nil, firstRow)
}

func (t throughCharts) Solve(ctx context.Context, sums []float64) (Clock, error) {
	placed, _, err := t.lay(ctx, sums)
	if err != nil {
		return nil, err
	}
	evidence, err := nerve.Gather(ctx, placed, t.roots, nil, nil)
	if err != nil {
		return nil, err
	}
	distances, err := nerve.Span(placed.Set, evidence).FromRoots(ctx, t.roots)
	return chartClock{placed.Set, distances}, err
}

type chartClock struct {
	covers    *cover.Set
	distances dense.Matrix // of the marks
}

func (chartClock) Method() string { return "diffusion" }

func (c chartClock) Evaluate(ctx context.Context, cells atlas.Points) (atlas.Matrix, error) {
	places, err := c.covers.Place(ctx, cells)
	if err != nil {
		return atlas.Matrix{}, err
	}
	out, err := cover.Placed{Set: c.covers, Places: places}.Spread(ctx, c.distances, math.Inf(1))
	for i, distance := range out.Data {
		out.Data[i] = max(0, distance)
	}
	return out, err
}
