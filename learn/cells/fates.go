package cells

import (
	"fmt"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/caveat"
	"atlaslearn/internal/check"
	"atlaslearn/internal/container"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/calculus"
	"atlaslearn/learn/cells/internal/paths"
	"atlaslearn/learn/cells/internal/stamp"
	"atlaslearn/learn/cells/internal/walk"
)

// leastError keeps a cell that is all but sure of its fate apart from the terminal cells, which alone have no error.
const leastError = 1e-6

// byStates reports whether fates end in the terminal states, and not in cell types.
func byStates(o container.FateOptions) bool {
	return len(o.Terminal) == 0 && o.End == nil && o.Paths == nil
}

// goal is the columns of some fates, each cell's own among them, and those that absorb a path.
type goal struct {
	labels
	absorbing []string
	groupby   string
}

func (g goal) columns() (columns []int) {
	for _, name := range g.absorbing {
		columns = append(columns, slices.Index(g.names, name))
	}
	return columns
}

func (a *analysis) statesColumn(backward bool) string {
	if backward {
		return a.key(initialColumn)
	}
	return a.key(terminalColumn)
}

func (a *analysis) goalOf(o container.FateOptions) (g goal) {
	const noTypes = "the cells have no cell types; pass groupby, or cluster them first"
	g.labels, g.groupby = a.types(o.Groupby)
	states := a.labels(a.statesColumn(o.Backward))
	if a.ends != nil {
		states = *a.ends
	}
	switch {
	case byStates(o) && len(states.names) > 0:
		g.labels, g.absorbing = states.among(union(g.names, states.names)), states.names
		return g
	case byStates(o) && len(g.names) == 0:
		refuse("the flow has no terminal state, and " + noTypes)
	case byStates(o):
		a.warn("the flow has no terminal state, so a fate is the type at the default t_end")
	case g.codes == nil && states.codes == nil:
		refuse(noTypes)
	case g.codes == nil:
		g.labels, g.groupby = states, a.statesColumn(o.Backward)
	}
	for _, name := range o.Terminal {
		if !slices.Contains(g.names, name) {
			refuse("terminal has %s, but %s has %s", listing([]string{name}), a.label(container.Column, g.groupby), listing(g.names))
		}
		g.absorbing = union(g.absorbing, []string{name})
	}
	return g
}

func findFates(a *analysis) { a.putFates(a.target(fatesKey), a.FateOptions, a.chosen("start")) }

// putFates finds and stores the fates of the starts, or with none of all the cells.
func (a *analysis) putFates(key string, o container.FateOptions, starts []int) {
	g, s := a.goalOf(o), a.source()
	must(check.Output("pass fewer types", a.cells, 2*len(g.names)))
	p := params{"groupby": g.groupby, "direction": "forward", "random_state": a.Seed, "noise": 0.0, "t_end": math.Inf(1), "n_paths": 0, "n_pooled": 0}
	var probability, errors dense.Matrix
	how := "a walk on the charts"
	switch {
	case o.Paths != nil:
		probability, errors = a.countFates(g, o, starts, p)
		how = fmt.Sprintf("%d paths each with noise %.3g", *o.Paths, p["noise"])
	case o.Noise != nil || o.End != nil || g.absorbing == nil:
		probability, errors = a.solveFates(g, o, p)
		how = fmt.Sprintf("a solve with noise %.3g", p["noise"])
	default:
		probability, errors = a.walkFates(g, o)
	}
	lost := 0
	for row := range a.cells {
		if _, isStart := slices.BinarySearch(starts, row); starts != nil && !isStart {
			fill(probability.Row(row), math.NaN())
			fill(errors.Row(row), math.NaN())
		} else if math.IsNaN(probability.Row(row)[0]) {
			lost++
		}
	}
	a.warn(caveat.NoFate(lost)...)
	into := "any type"
	if g.absorbing != nil {
		p["terminal"], into = g.absorbing, listing(g.absorbing)
	}
	if o.Backward {
		p["direction"] = "backward"
	}
	fingerprint := a.newStamp(s)
	fingerprint.ID, fingerprint.Fates = stamp.Numbers(probability.Data).With(uint64(stamp.Bytes([]byte(into)))), o
	fingerprint.Partial, fingerprint.ByStates = starts != nil && len(starts) < a.cells, byStates(o) && g.absorbing != nil && a.ends == nil
	if len(o.Terminal) > 0 {
		fingerprint.Fates.Groupby = g.groupby
	}
	a.putRecord(key, a.along(s, p), fingerprint)
	probabilityAt, errorsAt := fatesAt(key)
	a.put(probabilityAt, matrix(probability, g.names...))
	a.put(errorsAt, matrix(errors, g.names...))
	a.say("fates along %s into %s, by %s", s.describe(), into, how)
}

