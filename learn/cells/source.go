package cells

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strings"

	"atlaslearn/atlas"
	"atlaslearn/internal/caveat"
	"atlaslearn/internal/check"
	"atlaslearn/internal/container"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/cells/internal/branches"
	"atlaslearn/learn/cells/internal/stamp"
	"atlaslearn/learn/dataset"
	"atlaslearn/learn/field"
)

// source is all that gives the cells their direction in one call. Choosing it reads no velocities and fits nothing.
type source struct {
	name  string     // of the field that was asked for
	given stamp.Hash // of the field that was passed

	course
	key      string     // the record of the course
	id       stamp.Hash // of the course
	fitted   bool       // the record has a field of its own that still follows the course
	borrowed bool       // the root was chosen for another purpose

	item  string // the name of the velocities, if it is not a usual one
	items []int  // the velocities to choose among, if any count

	field      *field.Field
	sample     *dataset.Velocity
	unfiltered dataset.Velocity
	report     dataset.Report
	stamp      *stamp.Stamp
}

func (s *source) moving() bool  { return s.given != 0 || len(s.items) > 0 }
func (s *source) missing() bool { return s.empty() && !s.moving() }

func (s *source) asksVelocities() bool { return s.item != "" && s.item != s.key }

// alone returns the source of a field, which owes nothing to a root where there are velocities.
func (s *source) alone() *source {
	if !s.moving() {
		return s
	}
	return &source{name: s.name, given: s.given, item: s.item, items: s.items}
}

func (a *analysis) givenID() stamp.Hash {
	if a.given == nil {
		return 0
	}
	return stamp.Bytes(try(a.given.MarshalBinary()))
}

// source returns the call's own. With nothing else, the root of the stored pseudotime or the host's default one serves.
func (a *analysis) source() *source {
	if a.followed == nil {
		s := a.chooseSource(a.Field, a.givenID())
		if s.missing() && s.name == "" {
			s.key = a.key(pseudotimeKey)
			if s.course = a.storedRoot(s.key); s.empty() {
				s.course = a.rootAt(a.chosen("default_root"))
			}
			s.id, s.borrowed = stamp.Numbers(s.roots.Data).With(0), !s.empty()
		}
		a.followed = s
	}
	return a.followed
}

// chooseSource decides between the stored direction and velocities. A field that is asked for comes alone,
// unless the direction was recorded with it. A direction's own field or times replace the velocities; a bare root joins them.
func (a *analysis) chooseSource(name string, given stamp.Hash) *source {
	s, key := &source{name: name, item: name, given: given}, a.key(directionRecord)
	if p, _ := a.params(cmp.Or(name, key)); p.Source != "" {
		key = cmp.Or(name, key)
	}
	p, _ := a.params(key)
	kept, stamped := a.stamp(key)
	if p.Source != "" && (name == key || (name == "" && given == 0) || (name == kept.Field && given == kept.Given)) {
		var edited bool
		s.course, edited = a.storedCourse(key, p)
		hasField := slices.ContainsFunc(a.data.Items, func(item dataset.Item) bool {
			return item.Kind == dataset.KindField && item.Name == key && (item.Own || name == key)
		})
		if edited {
			kept.ID = stamp.Numbers(s.times)
			a.say("%s has changed since the direction was made, so its new values were used", a.label(container.Column, s.column))
		}
		if stamped && s.empty() && !hasField {
			a.warnf("the %s of %s is no longer among the cells, so it was passed over; pass it again", p.Source, a.label(container.Record, key))
		}
		s.key, s.fitted, s.id = key, hasField && !edited, stamp.Numbers(s.roots.Data).With(uint64(kept.ID))
		if (name == "" && given == 0) || (name == key && !hasField) {
			s.item = kept.Field
		}
		if !s.empty() && !s.asksVelocities() && (hasField || s.times != nil) {
			return s
		}
	}
	if given == 0 {
		s.items = try(dataset.VelocityItems(a.data, s.item))
	}
	return s
}

// velocityHashes returns a hash of the stored velocities of each of some rising rows.
func (a *analysis) velocityHashes(s *source, rows []int) []stamp.Hash {
	hashes := make([]stamp.Hash, len(rows))
	for _, number := range s.items {
		item := a.data.Items[number]
		width := item.Columns
		if item.Kind == dataset.KindGenes {
			width = len(a.data.Genes[item.Genes])
		}
		var of func(i int) stamp.Hash
		switch {
		case item.Fault != "":
			continue
		case item.Kind == dataset.KindField:
			terms := stamp.Numbers(a.read(number, evenly(item.Rows, item.Rows), evenly(width, width)).Data)
			of = func(int) stamp.Hash { return terms }
		default:
			block := a.read(number, rows, evenly(width, width))
			of = func(i int) stamp.Hash { return stamp.Numbers(block.Row(i)) }
		}
		for i := range hashes {
			hashes[i] = hashes[i].With(uint64(of(i)))
		}
	}
	return hashes
}

// fieldOf returns the field to follow: the given one, that of the velocities, or one for the course.
func (a *analysis) fieldOf(s *source) *field.Field {
	switch {
	case s.field != nil:
	case a.given != nil:
		s.field, s.report.Source = a.given, "the given field"
	case !s.moving() && !s.empty() && !s.fitted && !s.asksVelocities():
		s.field, s.report.Source = a.fitCourse(s.course, nil).Field, a.label(container.Record, s.key)
	default:
		if a.sampleVelocities(s); s.field == nil {
			found := s.unfiltered // so that the field's summary counts what was left out
			found.Fit.Seed = a.Seed
			s.field = try(field.Fit(a.ctx, a.gather(found.Rows), found.Vectors, found.Fit))
		}
	}
	return s.field
}

