package cells

import (
	"math"

	"atlaslearn/internal/container"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/cells/internal/branches"
	"atlaslearn/learn/cells/internal/phase"
)

func findPhase(a *analysis) {
	var d branches.Direction
	s := a.source()
	if !s.missing() || s.name != "" {
		d = a.direction()
	}
	cycle, key := try(phase.Find(a.ctx, a.covers(), d)), a.target(phaseKey)
	a.warn(cycle.Warnings...)
	a.put(columnAt(key, container.Numbers), vector(cycle.Phase))
	a.putRecord(key, a.along(s, params{"random_state": a.Seed}), a.newStamp(s))
	a.put(entryAt(key, "support", container.Plain), plain(cycle.Support))
	if cycle.Field != nil {
		a.put(entryAt(key, fieldEntry, container.Bytes), container.Value{Bytes: try(cycle.Field.MarshalBinary())})
		a.put(entryAt(key, "cells", container.Numbers), matrix(dense.Select(cycle.Fitted, evenly(cycle.Fitted.Rows, keptCells))))
	}
	if on := rowsWhere(a.cells, func(row int) bool { return !math.IsNaN(cycle.Phase[row]) }); on != nil {
		a.say("a cycle through %d of the %d cells, with support %.2f", len(on), a.cells, cycle.Support)
	}
}

// roundCycle returns the source that paths follow in place of another: the field of a stored phase that still
// holds, unless the user has asked for a field or made one.
func (a *analysis) roundCycle(s *source) *source {
	key := a.key(phaseKey)
	if s.name != "" || s.given != 0 || s.fitted || a.get(entryAt(key, fieldEntry, container.Bytes)).Bytes == nil || a.doubt(key, a.source()) != "" {
		return s
	}
	return a.chooseSource(key, 0)
}