func fill(values []float64, value float64) {
	for i := range values {
		values[i] = value
	}
}

func (a *analysis) walkFates(g goal, o container.FateOptions) (probability, errors dense.Matrix) {
	d, ends, columns := a.direction(), g.among(g.absorbing).codes, g.columns()
	d.Backward = o.Backward
	own, ownErrors, err := walk.Fates(a.ctx, a.covers(), d, ends, len(columns))
	must(err)
	if probability, errors = own, ownErrors; !slices.Equal(columns, evenly(len(g.names), len(g.names))) {
		probability, errors = dense.New(a.cells, len(g.names)), dense.New(a.cells, len(g.names))
	}
	for row := range a.cells {
		if math.IsNaN(own.Row(row)[0]) {
			fill(probability.Row(row), math.NaN())
			fill(errors.Row(row), math.NaN())
			continue
		}
		for j, column := range columns {
			if probability.Row(row)[column] = own.Row(row)[j]; ends[row] < 0 {
				errors.Row(row)[column] = max(ownErrors.Row(row)[j], leastError)
			} else {
				errors.Row(row)[column] = 0
			}
		}
	}
	return probability, errors
}

// given returns an option that may be left out, for which 0 would mean the default in silence.
func given[T int | float64](name string, value *T) T {
	if value == nil {
		return 0
	}
	if *value == 0 {
		refuse("%s is 0; pass another value, or leave it out for the default", name)
	}
	return *value
}

func (a *analysis) solveFates(g goal, o container.FateOptions, p params) (probability, errors dense.Matrix) {
	count := len(g.names)
	problem := try(calculus.NewFates(a.ctx, a.model, a.fieldOf(a.source()), calculus.FateOptions{
		Types: count, Terminal: g.columns(), Noise: given("noise", o.Noise), End: given("t_end", o.End), Backward: o.Backward, Cells: a.cells, Seed: a.Seed,
	}))
	types := vector(convert[float64](g.codes)).Numbers
	typesOf := func(block atlas.Points, first int) atlas.Points {
		rows, _ := block.Dims()
		return types.Slice(first, first+rows)
	}
	a.verify()
	solution := try(problem.Solve(a.ctx, a.total(func(block atlas.Points, first int) ([]float64, error) {
		return problem.Sums(a.ctx, block, typesOf(block, first), first)
	})))
	both := a.evaluate(func(block atlas.Points, first int) (dense.Matrix, error) {
		return solution.Evaluate(a.ctx, block, typesOf(block, first))
	})
	if p["noise"] = solution.Noise; solution.End != 0 {
		p["t_end"] = solution.End
	}
	columns := evenly(2*count, 2*count)
	return columnsOf(both, columns[:count]), columnsOf(both, columns[count:])
}

func (a *analysis) countFates(g goal, o container.FateOptions, starts []int, p params) (probability, errors dense.Matrix) {
	if starts == nil {
		starts = evenly(a.cells, a.cells)
	}
	f, from := a.fieldOf(a.source()), a.gather(starts)
	cells, rows := a.held()
	table := try(paths.Fates(a.ctx, a.model, f, cells, convert[int](dense.Gather(g.codes, rows)), from, paths.FateOptions{
		Paths: given("n_paths", o.Paths), Noise: given("noise", o.Noise), End: given("t_end", o.End), Backward: o.Backward, Terminal: g.columns(), Seed: a.Seed,
	}))
	p["noise"], p["t_end"], p["n_paths"], p["n_pooled"] = table.Noise, table.End, table.Paths, table.Pooled
	a.warn(caveat.Stalled(table.Stalled)...)
	probability, errors = dense.New(a.cells, len(g.names)), dense.New(a.cells, len(g.names))
	for i, row := range starts {
		copy(probability.Row(row), table.Probability.Row(i))
		copy(errors.Row(row), table.StandardError.Row(i))
	}
	return probability, errors
}
