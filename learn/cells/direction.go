package cells

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"atlaslearn/internal/container"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/cells/internal/stamp"
	"atlaslearn/learn/dataset"
	"atlaslearn/learn/direction"
)

const (
	// mostRoots mark a root as well as all the cells of a large type do, and keep its record small.
	mostRoots = 2000
	// keptCells are enough to tell later, in a subset too, that the representation is still a field's.
	keptCells = 500
)

// course is a direction that is not velocities: a root, a time for each cell, or both.
type course struct {
	rootRows []int // those of its cells that are present
	roots    dense.Matrix
	byNames  bool // its stored points are those of an earlier representation
	times    []float64
	// estimated says that the times are a pseudotime, and column is where the user keeps them, if anywhere.
	estimated bool
	column    string
}

func (c course) empty() bool { return c.roots.Rows == 0 && c.times == nil }

func (c course) kind() string {
	switch {
	case c.times == nil:
		return "root"
	case c.estimated:
		return "pseudotime"
	}
	return "time"
}

func (a *analysis) rootAt(rows []int) course {
	return course{rootRows: rows, roots: a.gather(dense.Gather(rows, evenly(len(rows), mostRoots)))}
}

// askedCourse reads the arguments root, time and pseudotime, and lists those that are given.
func (a *analysis) askedCourse() (c course, given []string) {
	if rows := a.chosen("root"); rows != nil {
		c, given = a.rootAt(rows), []string{"root"}
	}
	for _, name := range []string{"time", "pseudotime"} {
		if v := a.argument(name, container.Numbers); v.Codes != nil || v.Numbers.Data != nil {
			c.times, c.estimated, given = a.numbers(name, v), name == "pseudotime", append(given, name)
			_ = json.Unmarshal(v.Plain, &c.column) // values that were passed themselves have no column
		}
	}
	return c, given
}

// numbers reads a value for each cell. The labels of a time stand for the numbers in them.
func (a *analysis) numbers(name string, v container.Value) []float64 {
	if v.Codes == nil {
		return v.Numbers.Data
	}
	l := labels{v.Codes, v.Names}.keeping(nil)
	meanings, warning, err := direction.Labels{Names: l.names, Ordered: v.Ordered}.Parse()
	if name != "time" {
		meanings, warning, err = make([]float64, len(l.names)), "", nil
		for i, text := range l.names {
			if meanings[i], err = strconv.ParseFloat(text, 64); err != nil {
				refuse("%s holds values that are not numbers, such as %q; pass one a cell", name, text)
			}
		}
	}
	if must(err); warning != "" {
		a.warn(warning)
	}
	values := slices.Repeat([]float64{math.NaN()}, a.cells)
	for row, code := range l.codes {
		if code >= 0 {
			values[row] = meanings[code]
		}
	}
	return values
}

// putRoot keeps a root in a record: by its points, which outlast new names and subsets, and by its names, which outlast a new PCA.
func (a *analysis) putRoot(key string, c course) {
	a.put(entryAt(key, rootEntry, container.Cells), container.Value{Codes: convert[int32](c.rootRows)})
	if c.roots.Rows > 0 {
		a.put(entryAt(key, rootPointsEntry, container.Numbers), matrix(c.roots))
	}
}

// storedRoot returns the root of a record, or none.
func (a *analysis) storedRoot(key string) course {
	points := a.get(entryAt(key, rootPointsEntry, container.Numbers)).Numbers
	kept, stamped := a.stamp(key)
	if stamped && points.Rows == 0 {
		return course{}
	}
	if met := kept.Cells.Meet(a.identities()); points.Cols == len(a.data.Columns) && (met.Within || len(met.Rows) > 0) {
		isRoot := map[stamp.Hash]bool{}
		for i := range points.Rows {
			isRoot[stamp.Numbers(points.Row(i))] = true
		}
		return course{roots: points, rootRows: rowsWhere(a.cells, func(row int) bool { return isRoot[a.ids[row]] })}
	}
	rows := rising(a.get(entryAt(key, rootEntry, container.Cells)).Codes)
	if len(rows) == 0 || !a.verified {
		return course{}
	}
	if stamped {
		a.say("'%s' has changed since the root was chosen, so its %d cells were found by their names", a.data.Representation, len(rows))
	}
	c := a.rootAt(rows)
	c.byNames = stamped
	return c
}

// storedCourse returns the root and times of a direction's record, and whether the user has changed those times since.
func (a *analysis) storedCourse(key string, p storedParams) (c course, edited bool) {
	c = a.storedRoot(key)
	if p.Source == "root" {
		return c, false
	}
	c.estimated, c.column = p.Source == "pseudotime", cmp.Or(p.Time, p.Pseudotime)
	if _, stamped := a.stamp(key); stamped {
		c.times = a.get(columnAt(timesColumn(key), container.Numbers)).Numbers.Data
	}
	// The analysis writes its own pseudotime anew, which is no change of direction.
	if c.column == "" || (c.column == a.key(pseudotimeKey) && c.times != nil) {
		return c, false
	}
	v, warnings := a.get(columnAt(c.column, container.Numbers)), a.Warnings
	if v.Codes == nil && v.Numbers.Data == nil {
		return c, false
	}
	now := a.numbers(p.Source, v)
	a.Warnings = warnings // they were given when the direction was made
	if c.times != nil && (stamp.Numbers(now) == stamp.Numbers(c.times) || (v.Codes != nil && sameOrder(now, c.times))) {
		return c, false
	}
	edited, c.times = c.times != nil, now
	return c, edited
}

