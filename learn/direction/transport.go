// Package direction makes a vector field for cells that have no velocities: from the times at
// which they were collected, or from a pseudotime. Whatever takes a field then works on them.
package direction

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/field"
)

const (
	// stageAnchors is the most cells of one time that are transported, and the points along the way that each step gives the fit.
	stageAnchors = 1000
	// More distinct times than mostStages are estimates for each cell, and are pooled into stages of at least pooledCells.
	mostStages, pooledStages, pooledCells = 40, 12, 60
	// The plan is blurred over noiseShare of the squared distance to a cell's noiseRank-th neighbour, since less would
	// match cells by their noise. It is at least leastBlur of the mean cost, which keeps the iteration short.
	noiseShare, noiseRank, leastBlur = 0.3, 5, 0.01
	sinkhornRounds, sinkhornError    = 500, 5e-3
)

// Result is a field, and what the user should know of how it was made.
type Result struct {
	Field *field.Field
	// Times are those between which cells were transported.
	Times    []float64
	Warnings []string
}

// stage is the cells of one time.
type stage struct {
	time float64
	rows []int
}

// FromTimes fits a field, in the units of time, to entropic optimal transport between the cells of
// consecutive times. A time that is NaN is unknown. growth, which may be nil, is the factor by which each
// cell multiplies in one unit of time: one that grows faster accounts for more of the next time's cells.
func FromTimes(ctx context.Context, cells atlas.Points, times, growth []float64, seed uint64) (Result, error) {
	var found Result
	if err := checkColumns(cells, times, growth); err != nil {
		return found, err
	}
	stages, warning := groupStages(times)
	if len(stages) < 2 {
		return found, check.Errorf("time has %d distinct values; pass at least two times, or a root", len(stages))
	}
	if warning != "" {
		found.Warnings = append(found.Warnings, warning)
	}
	_, dim := cells.Dims()
	points, velocities := dense.Matrix{Cols: dim}, dense.Matrix{Cols: dim}
	random, advance := rand.New(rand.NewPCG(seed, 0x6f74)), parallel.Stage(ctx, "transporting cells", len(stages))
	var from dense.Matrix
	for i := range stages {
		s := &stages[i]
		s.rows = dense.Gather(s.rows, anchors.SampleRows(len(s.rows), min(len(s.rows), stageAnchors), seed))
		to, err := anchors.Read(cells, s.rows)
		if err != nil {
			return found, err
		}
		if found.Times = append(found.Times, s.time); i > 0 {
			span := s.time - stages[i-1].time
			ends, err := transport(ctx, from, to, masses(growth, stages[i-1].rows, span))
			if err != nil {
				return found, err
			}
			addWays(&points, &velocities, from, ends, span, random)
		}
		from = to
		advance(1)
	}
	var err error
	found.Field, err = field.Fit(ctx, points, velocities, field.Options{Seed: seed, Timed: true})
	return found, err
}

func checkColumns(cells atlas.Points, times, growth []float64) error {
	n, _ := cells.Dims()
	if len(times) != n || (growth != nil && len(growth) != n) {
		return check.Errorf("there are %d cells, %d times and %d growth rates; pass one of each for every cell", n, len(times), len(growth))
	}
	for row, rate := range growth {
		if known(times[row]) && !(rate >= 0 && rate <= check.MaxMagnitude) {
			return check.Errorf("growth has %v at row %v; pass the factor by which a cell multiplies in one unit of time, which is exp of a rate of birth less death",
				rate, check.Index(row))
		}
	}
	return nil
}

func known(time float64) bool { return math.Abs(time) <= check.MaxMagnitude }

// timedRows lists the cells whose time is known.
func timedRows(times []float64) (rows []int) {
	for row, time := range times {
		if known(time) {
			rows = append(rows, row)
		}
	}
	return rows
}

func groupStages(times []float64) (stages []stage, warning string) {
	rows := timedRows(times)
	slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(times[i], times[j]) })
	cut := func(least int) (stages []stage) {
		for first, end := 0, 1; first < len(rows); end++ {
			if end == len(rows) || (times[rows[end]] > times[rows[end-1]] && end-first >= least && len(rows)-end >= (least+1)/2) {
				s := stage{times[rows[first]], slices.Sorted(slices.Values(rows[first:end]))}
				for _, row := range s.rows {
					s.time += (times[row] - times[rows[first]]) / float64(len(s.rows))
				}
				stages, first = append(stages, s), end
			}
		}
		return stages
	}
	if stages = cut(1); len(stages) > mostStages {
		distinct := len(stages)
		stages = cut(min(max(pooledCells, len(rows)/pooledStages), len(rows)/2))
		warning = fmt.Sprintf("time has %d distinct values, so the cells were pooled into %d stages; if it is an estimate for each cell, pass it as pseudotime", distinct, len(stages))
	}
	return stages, warning
}