// sampleVelocities is findVelocities, once, for as many cells as determine a field, less those that have no velocity.
func (a *analysis) sampleVelocities(s *source) *dataset.Velocity {
	if s.sample != nil {
		return s.sample
	}
	found := a.findVelocities(s, dataset.VelocityOptions{Sampled: true})
	if s.sample, s.unfiltered = &found, found; s.field != nil {
		return s.sample
	}
	speed := func(i int) float64 { return dense.Norm(found.Vectors.Row(i)) }
	zero := len(rowsWhere(len(found.Rows), func(i int) bool { return speed(i) == 0 }))
	usable := rowsWhere(len(found.Rows), func(i int) bool { return speed(i) > 0 && speed(i) <= check.MaxMagnitude })
	if len(usable) < 2 {
		refuse("%s has %d usable velocities, as %d are zero and the rest not finite; compute them again", found.Source, len(usable), zero)
	}
	if len(usable) < len(found.Rows) {
		a.warn(caveat.LeftOut(len(found.Rows)-len(usable)-zero, zero, len(usable))...)
		found.Rows, found.Vectors = dense.Gather(found.Rows, usable), dense.Select(found.Vectors, usable)
	}
	return s.sample
}

// findVelocities gives the source its field if one is stored, and otherwise returns Vectors at Rows.
func (a *analysis) findVelocities(s *source, o dataset.VelocityOptions) dataset.Velocity {
	if !s.moving() && s.asksVelocities() && s.item != s.name {
		refuse("the direction was made with the velocities %q, which the object does not hold; pass them again as %s", s.item, a.data.Argument)
	}
	o.Name = s.item
	found := try(dataset.Velocities(a.ctx, a.data, a.model, o))
	if s.report = found.Report; found.Rows == nil {
		found.Rows = evenly(a.cells, a.cells)
	}
	if a.warn(found.Warnings...); found.Item < 0 {
		return found
	}
	item := a.data.Items[found.Item]
	if item.Kind != dataset.KindField {
		found.Vectors = a.read(found.Item, found.Rows, found.Columns)
	} else if data := a.get(entryAt(item.Name, fieldEntry, container.Bytes)).Bytes; data != nil {
		s.field = try(field.Decode(data))
	} else {
		rows, columns := evenly(item.Rows, item.Rows), evenly(item.Columns, item.Columns)
		s.field = try(field.New(a.read(found.Item, rows, columns[:item.Columns/2]), a.read(found.Item, rows, columns[item.Columns/2:]), item.Beta))
	}
	return found
}

// direction returns the call's source as the questions take it. It refuses one that is missing.
func (a *analysis) direction() branches.Direction {
	s := a.source()
	d := branches.Direction{Roots: s.roots, Times: slices.Clone(s.times)}
	for row, time := range d.Times {
		if math.IsInf(time, 0) {
			d.Times[row] = math.NaN()
		}
	}
	if !s.moving() && !s.empty() && !s.asksVelocities() {
		return d
	}
	if a.given == nil {
		found := a.sampleVelocities(s)
		d.Rows, d.Velocities = found.Rows, found.Vectors
	}
	if d.Velocities.Rows == 0 {
		d.Rows, d.Field = nil, a.fieldOf(s)
	}
	return d
}

// describe says what a source is, once it has been followed.
func (s *source) describe() string {
	parts := []string{s.text(), strings.TrimSuffix(s.report.Source+" ("+s.report.Link+")", " ()")}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " and ")
}

// along returns the params that every result along a source has, with some more.
func (a *analysis) along(s *source, p params) params {
	p["atlas_key"], p["field"], p["link"] = a.AtlasKey, s.report.Source, s.report.Link
	if s.report.Source == "" && !s.empty() {
		p["field"] = a.label(container.Record, s.key)
	}
	return p
}

func (a *analysis) returnSource(s *source) {
	a.Summary = nil
	fingerprint := a.newStamp(s.alone())
	fingerprint.FieldAlone = true
	a.put(resultAt("text", container.Plain), plain((&source{report: s.report}).describe()))
	p := params{"field": s.report.Source}
	if s.report.Link != "" {
		p["link"] = s.report.Link
	}
	a.put(resultAt(paramsEntry, container.Plain), plain(p))
	a.put(resultAt(fingerprintEntry, container.Plain), plain(string(try(json.Marshal(fingerprint)))))
}

func returnField(a *analysis) {
	s := a.roundCycle(a.chooseSource(a.Field, a.givenID()))
	data := try(a.fieldOf(s).MarshalBinary())
	a.Writes = nil
	a.put(resultAt(fieldEntry, container.Bytes), container.Value{Bytes: data})
	a.returnSource(s)
}

// returnVelocities gives each cell's own velocity, or failing that a field's value there.
func returnVelocities(a *analysis) {
	s := a.chooseSource(a.Field, a.givenID())
	var vectors dense.Matrix
	if a.given == nil && (s.moving() || s.empty()) {
		vectors = a.findVelocities(s, dataset.VelocityOptions{PerCell: true}).Vectors
	}
	if vectors.Data == nil {
		f := a.fieldOf(s)
		vectors = a.evaluate(func(block atlas.Points, _ int) (dense.Matrix, error) { return f.Evaluate(a.ctx, block) })
	}
	a.Writes = nil
	a.put(resultAt("vectors", container.Numbers), matrix(vectors))
	a.returnSource(s)
}
