package cells

import (
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/container"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/cells/internal/lineages"
)

// findFatesAndLineages ends a whole analysis. Where the cells only go round, it finds their phase instead.
func findFatesAndLineages(a *analysis) {
	if len(a.tree.terminal.names) == 0 {
		findPhase(a)
		return
	}
	a.putFates(a.key(fatesKey), container.FateOptions{Groupby: a.Groupby}, nil)
	findLineages(a)
}

// starts gives each cell its initial state, or -1: the chosen cells, the root, or the stored initial states.
func (a *analysis) starts() []int {
	rows := a.chosen("start")
	if s := a.source(); rows == nil && s.roots.Rows > 0 {
		rows = s.rootRows
		// Separate lineages have a root each, which only the initial states tell apart.
		if len(a.labels(a.key(initialColumn)).names) > 1 {
			rows = nil
		}
	}
	if rows == nil {
		a.refreshStates(true)
		return convert[int](a.labels(a.key(initialColumn)).codes)
	}
	initial := slices.Repeat([]int{-1}, a.cells)
	for _, row := range rows {
		initial[row] = 0
	}
	return initial
}

func findLineages(a *analysis) {
	initial, f := a.starts(), a.storedFates(a.key(fatesKey))
	names := f.absorbing
	probability, errors := f.terminal()
	read := func(rows []int) (dense.Matrix, error) { return a.gather(rows), nil }
	traced := try(lineages.Trace(a.ctx, a.model, read, probability, errors, initial))
	a.each(func(block atlas.Points, first int) { must(traced.Order(a.ctx, block, first)) })

	key, fingerprint := a.target(lineagesKey), a.newStamp(a.source())
	fingerprint.Parent = f.ID
	a.putRecord(key, params{"atlas_key": a.AtlasKey, "use_rep": a.data.Representation}, fingerprint)
	weightsAt, timesAt := lineagesAt(key)
	a.put(weightsAt, matrix(traced.Weights, names...))
	a.put(timesAt, matrix(traced.Pseudotime, names...))
	var curves []float64
	for _, curve := range traced.Curves {
		curves = append(curves, curve.Data...)
	}
	stack := vector(curves)
	stack.Shape = []int{len(names), traced.Curves[0].Rows, traced.Curves[0].Cols}
	a.put(entryAt(key, "names", container.Plain), plain(names))
	a.put(entryAt(key, "curves", container.Numbers), stack)
	a.put(entryAt(key, "lengths", container.Numbers), vector(traced.Lengths))
	a.traced = traced
	a.say("lineages to %s", listing(names))
}
