package cells

import (
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/flow"
	"atlaslearn/atlas/geometry"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/check"
	"atlaslearn/learn/cells/internal/lineages"
	"atlaslearn/learn/cells/internal/paths"
	"atlaslearn/learn/cells/internal/streamlines"
	"atlaslearn/learn/field"
	"atlaslearn/learn/internal/genemap"
	"atlaslearn/learn/internal/nearest"
)

// Nearest returns the cell nearest to each point, and the distance to it.
func Nearest(ctx context.Context, cells, points atlas.Points) (index []int32, distance []float64, err error) {
	found, err := nearest.Cells(ctx, cells, points, 1)
	return found.Index, found.Distance, err
}

// Interpolate carries values known at the cells, such as an embedding or the expression of genes,
// to other points. It is a weighted mean over the nearest cells that varies continuously.
func Interpolate(ctx context.Context, cells, values, points atlas.Points) (atlas.Matrix, error) {
	return nearest.Interpolate(ctx, cells, values, points)
}

// Pseudotime returns each cell's geodesic distance from the nearest root, as a share
// of the longest, and that length. It is infinite in a component without a root.
func Pseudotime(ctx context.Context, solver *geometry.Solver, roots, cells atlas.Points) (times []float64, longest float64, err error) {
	times, err = solver.DistancesFrom(ctx, roots, cells)
	return times, ScaleTimes(times), err
}

// ScaleTimes divides distances by the longest finite one, which it returns.
func ScaleTimes(times []float64) (longest float64) {
	for _, distance := range times {
		if !math.IsInf(distance, 0) {
			longest = max(longest, distance)
		}
	}
	if longest > 0 {
		for i := range times {
			times[i] /= longest
		}
	}
	return longest
}

// FateOptions configures [Fates]: the number of Paths from every start, their Noise, End and Seed,
// whether they run Backward, and the Terminal types that absorb them. The zero value gives the defaults.
type FateOptions paths.FateOptions

// FateTable holds the Probability of each type for each start, its binomial StandardError, and the options that were used.
type FateTable paths.FateTable

// Fates estimates where noisy paths from each start end up. A path's fate is the
// type of its nearest cell: the first terminal one, or else the last. types numbers
// each cell's type from 0; a cell with a negative one is ignored.
func Fates(ctx context.Context, a atlas.Atlas, field flow.Field, cells atlas.Points, types []int, starts atlas.Points,
	options FateOptions,
) (*FateTable, error) {
	table, err := paths.Fates(ctx, a, field, cells, types, starts, paths.FateOptions(options))
	return (*FateTable)(table), err
}

// Lineages describes the ways from the initial state to each of some fates: their Curves and Lengths, and
// the cells' Weights and Pseudotime, which have a column for each fate and run from 0 to 1.
type Lineages lineages.Lineages

// FindLineages takes each cell's probability of each fate and its error, and its initial state, negative
// for none. A fate's terminal cells are those that are sure of it, with no error. The trunk has weight
// in every lineage, and a committed cell in one. Pseudotime is NaN where a cell has next to no weight.
func FindLineages(ctx context.Context, a atlas.Atlas, cells atlas.Points, fates, errors atlas.Matrix, initial []int) (Lineages, error) {
	n, _ := cells.Dims()
	if fates.Rows != n || fates.Cols == 0 || errors.Rows != n || errors.Cols != fates.Cols || len(initial) != n {
		return Lineages{}, check.Errorf("there are %d cells, %d x %d fates, %d x %d errors and %d initial states; pass a row of each for every cell",
			n, fates.Rows, fates.Cols, errors.Rows, errors.Cols, len(initial))
	}
	if err := nearest.Finite(ctx, "cells", cells, a.AmbientDim()); err != nil {
		return Lineages{}, err
	}
	traced, err := lineages.Trace(ctx, a, func(rows []int) (atlas.Matrix, error) { return anchors.Read(cells, rows) }, fates, errors, initial)
	if err != nil {
		return Lineages{}, err
	}
	return Lineages(traced.Lineages), traced.Order(ctx, cells, 0)
}

// Streamlines returns evenly spaced curves that show the field on an embedding of the cells in two
// columns. The atlas carries the field there, chart by chart. density defaults to 1.
func Streamlines(ctx context.Context, a atlas.Atlas, f *field.Field, cells, embedding atlas.Points, density float64) ([]atlas.Matrix, error) {
	return streamlines.Draw(ctx, a, f, cells, embedding, density)
}

// PCA is the linear map between genes and components: scores = Center + (values - Mean) Loadings.
// Loadings is genes x components, and a nil Mean or Center is zero.
type PCA genemap.PCA

// Transform says how the values of a PCA were made from the Counts: by a logarithm to LogBase, and then divided by Scale.
type Transform genemap.Transform

// Scores returns the components of cells, from the values of their genes.
func (p PCA) Scores(ctx context.Context, values atlas.Points) (atlas.Matrix, error) {
	return genemap.PCA(p).Scores(ctx, values)
}

// Expression returns the values of the genes at points of the components' space.
func (p PCA) Expression(ctx context.Context, points atlas.Points) (atlas.Matrix, error) {
	return genemap.PCA(p).Expression(ctx, points)
}

// Velocity brings velocities of genes to the components by the chain rule, and counts the genes that had none.
func (p PCA) Velocity(ctx context.Context, velocities atlas.Points, t Transform) (projected atlas.Matrix, genesLeftOut int, err error) {
	return genemap.PCA(p).Velocity(ctx, velocities, genemap.Transform(t))
}
