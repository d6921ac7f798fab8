// Package paths finds fates by counting where noisy paths end.
package paths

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
	"atlaslearn/learn/internal/nearest"
)

const (
	// By default all starts share a budget of paths, and each estimate rests on at least 1/ownStarts of it.
	ownStarts = 50
	mostPaths = 2000
	maxPaths  = 1 << 30
	// Paths are typed by at most maxReference cells, and checked for absorption at looks even times.
	maxReference = 20_000
	looks        = 64
	pathsPerRun  = 1024
)

// FateOptions configures [Fates]. The zero value gives the defaults.
type FateOptions struct {
	// Paths is the number of paths from every start. By default the starts share
	// 10,000 to 20,000, and past 50 starts each estimate pools the paths of the nearest ones.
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
	if err := nearest.Finite(ctx, "starts", starts, a.AmbientDim()); err != nil {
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
		budget := pathBudget(a)
		sample = evenRows(starts, budget)
		launchers, each = sample, min(budget/sample.Rows, mostPaths)
		table.Pooled = (budget/ownStarts + each - 1) / each
	}
	table.Paths = each * table.Pooled

	run := flow.Options{End: table.End, Backward: options.Backward, Noise: table.Noise, Seed: options.Seed, Steps: 1, Method: flow.RungeKutta}
	if len(options.Terminal) > 0 {
		run.Steps, run.Until = looks, judge.absorbed
	}
	if err := table.count(ctx, judge, launchers, each, func(ctx context.Context, starts atlas.Matrix, first int) (*flow.Trajectories, error) {
		run.FirstRow = first
		return flow.Integrate(ctx, a, field, starts, run)
	}); err != nil {
		return nil, err
	}
	if table.Pooled > 1 {
		if err := table.pool(ctx, judge, sample, starts); err != nil {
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

// pathBudget allows more paths where the size of a tangent frame makes them cheap.
func pathBudget(a atlas.Atlas) int {
	return min(max(1_000_000/(a.Dim()*a.AmbientDim()), 10_000), 20_000)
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
		ends := starts
		for p := range ends.Rows {
			copy(ends.Row(p), paths.Path(p).Row(len(paths.Times)-1))
		}
		found, err := judge.index.Search(ctx, ends, 1)
		if err != nil {
			return err
		}
		for p, status := range paths.Status {
			t.Probability.Row((first + p) / each)[judge.types[found.Index[p]]]++
			if status == flow.Stalled {
				t.Stalled++
			}
		}
		advance(starts.Rows)
	}
	return nil
}

// pool sums each launcher's counts with those of its neighbours, and gives every start
// the sum of the launcher nearest to it. A start that is absorbed at once needs no estimate.
func (t *FateTable) pool(ctx context.Context, judge *judge, launchers dense.Matrix, starts atlas.Points) error {
	n, _ := starts.Dims()
	index, sums := knn.New(launchers), dense.New(t.Probability.Dims())
	err := searchInBlocks(ctx, index, launchers, t.Pooled, func(row, launcher int) {
		simd.Axpy(1, t.Probability.Row(launcher), sums.Row(row))
	})
	if err != nil {
		return err
	}
	t.Probability = dense.New(n, sums.Cols)
	err = searchInBlocks(ctx, index, starts, 1, func(row, launcher int) { copy(t.Probability.Row(row), sums.Row(launcher)) })
	if err != nil || !slices.Contains(judge.absorbs, true) {
		return err
	}
	return searchInBlocks(ctx, judge.index, starts, 1, func(row, cell int) {
		if kind := judge.types[cell]; judge.absorbs[kind] {
			clear(t.Probability.Row(row))
			t.Probability.Row(row)[kind] = float64(t.Paths)
		}
	})
}

// searchInBlocks visits the k neighbours of every query, without holding them all at once.
func searchInBlocks(ctx context.Context, index *knn.Index, queries atlas.Points, k int, visit func(row, neighbor int)) error {
	const block = 8192
	n, _ := queries.Dims()
	advance := parallel.Stage(ctx, "pooling fates", n)
	ctx = parallel.WithProgress(ctx, nil)
	for first := 0; first < n; first += block {
		rows := min(block, n-first)
		found, err := index.Search(ctx, nearest.Window{Points: queries, First: first, Rows: rows}, k)
		if err != nil {
			return err
		}
		for i, neighbor := range found.Index {
			visit(first+i/k, int(neighbor))
		}
		advance(rows)
	}
	return nil
}