// masses returns the share of the next time's cells that each of these is to account for.
func masses(growth []float64, rows []int, span float64) []float64 {
	shares, top := slices.Repeat([]float64{1}, len(rows)), 0.0
	for i := 0; growth != nil && i < len(rows); i++ {
		top = max(top, growth[rows[i]])
	}
	for i := 0; top > 0 && i < len(rows); i++ {
		shares[i] = max(math.Pow(growth[rows[i]]/top, span), 1e-12)
	}
	simd.Scale(1/floats.Sum(shares), shares)
	return shares
}

// transport returns the mean destination of each cell, by Sinkhorn's iteration.
func transport(ctx context.Context, from, to dense.Matrix, shares []float64) (dense.Matrix, error) {
	n, m := from.Rows, to.Rows
	kernel, sources, columns := dense.New(n, m), centred(from), centred(to).Transposed().Data
	for i := range n {
		simd.SqDistColumns(kernel.Row(i), sources.Row(i), columns)
	}
	blur := max(noiseShare*noise(to), leastBlur*floats.Sum(kernel.Data)/float64(n*m), 1e-200)
	// Taking out each row's least cost, and each column's, changes no plan and keeps the kernel from underflowing.
	least := slices.Repeat([]float64{math.Inf(1)}, m)
	for i := range n {
		floats.AddConst(-slices.Min(kernel.Row(i)), kernel.Row(i))
		for j, cost := range kernel.Row(i) {
			least[j] = min(least[j], cost)
		}
	}
	for i := range n {
		simd.Sub(kernel.Row(i), kernel.Row(i), least)
	}
	simd.Exp(kernel.Data, kernel.Data, -1/blur)
	floats.AddConst(1e-100, kernel.Data)
	left, right, sums := make([]float64, n), slices.Repeat([]float64{1}, m), make([]float64, m)
	for round, miss := 0, 1.0; round < sinkhornRounds && miss > sinkhornError && ctx.Err() == nil; round++ {
		clear(sums)
		for i := range n {
			left[i] = shares[i] / simd.Dot(kernel.Row(i), right)
			simd.Axpy(left[i], kernel.Row(i), sums)
		}
		miss = 0
		for j, sum := range sums {
			miss += math.Abs(sum*right[j] - 1/float64(m))
			right[j] = 1 / (float64(m) * sum)
		}
	}
	for i := range n {
		simd.Times(kernel.Row(i), kernel.Row(i), right)
		simd.Scale(1/floats.Sum(kernel.Row(i)), kernel.Row(i))
	}
	ends := dense.New(n, to.Cols)
	simd.Mul(ends.Data, kernel.Data, to.Data, n, m, to.Cols)
	return ends, ctx.Err()
}

func centred(m dense.Matrix) dense.Matrix {
	mean, out := m.Mean(), dense.New(m.Dims())
	for i := range m.Rows {
		simd.Sub(out.Row(i), m.Row(i), mean)
	}
	return out
}

// noise returns the median squared distance from a cell to a near neighbour.
func noise(cells dense.Matrix) float64 {
	columns, squares, near := cells.Transposed().Data, make([]float64, cells.Rows), make([]float64, cells.Rows)
	for i := range near {
		simd.SqDistColumns(squares, cells.Row(i), columns)
		near[i] = stats.Select(squares, min(noiseRank, cells.Rows-1))
	}
	return stats.Median(near)
}

// addWays adds points along the straight ways from some cells to their ends, with the velocity that covers each in the span.
func addWays(points, velocities *dense.Matrix, from, ends dense.Matrix, span float64, random *rand.Rand) {
	way := make([]float64, from.Cols)
	for k := range stageAnchors {
		i := k % from.Rows
		simd.Sub(way, ends.Row(i), from.Row(i))
		points.Data, points.Rows = append(points.Data, from.Row(i)...), points.Rows+1
		simd.Axpy(random.Float64(), way, points.Row(points.Rows-1))
		simd.Scale(1/span, way)
		velocities.Data, velocities.Rows = append(velocities.Data, way...), points.Rows
	}
}
