package cells

import (
	"cmp"
	"math"
	"slices"

	"atlaslearn/internal/container"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/cells/internal/lineages"
	"atlaslearn/learn/cells/internal/stamp"
)

// storedFates is what the container holds of fates. There are no names if it has none.
type storedFates struct {
	stamp.Stamp
	key                 string
	names, absorbing    []string
	probability, errors dense.Matrix
}

func (a *analysis) storedFates(key string) storedFates {
	probabilityAt, errorsAt := fatesAt(key)
	table, errors := a.get(probabilityAt), a.get(errorsAt).Numbers
	p, recorded := a.params(key)
	f := storedFates{key: key}
	if !recorded || len(table.Names) == 0 || len(table.Names) != table.Numbers.Cols || errors.Cols != table.Numbers.Cols {
		return f
	}
	f.names, f.probability, f.errors = table.Names, table.Numbers, errors
	f.absorbing = slices.DeleteFunc(p.Terminal, func(name string) bool { return columnOf(f.names, name) < 0 })
	var stamped bool
	if f.Stamp, stamped = a.stamp(key); !stamped {
		// Earlier releases did not say what the fates end in, but their terminal cells show it.
		f.Fates = container.FateOptions{Groupby: p.Groupby, Backward: p.Direction == "backward"}
		f.Partial = 2*f.known(nil) < a.cells
		types := a.labels(p.Groupby).keeping(func(name string) bool { return slices.Contains(f.absorbing, name) })
		if f.ByStates = len(f.absorbing) > 0 && !f.endIn(types, false); !f.ByStates {
			f.Fates.Terminal = f.absorbing
		}
	}
	return f
}

// known counts the cells that have fates, among some rows or with none among all.
func (f storedFates) known(rows []int) (count int) {
	if rows == nil {
		rows = evenly(f.probability.Rows, f.probability.Rows)
	}
	for _, row := range rows {
		if !math.IsNaN(f.probability.Row(row)[0]) {
			count++
		}
	}
	return count
}

func (f storedFates) sure(row int) int {
	return lineages.Sure(f.probability.Row(row), f.errors.Row(row))
}

// endIn reports whether the labelled cells are terminal cells of their fates, and if asked whether no others are.
func (f storedFates) endIn(ends labels, only bool) bool {
	columns := make([]int, len(ends.names))
	for i, name := range ends.names {
		columns[i] = columnOf(f.names, name)
	}
	for row, code := range ends.codes {
		if math.IsNaN(f.probability.Row(row)[0]) {
			continue
		}
		if sure := f.sure(row); (code >= 0 && (sure < 0 || sure != columns[code])) || (code < 0 && sure >= 0 && only) {
			return false
		}
	}
	return len(ends.names) > 0 || only
}

// fatesDoubt says why stored fates are out of date, or is "".
func (a *analysis) fatesDoubt(f storedFates, s *source) string {
	if doubt := a.doubt(f.key, s); doubt != "" {
		return doubt
	}
	if f.ByStates && !f.endIn(a.labels(a.statesColumn(f.Fates.Backward)), true) {
		return "the terminal states have changed"
	}
	return ""
}

// lostEnd reports whether a subset has left some fate without terminal cells.
func (f storedFates) lostEnd() bool {
	reached := map[int]bool{}
	for row := range f.probability.Rows {
		reached[f.sure(row)] = true
	}
	return slices.ContainsFunc(f.absorbing, func(name string) bool { return !reached[columnOf(f.names, name)] })
}

// needFates makes sure of forward fates for all the cells. Stored ones are found again in the way that they were asked for.
func needFates(a *analysis) {
	o := container.FateOptions{Terminal: a.Terminal, Groupby: a.Groupby}
	if f := a.storedFates(a.key(fatesKey)); len(o.Terminal) == 0 && len(f.absorbing) > 0 && !f.Fates.Backward {
		switch doubt := a.fatesDoubt(f, a.source()); {
		case doubt != "":
			a.say("%s since the fates were found, so they were found again", doubt)
		case f.Partial:
			a.say("the stored fates were those of only some cells, so they were found again")
		case f.lostEnd():
			a.say("the cells of an end have been removed since the fates were found, so they were found again")
		default:
			return
		}
		o = a.askedAgain(f)
	}
	if byStates(o) {
		if a.refreshStates(false); len(a.labels(a.key(terminalColumn)).names) == 0 {
			refuse("the flow has no terminal state; pass the types to end in as terminal")
		}
	}
	a.putFates(a.key(fatesKey), o, nil)
}

