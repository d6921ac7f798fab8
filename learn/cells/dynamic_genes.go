package cells

import (
	"cmp"
	"context"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/check"
	"atlaslearn/internal/container"
	"atlaslearn/learn/cells/internal/genes"
	"atlaslearn/learn/dataset"
	"atlaslearn/learn/internal/nearest"
)

// DynamicGene is what was found of one Gene: its Effect, P and Q, the Lineage in which the effect is greatest,
// the pseudotime of its Peak there, and the Group of that trend's shape.
type DynamicGene = genes.Gene

// GeneOptions configures [DynamicGenes]. The zero value tests for a change along any lineage.
type GeneOptions struct {
	// Along has the only lineages to test along. Between has two to compare instead.
	Along, Between []int
}

// DynamicGenes tests each column of the expression, which is normalised and logged, along the lineages of the cells.
// The genes with a false discovery rate under 0.05 come first, by the size of their effects.
func DynamicGenes(ctx context.Context, cells, expression atlas.Points, l Lineages, o GeneOptions) ([]DynamicGene, []string, error) {
	n, cols := cells.Dims()
	d, err := datasetOf(expression, n)
	if err != nil {
		return nil, nil, err
	}
	if l.Weights.Rows != n || l.Pseudotime.Rows != n || l.Weights.Cols != l.Pseudotime.Cols || l.Weights.Cols == 0 {
		return nil, nil, check.Errorf("the lineages are those of %d cells, and there are %d; pass the lineages of these cells", l.Weights.Rows, n)
	}
	if err := nearest.Finite(ctx, "cells", cells, cols); err != nil {
		return nil, nil, err
	}
	points, err := anchors.Read(cells, evenly(n, n))
	if err != nil {
		return nil, nil, err
	}
	return findGenes(ctx, genes.Input{Genes: *d, Points: points, Weights: l.Weights, Pseudotime: l.Pseudotime}, o)
}

func findGenes(ctx context.Context, in genes.Input, o GeneOptions) ([]DynamicGene, []string, error) {
	find, chosen, count := genes.Along, o.Along, in.Weights.Cols
	switch {
	case o.Between != nil && o.Along != nil:
		return nil, nil, check.Errorf("both lineage and between are given; pass one of them")
	case o.Between != nil && (len(o.Between) != 2 || o.Between[0] == o.Between[1]):
		return nil, nil, check.Errorf("between does not name two different lineages; pass a pair of them")
	case o.Between != nil:
		find, chosen = genes.Between, o.Between
	case len(chosen) == 0:
		chosen = evenly(count, count)
	}
	if slices.Min(chosen) < 0 || slices.Max(chosen) >= count {
		return nil, nil, check.Errorf("the lineages %v are asked for, and there are %d; pass their positions", chosen, count)
	}
	in.Weights, in.Pseudotime = columnsOf(in.Weights, chosen), columnsOf(in.Pseudotime, chosen)
	found, report, err := find(ctx, in)
	for i := range found {
		found[i].Lineage = chosen[found[i].Lineage]
	}
	return found, report.Warnings, err
}

// returnDynamicGenes tests the genes along the stored lineages. Like their trends it stores nothing, and finds nothing again.
func returnDynamicGenes(a *analysis) {
	a.Result, a.Key = "lineages", cmp.Or(a.Key, a.key(lineagesKey))
	weightsAt, timesAt := lineagesAt(a.Key)
	weights, times := a.get(weightsAt), a.get(timesAt).Numbers
	if weights.Numbers.Cols == 0 || weights.Numbers.Cols != times.Cols || len(weights.Names) != times.Cols {
		refuse("there are no lineages in %s; run %s first", a.label(container.Record, a.Key), a.word("lineages"))
	}
	if len(a.data.Columns) == 0 {
		refuse("the lineages were found in '%s', which is gone, and a test must know how far each gene shaped it; put it back", a.data.Representation)
	}
	review(a)
	var names nameList
	if names.UnmarshalJSON(append(a.get(entryAt(a.Key, "names", container.Plain)).Plain, ' ')) != nil || len(names) != times.Cols {
		names = weights.Names
	}
	positions := func(argument string, asked []string) (at []int) {
		for _, name := range asked {
			if at = append(at, columnOf(names, name)); slices.Contains(at, -1) {
				refuse("%s has '%s', which is no lineage; pass one of %s", argument, name, listing(names))
			}
		}
		return at
	}
	o := GeneOptions{Between: positions("between", a.Between)}
	if a.Between != nil && o.Between == nil {
		o.Between = []int{}
	}
	if a.Lineage != "" {
		o.Along = positions("lineage", []string{a.Lineage})
	}
	d, geneNames := a.tested()
	if d == nil {
		refuse("the object has no log-normalised genes; %s", cmp.Or(a.data.Normalize, "use one that holds them"))
	}
	found, warnings, err := findGenes(a.ctx, genes.Input{Genes: *d, Points: a.gather(evenly(a.cells, a.cells)), Weights: weights.Numbers, Pseudotime: times}, o)
	must(err)
	a.warn(warnings...)
	rows := make([][]any, len(found))
	for i, g := range found {
		rows[i] = []any{geneNames[g.Gene], g.Effect, g.P, g.Q, names[g.Lineage], g.Peak, g.Group}
	}
	a.Writes = nil
	a.put(resultAt("genes", container.Frame), frame(rows, "gene", "effect", "p_value", "q_value", "lineage", "peak", "group"))
}

// tested returns the dataset whose genes are to be tested, and their names, or nil if it has none.
func (a *analysis) tested() (*dataset.Dataset, []string) {
	d := cmp.Or(a.data.Tested, &a.data)
	if d.Cells != a.cells {
		refuse("the genes to test are those of %d cells, and there are %d; pass the genes of these cells", d.Cells, a.cells)
	}
	for _, item := range d.Items {
		if names := d.Genes[item.Genes]; item.Kind == dataset.KindGenes && item.Name == "X" && len(names) > 0 {
			return d, names
		}
	}
	return nil, nil
}