// sameOrder reports whether two sets of times rank the cells alike, as labels do whose numbers shift in a subset.
func sameOrder(a, b []float64) bool {
	rows := evenly(len(a), len(a))
	slices.SortFunc(rows, func(i, j int) int { return cmp.Compare(a[i], a[j]) })
	for k, row := range rows[1:] {
		if cmp.Compare(a[rows[k]], a[row]) != cmp.Compare(b[rows[k]], b[row]) {
			return false
		}
	}
	return true
}

func (a *analysis) putCourse(key string, c course, p params, fingerprint stamp.Stamp) {
	p["atlas_key"], p["source"], p[c.kind()] = a.AtlasKey, c.kind(), c.column
	fingerprint.Cells = stamp.NewSet(a.identities())
	if c.times != nil {
		fingerprint.ID = fingerprint.ID.With(uint64(stamp.Numbers(c.times)))
		a.put(columnAt(timesColumn(key), container.Numbers), vector(c.times))
	}
	if a.putRecord(key, p, fingerprint); c.roots.Rows > 0 {
		a.putRoot(key, c)
	}
}

// keepDirection records the call's root or times as the direction. No field is fitted until a tool asks for one.
func keepDirection(a *analysis) {
	c, _ := a.askedCourse()
	velocities := a.Field
	if c.empty() {
		s := a.source()
		if s.missing() && s.name == "" {
			refuse("the cells have no direction; pass root or time, or %s", cmp.Or(a.data.Estimate, "velocities"))
		}
		if c = s.course; !s.borrowed && (!c.byNames || s.name != "") {
			return
		}
		velocities = s.item
	}
	if c.times != nil {
		known := slices.DeleteFunc(slices.Clone(c.times), func(t float64) bool { return math.IsNaN(t - t) })
		if len(known) == 0 || slices.Min(known) == slices.Max(known) {
			refuse("time has %d distinct values; pass at least two times, or a root", min(1, len(known)))
		}
	}
	if p, _ := a.params(cmp.Or(a.Field, a.AtlasKey)); p.Source != "" {
		refuse("field is %q, which is a direction already; pass it or %s, not both", a.Field, c.text())
	}
	key := cmp.Or(a.KeyAdded, a.AtlasKey) + directionRecord
	a.putCourse(key, c, params{}, stamp.Stamp{Field: velocities, Given: a.givenID()})
	// The field of the record that this replaces is gone, and that of another is not this call's.
	for i, item := range a.data.Items {
		if item.Kind == dataset.KindField && (item.Own || item.Name == key) {
			a.data.Items[i].Own, a.data.Items[i].Name = false, ""
		}
	}
	if a.followed = nil; key != a.key(directionRecord) {
		a.Field = key
	}
}

func fitDirection(a *analysis) {
	c, given := a.askedCourse()
	if len(given) != 1 {
		refuse("pass one of time, root and pseudotime; this call has %s", listing(given))
	}
	v, column := a.argument("growth", container.Numbers), ""
	growth := a.numbers("growth", v)
	if _ = json.Unmarshal(v.Plain, &column); growth != nil && c.kind() != "time" {
		refuse("growth is a rate between times; pass it with time")
	}
	found, key := a.fitCourse(c, growth), a.target(directionRecord)
	data := try(found.Field.MarshalBinary())
	a.putCourse(key, c, params{"growth": column}, stamp.Stamp{ID: stamp.Bytes(data)})
	a.put(entryAt(key, fieldEntry, container.Bytes), container.Value{Bytes: data})
	a.put(entryAt(key, "cells", container.Numbers), matrix(a.gather(evenly(a.cells, keptCells))))
	text := c.text()
	if found.Times != nil {
		a.put(entryAt(key, "times", container.Numbers), vector(found.Times))
		text = "the times " + strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.4g", found.Times), "[]"), " ", ", ")
	}
	a.say("a field from %s", text)
	earlier := slices.DeleteFunc([]string{a.key(statesRecord), a.key(fatesKey)}, func(key string) bool {
		_, found := a.params(key)
		return !found
	})
	if len(earlier) > 0 && a.KeyAdded == "" {
		a.warnf("%s were found along an earlier field; run %s and %s again", listing(earlier), a.word("states"), a.word("fates"))
	}
}

func (c course) text() string {
	var parts []string
	if c.roots.Rows > 0 {
		parts = append(parts, "the root")
	}
	if c.times != nil {
		parts = append(parts, "the "+c.kind())
	}
	return strings.Join(parts, " and ")
}

// fitCourse fits a field to the times, or else to the distance from the root.
func (a *analysis) fitCourse(c course, growth []float64) (found direction.Result) {
	times := c.times
	if times == nil {
		times, _, _ = a.measure(c.roots, "auto")
	}
	points, rows := a.held()
	if growth != nil {
		growth = dense.Gather(growth, rows)
	}
	if c.kind() == "time" {
		found = try(direction.FromTimes(a.ctx, points, dense.Gather(times, rows), growth, a.Seed))
	} else {
		found = try(direction.FromPseudotime(a.ctx, points, dense.Gather(times, rows), c.times == nil, a.Seed))
	}
	a.warn(found.Warnings...)
	return found
}
