// Package lineages traces a curve from the start to each fate, and puts the cells along it.
package lineages

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

const (
	// Curves are fitted to up to curveCells cells, and up to stateCells more of each state.
	curveCells, stateCells, curveNeighbors = 3000, 100, 15
	curvePoints, curveRounds               = 100, 4
	// tipShare of a terminal state, the part farthest from the start, is where its curve ends.
	tipShare = 0.3
	// leastFate is a probability that the solve for fates cannot tell from 0.
	leastFate = 0.01
	// A cell belongs in full to every lineage that it takes with fullShare of the odds of its likeliest, since its fates vary that much by chance.
	fullShare = 2. / 3
	// leastWeight is that of a cell which is given a pseudotime.
	leastWeight = 0.01
)

// Lineages describes the ways from the initial state to each of some fates.
type Lineages struct {
	// Weights and Pseudotime have a row for each cell and a column for each fate. Both run from 0 to 1.
	Weights, Pseudotime atlas.Matrix
	Curves              []atlas.Matrix
	Lengths             []float64
}

// Traced is lineages whose curves are known, and whose cells are yet to be put along them.
type Traced struct {
	Lineages
	fates   dense.Matrix
	atStart []float64
}

// Trace takes each cell's probability of each fate and its error, and its initial state, negative for none.
// A fate's terminal cells are those that are sure of it, with no error. read returns the points of some rising rows.
//
// A curve begins as the shortest way through the cells that are likely to take it, and is then smoothed through them.
func Trace(ctx context.Context, a atlas.Atlas, read func(rows []int) (dense.Matrix, error), fates, errors dense.Matrix, initial []int) (*Traced, error) {
	terminal := make([]int, fates.Rows)
	for row := range terminal {
		terminal[row] = Sure(fates.Row(row), errors.Row(row))
	}
	t, err := newTracer(ctx, read, fates, terminal, initial)
	if err != nil {
		return nil, err
	}
	out := &Traced{Lineages{Weights: dense.New(fates.Dims()), Pseudotime: dense.New(fates.Dims())}, fates, make([]float64, fates.Cols)}
	for fate := range fates.Cols {
		start := t.startOf(fate)
		curve, err := t.trace(ctx, fate, start)
		if err == nil {
			curve, err = atlas.Project(ctx, a, curve)
		}
		if err != nil {
			return nil, err
		}
		out.atStart[fate] = max(leastFate, t.meanFate(start, fate))
		out.Curves, out.Lengths = append(out.Curves, curve), append(out.Lengths, dense.ArcLengths(curve)[curvePoints-1])
	}
	return out, nil
}

// Sure returns the fate of which a cell is a terminal cell, or -1.
func Sure(fates, errors []float64) int {
	if fate := slices.Index(fates, 1); fate >= 0 && errors[fate] == 0 {
		return fate
	}
	return -1
}

// Order fills in the weights and pseudotimes of a block of cells that begins at the row first.
//
// A cell's weight is the square of its probability of a fate over that at the start, scaled to be 1 from fullShare of its greatest:
// the trunk belongs to every lineage, and a committed cell to one. Pseudotime is the share of the curve
// before its nearest point, and NaN for a cell with next to no weight or no fates.
func (t *Traced) Order(ctx context.Context, block atlas.Points, first int) error {
	loop := batch.Loop{Stage: "ordering cells", Grain: 256, Args: []batch.Arg{{Name: "cells", Source: block, Cols: t.Curves[0].Cols, FirstRow: first}}}
	return loop.Each(ctx, func() func(int, [][]float64) error {
		rulers := make([]ruler, len(t.Curves))
		for fate, curve := range t.Curves {
			rulers[fate] = newRuler(curve)
		}
		return func(row int, in [][]float64) error {
			weights, times := t.Weights.Row(first+row), t.Pseudotime.Row(first+row)
			for fate, p := range t.fates.Row(first + row) {
				weights[fate] = stats.Square(p / t.atStart[fate])
			}
			full := stats.Square(fullShare)*slices.Max(weights) + 1e-300
			for fate := range weights {
				weights[fate] = min(1, weights[fate]/full)
				if times[fate] = math.NaN(); weights[fate] >= leastWeight {
					times[fate], _ = rulers[fate].place(in[0])
				}
			}
			return nil
		}
	})
}

