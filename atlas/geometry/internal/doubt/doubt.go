// Package doubt knows the parts of a learned atlas on which geometry cannot be trusted,
// and words the warning for results that rest on them.
package doubt

import (
	"strings"
	"sync"

	"atlaslearn/atlas"
	"atlaslearn/atlas/internal/blend"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/stored"
)

// Set holds the reasons to doubt a result.
type Set uint8

// The reasons.
const (
	Thick Set = 1 << iota
	Crossing
	Jump
)

var wordings = [...]string{
	"charts whose points are nearly as thick as wide, or fill more than its dimension",
	"a crease, or a place where sheets cross",
	"a jump across a gap or between sheets",
}

// crossingReach is how near to an anchor where sheets cross a point is in doubt, in the chart's radii.
const crossingReach = 0.25

// Map answers for the charts of one atlas. It looks for a chart's crossings when first asked.
// It is safe for concurrent use, and a nil Map doubts nothing.
type Map struct {
	data      stored.Model
	crossings []func() []float64
}

// NewMap returns nil unless all the charts are learned and thin: soft charts make no claim to be a surface.
func NewMap(a atlas.Atlas) *Map {
	model, ok := a.(*atlas.Model)
	if !ok || model.Stored().NumSoft > 0 {
		return nil
	}
	m := &Map{data: model.Stored()}
	surface := sync.OnceValue(func() *blend.Model { return blend.New(m.data) })
	for chart := range m.data.Charts {
		m.crossings = append(m.crossings, sync.OnceValue(func() []float64 { return surface().NewInspector()(chart).Crossings }))
	}
	return m
}

// Chart returns the doubt about the whole of a chart.
func (m *Map) Chart(chart int) Set {
	if m == nil || m.data.Charts[chart].Thin(m.data.Dim) {
		return 0
	}
	return Thick
}

// Near returns the doubt about the point x of a chart.
func (m *Map) Near(chart int, x []float64) Set {
	if m == nil {
		return 0
	}
	reach := crossingReach * dense.Norm(m.data.Charts[chart].Spread)
	for rest := m.crossings[chart](); len(rest) > 0; rest = rest[len(x):] {
		if dense.Distance(x, rest) < reach {
			return m.Chart(chart) | Crossing
		}
	}
	return m.Chart(chart)
}

// Tally counts the doubtful results of a call. It is safe for concurrent use.
type Tally struct {
	mutex        sync.Mutex
	reasons      Set
	count, first int
}

// Add notes the doubt about a result at a row.
func (t *Tally) Add(row int, reasons Set) {
	if reasons == 0 {
		return
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.count == 0 || row < t.first {
		t.first = row
	}
	t.reasons, t.count = t.reasons|reasons, t.count+1
}

// Warning returns nil if no result was doubtful. The rows are those of the named argument.
func (t *Tally) Warning(name string) error {
	if t.count == 0 {
		return nil
	}
	var reasons []string
	for bit, wording := range wordings {
		if t.reasons&(1<<bit) != 0 {
			reasons = append(reasons, wording)
		}
	}
	return check.Errorf("a doubtful part of the atlas lies under %d of the results, the first for row %v of %s: %s. "+
		"They may be far off; see the atlas's report, and learn from more points, or with another dim",
		t.count, check.Index(t.first), name, strings.Join(reasons, "; "))
}
