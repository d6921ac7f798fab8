package cells

import (
	"cmp"
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/atlas/flow"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

const (
	// By default all starts share pathBudget paths, and each estimate rests on fewestPaths to mostPaths.
	pathBudget  = 20_000
	fewestPaths = 400
	mostPaths   = 2000
	maxPaths    = 1 << 30
	// Paths are typed by at most maxReference cells, and checked for absorption at looks even times.
	maxReference = 50_000
	looks        = 64
	pathsPerRun  = 1024
)

// FateOptions configures [Fates]. The zero value gives the defaults.
type FateOptions struct {
	// Paths is the number of paths from every start. By default the starts share
	// 20,000, and past 50 starts each estimate pools the paths of the nearest ones.
	Paths int
	// Noise and End default to those of [flow.Scales].
	Noise, End float64
	Backward   bool `json:"backward"`
	// Terminal lists types that absorb a path as soon as it meets them.
	Terminal []int
	Seed     uint64 `json:"seed"`
}

// FateTable holds a row for each start and a column for each type.
type FateTable struct {
	Probability atlas.Matrix
	// StandardError is the binomial sampling error. It leaves out the errors of the field, the atlas and pooling.
	StandardError atlas.Matrix
	Paths         int // the paths behind each row
	Pooled        int // the starts that they left from
	Stalled       int // the paths that were given up, over all rows
	Noise, End    float64
}

// Fates estimates where noisy paths from each start end up. A path's fate is the
// type of its nearest cell: the first terminal one, or else the last. types numbers
// each cell's type from 0; a cell with a negative one is ignored.
func Fates(ctx context.Context, a atlas.Atlas, field flow.Field, cells atlas.Points, types []int, starts atlas.Points,
	options FateOptions,
) (*FateTable, error) {
	judge, err := newJudge(ctx, cells, types, options.Terminal, a.AmbientDim())
	if err != nil {
		return nil, err
	}
	n, _ := starts.Dims()
	if n == 0 || options.Paths < 0 || options.Paths > maxPaths/n {
		return nil, check.Errorf("there are %d starts and n_paths is %d; pass at least one start, and at most %d paths in all", n, options.Paths, maxPaths)
	}
	if err := check.Output("pass fewer starts or types", n, 2*len(judge.absorbs)); err != nil {
		return nil, err
	}
	if err := finite(ctx, "starts", starts, a.AmbientDim()); err != nil {
		return nil, err
	}
	scales, err := flow.Survey(ctx, a, field)
	if err != nil {
		return nil, err
	}
	table := &FateTable{Noise: cmp.Or(options.Noise, scales.Noise()), End: cmp.Or(options.End, scales.End()), Pooled: 1}
	launchers, each := starts, options.Paths
	var sample dense.Matrix
	if each == 0 {
		sample = evenRows(starts, pathBudget)
		launchers, each = sample, min(pathBudget/sample.Rows, mostPaths)
		table.Pooled = (fewestPaths + each - 1) / each
	}
	table.Paths = each * table.Pooled

	run := flow.Options{End: table.End, Backward: options.Backward, Noise: table.Noise, Seed: options.Seed, Steps: 1, Method: flow.RungeKutta}
	if len(options.Terminal) > 0 {
		run.Steps = looks
	}
	if err := table.count(ctx, judge, launchers, each, func(ctx context.Context, starts atlas.Matrix, first int) (*flow.Trajectories, error) {
		run.FirstRow = first
		return flow.Integrate(ctx, a, field, starts, run)
	}); err != nil {
		return nil, err
	}
	if table.Pooled > 1 {
		if err := table.pool(ctx, sample, starts); err != nil {
			return nil, err
		}
	}
	table.StandardError = dense.New(table.Probability.Dims())
	for i, count := range table.Probability.Data {
		p := count / float64(table.Paths)
		table.Probability.Data[i], table.StandardError.Data[i] = p, math.Sqrt(p*(1-p)/float64(table.Paths))
	}
	return table, nil
}

// evenRows copies up to count evenly spaced rows.
func evenRows(points atlas.Points, count int) dense.Matrix {
	n, cols := points.Dims()
	sample, buffer := dense.New(min(n, count), cols), make([]float64, cols)
	for i := range sample.Rows {
		row := i * n / sample.Rows
		copy(sample.Row(i), points.Read(buffer, row, row+1))
	}
	return sample
}

// count runs each paths from every launcher, and leaves the counts of their fates in Probability.
func (t *FateTable) count(ctx context.Context, judge *judge, launchers atlas.Points, each int,
	integrate func(ctx context.Context, starts atlas.Matrix, first int) (*flow.Trajectories, error),
) error {
	n, cols := launchers.Dims()
	t.Probability = dense.New(n, len(judge.absorbs))
	advance := parallel.Stage(ctx, "following noisy paths", n*each)
	ctx = parallel.WithProgress(ctx, nil)
	room, buffer := dense.New(pathsPerRun, cols), make([]float64, cols)
	for first := 0; first < n*each; first += pathsPerRun {
		starts := room.Slice(0, min(pathsPerRun, n*each-first))
		for p := range starts.Rows {
			copy(starts.Row(p), launchers.Read(buffer, (first+p)/each, (first+p)/each+1))
		}
		paths, err := integrate(ctx, starts, first)
		if err != nil {
			return err
		}
		found, err := judge.index.Search(ctx, paths.Points, 1)
		if err != nil {
			return err
		}
		for p, status := range paths.Status {
			t.Probability.Row((first + p) / each)[judge.fate(found.Index[p*len(paths.Times):][:len(paths.Times)])]++
			if status == flow.Stalled {
				t.Stalled++
			}
		}
		advance(starts.Rows)
	}
	return nil
}

// pool replaces the launchers' counts with, for each start, the sum over its nearest launchers.
func (t *FateTable) pool(ctx context.Context, launchers dense.Matrix, starts atlas.Points) error {
	const block = 8192
	n, _ := starts.Dims()
	index, pooled := knn.New(launchers), dense.New(n, t.Probability.Cols)
	advance := parallel.Stage(ctx, "pooling fates", n)
	ctx = parallel.WithProgress(ctx, nil)
	for first := 0; first < n; first += block {
		rows := min(block, n-first)
		found, err := index.Search(ctx, window{starts, first, rows}, t.Pooled)
		if err != nil {
			return err
		}
		for i, launcher := range found.Index {
			simd.Axpy(1, t.Probability.Row(int(launcher)), pooled.Row(first+i/t.Pooled))
		}
		advance(rows)
	}
	t.Probability = pooled
	return nil
}

// judge gives paths their types.
type judge struct {
	index   *knn.Index
	types   []int  // of the indexed cells
	absorbs []bool // for each type
}

func newJudge(ctx context.Context, cells atlas.Points, types, terminal []int, cols int) (*judge, error) {
	if err := finite(ctx, "cells", cells, cols); err != nil {
		return nil, err
	}
	n, _ := cells.Dims()
	if len(types) != n {
		return nil, check.Errorf("types has %d entries, but there are %d cells; pass one type a cell", len(types), n)
	}
	var typed []int
	for i, kind := range types {
		if kind >= 0 {
			typed = append(typed, i)
		}
	}
	const maxTypes = 10_000
	if len(typed) == 0 || slices.Max(types) >= maxTypes {
		return nil, check.Errorf("types must give at least one cell a type, and number at most %d types", maxTypes)
	}
	j := &judge{absorbs: make([]bool, slices.Max(types)+1)}
	for _, kind := range terminal {
		if kind < 0 || kind >= len(j.absorbs) {
			return nil, check.Errorf("terminal has the type %v, which no cell has; pass only types that occur", check.Index(kind))
		}
		j.absorbs[kind] = true
	}
	reference, buffer := dense.New(min(len(typed), maxReference), cols), make([]float64, cols)
	for i := range reference.Rows {
		cell := typed[i*len(typed)/reference.Rows]
		copy(reference.Row(i), cells.Read(buffer, cell, cell+1))
		j.types = append(j.types, types[cell])
	}
	j.index = knn.New(reference)
	return j, nil
}

func (j *judge) fate(visited []int32) (kind int) {
	for _, cell := range visited {
		if kind = j.types[cell]; j.absorbs[kind] {
			break
		}
	}
	return kind
}