// tracer holds a sample of the cells that have fates, and its states as lists of rows.
type tracer struct {
	points, fates     dense.Matrix
	terminal, initial map[int][]int32
	links             *graph.Graph
}

func newTracer(ctx context.Context, read func([]int) (dense.Matrix, error), fates dense.Matrix, terminal, initial []int) (t tracer, err error) {
	var known []int
	members := map[[2]int][]int{}
	for row := range fates.Rows {
		if slices.Min(fates.Row(row)) >= 0 { // not so for NaN
			known = append(known, row)
			for side, state := range []int{terminal[row], initial[row]} {
				if state >= 0 {
					members[[2]int{side, state}] = append(members[[2]int{side, state}], row)
				}
			}
		}
	}
	sample := func(rows []int, most int) []int {
		return dense.Gather(rows, anchors.SampleRows(len(rows), min(len(rows), most), 0))
	}
	rows := sample(known, curveCells)
	for _, state := range members {
		rows = append(rows, sample(state, stateCells)...)
	}
	rows = slices.Compact(slices.Sorted(slices.Values(rows)))
	t.fates, t.terminal, t.initial = dense.Select(fates, rows), map[int][]int32{}, map[int][]int32{}
	for i, row := range rows {
		t.terminal[terminal[row]] = append(t.terminal[terminal[row]], int32(i))
		if initial[row] >= 0 {
			t.initial[initial[row]] = append(t.initial[initial[row]], int32(i))
		}
	}
	if len(t.initial) == 0 {
		return t, check.Errorf("no cell with fates is in an initial state; pass the cells to begin at as start")
	}
	for fate := range fates.Cols {
		if len(t.terminal[fate]) == 0 {
			return t, check.Errorf("no cell is sure of fate %v, as its terminal cells would be; find the fates again, on these cells", check.Index(fate))
		}
	}
	if t.points, err = read(rows); err == nil {
		t.links, err = knn.Linked(ctx, t.points, curveNeighbors)
	}
	return t, err
}

func (t tracer) meanFate(members []int32, fate int) float64 {
	return dense.Select(t.fates, members).Mean()[fate]
}

// startOf returns the initial state that is farthest from a fate, among those that lead there if any do.
func (t tracer) startOf(fate int) (start []int32) {
	distances, best := t.links.RoutesFrom(t.terminal[fate], nil).Cost, math.Inf(-1)
	for _, state := range slices.Sorted(maps.Keys(t.initial)) {
		members := t.initial[state]
		far := slices.Min(dense.Gather(distances, members))
		if t.meanFate(members, fate) < leastFate/10 {
			far = -1 / (1 + far)
		}
		if far > best {
			start, best = members, far
		}
	}
	return start
}

// centre returns the mean of some cells, and the one of them that is nearest to it.
func (t tracer) centre(members []int32) ([]float64, int32) {
	mean := dense.Select(t.points, members).Mean()
	return mean, slices.MinFunc(members, func(i, j int32) int {
		return cmp.Compare(simd.SqDist(mean, t.points.Row(int(i))), simd.SqDist(mean, t.points.Row(int(j))))
	})
}

func (t tracer) trace(ctx context.Context, fate int, start []int32) (dense.Matrix, error) {
	first, source := t.centre(start)
	usual := max(leastFate, t.meanFate(start, fate))
	// Cells count fully wherever the fate is as likely as at the start.
	belongs := func(i int32) float64 { return min(1, t.fates.Row(int(i))[fate]/usual) }
	distances, tip := t.links.RoutesFrom([]int32{source}, nil).Cost, slices.Clone(t.terminal[fate])
	slices.SortStableFunc(tip, func(i, j int32) int { return cmp.Compare(distances[j], distances[i]) })
	last, target := t.centre(tip[:int(math.Ceil(tipShare*float64(len(tip))))])
	// Squared lengths prefer many short links, which run through the middle of the cells.
	routes := t.links.RoutesFrom([]int32{source}, func(_, to int32, length float64) float64 { return length * length / (0.1 + belongs(to)) })
	way := dense.Select(t.points, routes.To(target))
	way.Data, way.Rows = slices.Concat(first, way.Data, last), way.Rows+2
	curve := dense.Respace(way, curvePoints)
	likely := t.fates.Transposed().Row(fate)
	for range curveRounds {
		if ctx.Err() != nil {
			return curve, ctx.Err()
		}
		curve = smooth(curve, t.points, likely)
	}
	return curve, nil
}
