package cells

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry"
	"atlaslearn/internal/check"
	"atlaslearn/internal/container"
	"atlaslearn/learn/cells/internal/lineages"
	"atlaslearn/learn/cells/internal/stamp"
	"atlaslearn/learn/dataset"
	"atlaslearn/learn/field"
	"atlaslearn/learn/internal/cover"
)

type stage = func(*analysis)

// steps lists, for each step that a host can ask for, what it needs and then what it does.
// A need reuses the stored result if that still holds, and otherwise finds it and stores it.
var steps = map[string][]stage{
	"analyze":     {keepDirection, renewAtlas, needAtlas, findBranches, findFatesAndLineages},
	"place":       {placeCells},
	"direction":   {needAtlas, fitDirection},
	"pseudotime":  {needAtlas, findPseudotime},
	"branches":    {needAtlas, keepDirection, findBranches},
	"states":      {needAtlas, findStates},
	"fates":       {needAtlas, needStates, findFates},
	"lineages":    {needAtlas, needFates, findLineages},
	"phase":       {needAtlas, findPhase},
	"genes":       {returnDynamicGenes},
	"compare":     {needAtlas, needBranches, findComparison},
	"field":       {needAtlas, returnField},
	"velocities":  {needAtlas, returnVelocities},
	"probability": {returnProbability},
	"review":      {review},
	"read":        {review, returnTables},
}

// analysis is one step under way. What several stages share is worked out on first use.
type analysis struct {
	container.Request
	store
	ctx   context.Context
	data  dataset.Dataset
	given *field.Field

	model    *atlas.Model
	modelID  stamp.Hash
	ids      []stamp.Hash
	verified bool // that all the points are finite
	placed   *cover.Placed
	followed *source
	traced   *lineages.Traced
	tree     *tree   // the last that was stored
	ends     *labels // the states that fates end in, where those are not the stored ones
}

// Perform runs one step of the analysis on a host's container, along the given field if there is
// one, and returns what the host is to store. It serves the C interface; Go programs call [Analyze].
func Perform(ctx context.Context, host container.Host, d dataset.Dataset, given *field.Field, request container.Request) (container.Outcome, error) {
	a, err := perform(ctx, host, d, given, request)
	if err != nil {
		return container.Outcome{}, err
	}
	return a.Outcome, nil
}

func perform(ctx context.Context, host container.Host, d dataset.Dataset, given *field.Field, request container.Request) (a *analysis, err error) {
	stages, known := steps[request.Step]
	switch {
	case !known:
		return nil, check.Errorf("step is %q; pass one of %q", request.Step, slices.Sorted(maps.Keys(steps)))
	case d.Cells < 1 || request.BlockRows < 0:
		return nil, check.Errorf("there are %d cells, in blocks of %d; pass at least one cell", d.Cells, request.BlockRows)
	case given != nil && request.Field != "":
		return nil, check.Errorf("both a field and the name %q are given; pass one of them", request.Field)
	}
	if err := check.Output("pass fewer cells", d.Cells, cover.Near); err != nil {
		return nil, err
	}
	request.AtlasKey, d.Items = cmp.Or(request.AtlasKey, "atlas"), slices.Clone(d.Items)
	for i, item := range d.Items {
		d.Items[i].Own = item.Own || (item.Kind == dataset.KindField && item.Name == request.AtlasKey+directionRecord)
	}
	a = &analysis{Request: request, store: store{host: host, cells: d.Cells, words: request.Words}, data: d, given: given}
	a.ctx = geometry.WithWarnings(ctx, func(warning error) { a.Warnings = append(a.Warnings, warning) })
	defer func() {
		switch value := recover().(type) {
		case nil:
		case failure:
			err = value.error
		default:
			panic(value)
		}
	}()
	for _, run := range stages {
		run(a)
	}
	return a, nil
}

// failure carries an error from any depth of a step up to perform. Nothing has been stored by then.
type failure struct{ error }

func must(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func try[T any](value T, err error) T {
	must(err)
	return value
}

func refuse(format string, args ...any) { must(check.Errorf(format, args...)) }
