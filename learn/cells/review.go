package cells

import (
	"cmp"
	"math"
	"strings"

	"atlaslearn/internal/container"
	"atlaslearn/learn/cells/internal/stamp"
)

// bareShare of a lineage, at either end, is too much to be without cells.
const bareShare = 0.1

// newStamp returns the fingerprint of a result that is found now, along a source.
func (a *analysis) newStamp(s *source) stamp.Stamp {
	if s.stamp != nil {
		return *s.stamp
	}
	fingerprint := stamp.Stamp{Atlas: a.modelID, Cells: stamp.NewSet(a.identities()), Field: s.name, Given: s.given}
	if !s.empty() {
		fingerprint.Direction = s.id
	}
	if len(s.items) > 0 {
		met := fingerprint.Cells.Meet(a.ids)
		fingerprint.Velocities = make(stamp.List, len(fingerprint.Cells.Witnesses))
		// Cells at one point may differ in velocity, so the first of them stands for all.
		for i, hash := range a.velocityHashes(s, met.Rows) {
			fingerprint.Velocities[met.Places[i]] = cmp.Or(fingerprint.Velocities[met.Places[i]], hash)
		}
	}
	s.stamp = &fingerprint
	return fingerprint
}

// doubt says what has changed since a record was made, or is "". The record is held against the
// given source, or with nil against what its own call would follow now.
func (a *analysis) doubt(key string, s *source) string {
	// A container that has lost its atlas or its representation has nothing to contradict a result.
	if !a.loadAtlas() || len(a.data.Columns) == 0 {
		return ""
	}
	kept, stamped := a.stamp(key)
	met, moved := kept.Cells.Meet(a.identities()), "'"+a.data.Representation+"' has changed"
	switch {
	case !stamped && a.moved(), stamped && !met.Within:
		return moved
	case !stamped:
		return a.doubtUnstamped(s)
	case kept.Atlas != a.modelID:
		return "the atlas has changed"
	case len(met.Rows) == 0 && a.moved():
		return moved
	}
	if s == nil {
		if kept.Direction == 0 && kept.Given == 0 && kept.Velocities == nil {
			return ""
		}
		if s = a.chooseSource(kept.Field, kept.Given); kept.FieldAlone {
			s = s.alone()
		}
	}
	switch {
	case s.missing() && (s.name == "" || s != a.followed):
		return ""
	case s.given != kept.Given || (s.empty() && kept.Direction != 0) || (!s.empty() && s.id != kept.Direction):
		return "the direction has changed"
	case s.missing() || (len(s.items) > 0 && !a.sameVelocities(s, kept, met)):
		return "the velocities have changed"
	}
	return ""
}

// doubtUnstamped judges a result of an earlier release, which is older than anything that has a fingerprint.
func (a *analysis) doubtUnstamped(s *source) string {
	if _, newer := a.stamp(a.AtlasKey); newer {
		return "the atlas has changed"
	}
	if _, newer := a.stamp(a.key(directionRecord)); newer || (s != nil && (s.name != "" || s.given != 0)) {
		return "the direction has changed"
	}
	return ""
}

func (a *analysis) sameVelocities(s *source, kept stamp.Stamp, met stamp.Meeting) bool {
	if len(kept.Velocities) != len(kept.Cells.Witnesses) {
		return false
	}
	same := map[int]bool{}
	for i, hash := range a.velocityHashes(s, met.Rows) {
		same[met.Places[i]] = same[met.Places[i]] || hash == kept.Velocities[met.Places[i]]
	}
	for _, agrees := range same {
		if !agrees {
			return false
		}
	}
	return true
}

// review warns if a stored result, which is about to be drawn or read, is out of date. With no result it checks the atlas.
func review(a *analysis) {
	var doubt string
	switch a.Result {
	case "":
		needAtlas(a)
	case "states", "branches":
		kept, stamped := a.stamp(a.Key)
		ends := a.labels(strings.TrimSuffix(a.Key, branchesRecord) + terminalColumn)
		if doubt = a.doubt(a.Key, nil); doubt == "" && a.Result == "branches" && stamped && a.ids != nil && !kept.Ends.Holds(a.ids, ends.of) {
			doubt = "the terminal states have changed"
		}
	case "compare":
		kept, stamped := a.stamp(a.Key)
		if doubt = a.doubt(a.Key, nil); doubt == "" && stamped && a.ids != nil && !kept.Ends.Holds(a.ids, a.labels(a.key(terminalColumn)).of) {
			doubt = "the terminal states have changed"
		}
	case "fates":
		doubt = a.fatesDoubt(a.storedFates(a.Key), nil)
	case "lineages":
		doubt = a.lineagesDoubt(a.Key)
	default:
		// Paths along a host's own function have no fingerprint, however new they are.
		if _, stamped := a.stamp(a.Key); stamped {
			doubt = a.doubt(a.Key, nil)
		} else if a.loadAtlas() && len(a.data.Columns) > 0 && a.moved() {
			doubt = "'" + a.data.Representation + "' has changed"
		}
	}
	if a.Summary = nil; doubt != "" {
		a.warnf("%s is out of date: %s since it was found; run %s again", a.label(container.Record, a.Key), doubt, a.word(a.Result))
	}
}

// returnTables gives the tables of stored fates, lineages or a comparison, each under the name of its entry.
func returnTables(a *analysis) {
	tables := make([]container.Address, 2)
	switch a.Result {
	case "fates":
		tables[0], tables[1] = fatesAt(a.Key)
	case "lineages":
		tables[0], tables[1] = lineagesAt(a.Key)
	case "compare":
		tables = []container.Address{enrichmentAt(a.Key)}
	default:
		return
	}
	for _, at := range tables {
		if v := a.get(at); v.Numbers.Data != nil {
			a.put(resultAt(at.Entry, container.Numbers), matrix(v.Numbers, v.Names...))
		}
	}
}

func (a *analysis) lineagesDoubt(key string) string {
	if doubt := a.doubt(key, nil); doubt != "" {
		return doubt
	}
	kept, _ := a.stamp(key)
	if f := a.storedFates(a.key(fatesKey)); f.names != nil {
		if f.ID != kept.Parent && !f.Partial && !f.Fates.Backward {
			return "the fates have changed"
		}
		if doubt := a.fatesDoubt(f, nil); doubt != "" && f.ID == kept.Parent {
			return doubt
		}
	}
	_, timesAt := lineagesAt(key)
	times := a.get(timesAt).Numbers
	for j := 0; j < times.Cols && kept.Cells.Count != a.cells; j++ {
		first, last := 1.0, 0.0
		for row := range times.Rows {
			if time := times.Row(row)[j]; !math.IsNaN(time) {
				first, last = min(first, time), max(last, time)
			}
		}
		if first > bareShare || last < 1-bareShare {
			return "the cells at one end of a lineage have been removed"
		}
	}
	return ""
}
