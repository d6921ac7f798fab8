package cells

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/check"
	"atlaslearn/learn/cells/internal/compare"
	"atlaslearn/learn/internal/cover"
	"atlaslearn/learn/internal/nearest"
)

// controlWord finds what labs call the condition that the others are held against.
var controlWord = regexp.MustCompile(`(^|[^a-z])(control|ctrl|ctl|wt|wild.?type|vehicle|dmso|mock|sham|untreated|unstimulated|healthy|normal|baseline)($|[^a-z])`)

type (
	// Labels gives each cell one of its Codes, which is a position in Names or negative for none. The zero value is no labels.
	Labels = compare.Labels
	// Change is what one Condition did to the branch, fate or gene that it is Of: its Effect, P and Q. A branch or a
	// fate has a Share and a ReferenceShare, and a gene the Branch and Pseudotime at which it differs most clearly.
	Change = compare.Change
	// Comparison holds the changes in Branches, Fates and Genes, each cell's Enrichment, and the Samples with their
	// BranchShares and FateShares. Its Conditions begin with the reference. Reason says why any have no p-values.
	Comparison = compare.Comparison
)

// Experiment says where each cell came from.
type Experiment struct {
	// Sample names the replicates, without which there are no p-values. Block, such as a donor or a batch, is allowed for.
	Condition, Sample, Block Labels
	// Reference is the condition that the others are held against: by default one that is named like a control, or else the first.
	Reference string
	Seed      uint64
}

// Compare says what the conditions did to the cells, which were analysed all together. The expression may be nil.
func Compare(ctx context.Context, cells, expression atlas.Points, found *Analysis, e Experiment) (*Comparison, error) {
	n, _ := cells.Dims()
	if found == nil || found.Atlas == nil || len(found.Branch) != n || len(found.Pseudotime) != n || (found.Fates.Cols > 0 && found.Fates.Rows != n) ||
		slices.ContainsFunc(found.Branch, func(branch int32) bool { return int(branch) >= len(found.Branches) }) {
		return nil, check.Errorf("the analysis is not that of these %d cells; pass what Analyze returned for them", n)
	}
	in, err := e.input(n)
	if err == nil && expression != nil {
		in.Genes, err = datasetOf(expression, n)
	}
	if err == nil {
		in.Placed, err = placeAll(ctx, found.Atlas, cells, e.Seed)
	}
	if err != nil {
		return nil, err
	}
	in.Branch, in.Branches, in.Pseudotime, in.Fates = found.Branch, len(found.Branches), found.Pseudotime, found.Fates
	return compare.Find(ctx, in)
}

func placeAll(ctx context.Context, model *atlas.Model, cells atlas.Points, seed uint64) (placed cover.Placed, err error) {
	if err := nearest.Finite(ctx, "cells", cells, model.AmbientDim()); err != nil {
		return placed, err
	}
	n, _ := cells.Dims()
	sample, err := anchors.Read(cells, cover.Sample(n, seed))
	if err == nil {
		placed.Set, err = cover.Lay(ctx, model, sample, seed)
	}
	if err == nil {
		placed.Places, err = placed.Place(ctx, cells)
	}
	return placed, err
}

// input checks the labels of n cells, and finds the reference.
func (e Experiment) input(n int) (in compare.Input, err error) {
	for i, l := range []Labels{e.Condition, e.Sample, e.Block} {
		if (i == 0 || l.Codes != nil) && (len(l.Codes) != n || len(l.Names) == 0 || int(slices.Max(l.Codes)) >= len(l.Names)) {
			return in, check.Errorf("%s has %d labels for %d cells; pass one of its names for each of the %d cells", []string{"condition", "sample", "block"}[i], len(l.Names), len(l.Codes), n)
		}
	}
	in, names := compare.Input{Condition: e.Condition, Sample: e.Sample, Block: e.Block}, e.Condition.Names
	if e.Reference == "" {
		in.Reference = max(0, slices.IndexFunc(names, func(name string) bool { return controlWord.MatchString(strings.ToLower(name)) }))
	} else if in.Reference = slices.Index(names, e.Reference); in.Reference < 0 {
		return in, check.Errorf("reference is '%s'; pass one of the conditions %s", e.Reference, listing(names))
	}
	return in, nil
}
