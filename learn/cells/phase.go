package cells

import (
	"math"

	"atlaslearn/internal/container"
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
	if on := rowsWhere(a.cells, func(row int) bool { return !math.IsNaN(cycle.Phase[row]) }); on != nil {
		a.say("a cycle through %d of the %d cells, with support %.2f", len(on), a.cells, cycle.Support)
	}
}
