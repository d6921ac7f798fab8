package main

import "C"

import (
	"slices"
	"strconv"

	"atlaslearn/internal/check"
	"atlaslearn/learn/cells"
)

//export atl_dynamic_genes
func atl_dynamic_genes(x, expression, weights, pseudotime *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var given struct {
			Between bool `json:"between"`
		}
		c.options(&given)
		l, o := cells.Lineages{Weights: c.copied("weights", weights), Pseudotime: c.copied("pseudotime", pseudotime)}, cells.GeneOptions{}
		for j := 0; given.Between && j < l.Weights.Cols; j++ {
			o.Between = append(o.Between, j)
		}
		found, warnings, err := cells.DynamicGenes(c.ctx(), c.points("cells", x), c.points("expression", expression), l, o)
		must(err)
		c.warn(warnings...)
		putIndices(c, "gene", each(found, func(g cells.DynamicGene) int { return g.Gene }))
		putIndices(c, "lineage", each(found, func(g cells.DynamicGene) int { return g.Lineage }))
		c.putFloats("effect", each(found, func(g cells.DynamicGene) float64 { return g.Effect }))
		c.putFloats("p_value", each(found, func(g cells.DynamicGene) float64 { return g.P }))
		c.putFloats("q_value", each(found, func(g cells.DynamicGene) float64 { return g.Q }))
		c.putFloats("peak", each(found, func(g cells.DynamicGene) float64 { return g.Peak }))
		c.info("group", each(found, func(g cells.DynamicGene) string { return g.Group }))
		return nil
	})
}

//export atl_compare
func atl_compare(handle cHandle, x, expression, branch, pseudotime, fates, condition, sample, block *cMatrix,
	options *cText, result *cResult, progress *cProgress, failure *cError,
) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var given struct {
			Seed uint64 `json:"seed"`
		}
		c.options(&given)
		branches := c.numbered("branch", branch)
		analysis := &cells.Analysis{
			Atlas: learnedAtlas(handle), Branch: branches.Codes, Branches: make([]cells.Branch, len(branches.Names)), Pseudotime: c.copied("pseudotime", pseudotime).Data,
		}
		if fates != nil {
			analysis.Fates = c.copied("fates", fates)
		}
		e := cells.Experiment{Condition: c.numbered("condition", condition), Sample: c.numbered("sample", sample), Block: c.numbered("block", block), Seed: given.Seed}
		found, err := cells.Compare(c.ctx(), c.points("cells", x), c.optionalPoints("expression", expression), analysis, e)
		must(err)
		c.warn(found.Warnings...)
		c.info("conditions", found.Conditions)
		c.info("reason", found.Reason)
		c.putMatrix("enrichment", found.Enrichment)
		c.putChanges("branch", found.Branches, found.Enrichment.Cols)
		c.putChanges("fate", found.Fates, found.Enrichment.Cols)
		c.putChanges("gene", found.Genes, found.Enrichment.Cols)
		return nil
	})
}

// numbered reads a column of groups, which may be left out, and names them by their numbers.
func (c *call) numbered(name string, m *cMatrix) (l cells.Labels) {
	if m == nil {
		return l
	}
	codes := c.column(name, m)
	if row := slices.IndexFunc(codes, func(code int) bool { return code >= len(codes) }); row >= 0 {
		must(check.Errorf("%s has %v at row %v, which is more groups than cells; number them from %d", name, check.Index(codes[row]), check.Index(row), c.base()))
	}
	for _, code := range codes {
		for len(l.Names) <= code {
			l.Names = append(l.Names, strconv.Itoa(c.base()+len(l.Names)))
		}
	}
	l.Codes = int32s(codes)
	return l
}

func (c *call) putChanges(kind string, changes []cells.Change, conditions int) {
	if count := len(changes) / conditions; count > 0 {
		c.putFloats(kind+"_effect", each(changes, func(change cells.Change) float64 { return change.Effect }), conditions, count)
		c.putFloats(kind+"_p_value", each(changes, func(change cells.Change) float64 { return change.P }), conditions, count)
		c.putFloats(kind+"_q_value", each(changes, func(change cells.Change) float64 { return change.Q }), conditions, count)
	}
}

// each returns one field of some rows.
func each[Row, Field any](rows []Row, field func(Row) Field) []Field {
	fields := make([]Field, len(rows))
	for i, row := range rows {
		fields[i] = field(row)
	}
	return fields
}