// askedAgain returns the options with which to find stored fates again, without the types that are gone.
func (a *analysis) askedAgain(f storedFates) container.FateOptions {
	o := container.FateOptions{Groupby: a.Groupby, Noise: f.Fates.Noise, Backward: f.Fates.Backward}
	types := a.labels(f.Fates.Groupby)
	if o.Terminal = slices.DeleteFunc(slices.Clone(f.Fates.Terminal), func(name string) bool { return !slices.Contains(types.names, name) }); len(o.Terminal) > 0 {
		o.Groupby, o.End = f.Fates.Groupby, f.Fates.End
	}
	return o
}

// terminal returns the columns of the fates that absorb.
func (f storedFates) terminal() (probability, errors dense.Matrix) {
	columns := make([]int, len(f.absorbing))
	for i, name := range f.absorbing {
		columns[i] = columnOf(f.names, name)
	}
	return columnsOf(f.probability, columns), columnsOf(f.errors, columns)
}

// column returns the probability of a fate, or nil if no cell has any.
func (f storedFates) column(name string) []float64 {
	if j := columnOf(f.names, name); j >= 0 {
		if values := columnsOf(f.probability, []int{j}).Data; slices.ContainsFunc(values, func(p float64) bool { return p > 0 }) {
			return values
		}
	}
	return nil
}

// returnProbability gives that of one fate at the chosen cells, and NaN elsewhere. It stores nothing.
func returnProbability(a *analysis) {
	key, chosen := a.key(fatesKey), a.chosen("cells")
	f := a.storedFates(key)
	values := f.column(a.Fate)
	if values != nil {
		if doubt := a.fatesDoubt(f, nil); doubt != "" {
			a.warnf("%s since the stored fates were found, so they were solved for again; run %s to store new ones", doubt, a.word("fates"))
			if values = nil; len(a.askedAgain(f).Terminal) > 0 {
				needAtlas(a)
				a.putFates(key, a.askedAgain(f), nil)
				values = a.storedFates(key).column(a.Fate)
			}
		} else if known, wanted := f.known(chosen), cmp.Or(len(chosen), a.cells); f.Partial && known < wanted {
			a.warnf("the stored fates are those of only %d of the %d cells, so only those are compared; run %s on all of them", known, wanted, a.word("fates"))
		}
	}
	if values == nil {
		values = a.solveFor(a.Fate)
	}
	for row := range values {
		if _, isChosen := slices.BinarySearch(chosen, row); chosen != nil && !isChosen {
			values[row] = math.NaN()
		}
	}
	a.Writes = nil
	a.put(resultAt("probability", container.Numbers), vector(values))
}

// solveFor returns the probability of a terminal state, or of a cell type beside those.
func (a *analysis) solveFor(fate string) []float64 {
	needAtlas(a)
	a.refreshStates(false)
	ends := a.labels(a.key(terminalColumn))
	if columnOf(ends.names, fate) < 0 {
		types, _ := a.types(a.Groupby)
		if !slices.Contains(types.names, fate) {
			refuse("fate is '%s'; pass one of the terminal states %s or of the cell types %s", fate, listing(ends.names), listing(types.names))
		}
		for row := range ends.codes {
			if types.of(row) == fate {
				ends.codes[row] = int32(len(ends.names))
			}
		}
		ends = labels{ends.codes, append(ends.names, fate)}.keeping(nil)
	}
	a.ends = &ends
	a.putFates(a.key(fatesKey), container.FateOptions{Groupby: a.Groupby}, nil)
	a.Summary = nil
	a.say("no stored fate served for '%s'; solved for %s", fate, listing(ends.names))
	return a.storedFates(a.key(fatesKey)).column(fate)
}
