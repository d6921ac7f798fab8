package cells

import (
	"cmp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/container"
	"atlaslearn/internal/dense"
	"atlaslearn/learn"
	"atlaslearn/learn/cells/internal/stamp"
)

// The representation has changed if the first probedCells have moved on their charts by movedShare, which is far more than rounding.
const probedCells, movedShare = 16, 0.01

// loadAtlas reports whether there is a stored atlas.
func (a *analysis) loadAtlas() bool {
	if a.model == nil {
		if data := a.get(entryAt(a.AtlasKey, modelEntry, container.Bytes)).Bytes; data != nil {
			a.model, a.modelID = try(atlas.DecodeModel(data)), stamp.Bytes(data)
		}
	}
	return a.model != nil
}

// moved reports whether the representation is no longer the one that the cells were placed from.
func (a *analysis) moved() bool {
	if len(a.data.Columns) != a.model.AmbientDim() {
		return true
	}
	at := a.coordinatesAt()
	at.Rows = min(a.cells, probedCells)
	before := a.get(at).Numbers
	if before.Data == nil {
		return false
	}
	first := a.view(0, at.Rows)
	if a.finite(first, 0) != nil {
		return false
	}
	_, now, err := atlas.Locate(a.ctx, a.model, first)
	must(err)
	values := before.Slice(0, at.Rows).Data
	return before.Cols != now.Cols || floats.Distance(now.Data, values, 1) > movedShare*floats.Norm(values, 1)
}

func needAtlas(a *analysis) {
	switch {
	case !a.loadAtlas():
		refuse("there is no atlas in %s; run %s first", a.label(container.Record, a.AtlasKey), a.word("learn"))
	case a.given != nil && a.given.AmbientDim() != a.model.AmbientDim():
		refuse("field has %d columns, and the atlas has %d; pass a field in the atlas's space", a.given.AmbientDim(), a.model.AmbientDim())
	case len(a.data.Columns) == 0:
		refuse("the atlas was learned from '%s', which is gone; compute it again, or run %s", a.data.Representation, a.word("learn"))
	case len(a.data.Columns) != a.model.AmbientDim():
		refuse("%q has %d columns, and the atlas has %d; run %s again", a.data.Representation, len(a.data.Columns), a.model.AmbientDim(), a.word("learn"))
	case a.moved():
		a.warnf("'%s' has changed since the atlas was learned; run %s again", a.data.Representation, a.word("learn"))
	}
}

// renewAtlas learns an atlas, unless the stored one is that of the present representation.
func renewAtlas(a *analysis) {
	if a.loadAtlas() {
		p, _ := a.params(a.AtlasKey)
		basis := func(name string) string { return strings.ToLower(strings.TrimPrefix(name, "X_")) }
		if basis(cmp.Or(p.UseRep, p.Reduction, a.data.Representation)) == basis(a.data.Representation) && !a.moved() {
			return
		}
		a.say("the stored atlas was not that of the present '%s', so it was learned again", a.data.Representation)
	}
	a.verify()
	a.model = a.learn()
	a.warn(a.model.Stored().Notes...)
	a.say("an atlas of %d charts in %d dimensions, from %d columns of '%s'", a.model.NumCharts(), a.model.Dim(), a.model.AmbientDim(), a.data.Representation)
	a.keepAtlas(try(a.model.MarshalBinary()))
}

func (a *analysis) learn() *atlas.Model {
	o := learn.Options{Seed: a.Seed}
	if a.BlockRows == 0 {
		return try(learn.Atlas(a.ctx, a.view(0, a.cells), o))
	}
	plan := try(learn.NewPlan(a.cells, len(a.data.Columns), o))
	sample := a.gather(plan.Rows())
	if sample.Rows == a.cells {
		return try(plan.Fit(a.ctx, sample))
	}
	survey, points := try(anchors.NewSurvey(a.ctx, sample, a.Seed)), sample
	a.each(func(block atlas.Points, first int) {
		remote := try(survey.Draw(a.ctx, block, first, float64(sample.Rows)/float64(a.cells), a.Seed))
		points.Data, points.Rows = append(points.Data, remote.Data...), points.Rows+remote.Rows
	})
	model := try(plan.Fit(a.ctx, points))
	return try(plan.Refit(a.ctx, model, a.total(func(block atlas.Points, first int) ([]float64, error) {
		return plan.Moments(a.ctx, model, block, first)
	})))
}

// total adds up the sums of all the blocks.
func (a *analysis) total(sums func(block atlas.Points, first int) ([]float64, error)) (total []float64) {
	a.each(func(block atlas.Points, first int) {
		if part := try(sums(block, first)); first == 0 {
			total = part
		} else {
			floats.Add(total, part)
		}
	})
	return total
}

// placeCells stores an atlas that the host has learned, or has taken from other cells.
func placeCells(a *analysis) {
	data := a.argument(modelEntry, container.Bytes).Bytes
	a.model = try(atlas.DecodeModel(data))
	a.keepAtlas(data)
}

func (a *analysis) keepAtlas(data []byte) {
	charts := labels{codes: make([]int32, 0, a.cells)}
	residuals, coordinates := make([]float64, 0, a.cells), dense.New(0, a.model.Dim())
	a.each(func(block atlas.Points, first int) {
		try(batch.Rows(batch.Arg{Name: a.data.Representation, Source: block, Cols: a.model.AmbientDim()}))
		must(a.finite(block, first))
		distances, _, err := a.model.Support(a.ctx, block)
		must(err)
		own, xi, err := atlas.Locate(a.ctx, a.model, block)
		must(err)
		residuals, charts.codes = append(residuals, distances...), append(charts.codes, convert[int32](own)...)
		coordinates = a.joined(coordinates, xi)
	})
	for chart := range a.model.NumCharts() {
		charts.names = append(charts.names, strconv.Itoa(a.IndexBase+chart))
	}
	p := params{"use_rep": a.data.Representation, "n_pcs": a.model.AmbientDim(), "dim": a.model.Dim(), "n_charts": a.model.NumCharts(), "random_state": a.Seed}
	for name, value := range a.Params {
		p[name] = value
	}
	a.modelID = stamp.Bytes(data)
	a.putRecord(a.AtlasKey, p, stamp.Stamp{ID: a.modelID})
	a.put(entryAt(a.AtlasKey, modelEntry, container.Bytes), container.Value{Bytes: data})
	a.put(columnAt(a.key(chartColumn), container.Labels), charts.value())
	a.put(columnAt(a.key(residualColumn), container.Numbers), vector(residuals))
	a.put(a.coordinatesAt(), matrix(coordinates))
}
