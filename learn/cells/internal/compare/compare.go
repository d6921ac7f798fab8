// Package compare says what conditions did to the cells' branches, fates and genes.
//
// The cells of one sample are not replicates. So each sample is reduced to its shares of the branches, its mean
// fates, and its genes' means beside the common trend, and those are tested against how much the samples differ.
package compare

import (
	"context"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/learn/cells/internal/inference"
	"atlaslearn/learn/dataset"
	"atlaslearn/learn/internal/cover"
)

// Input is an experiment and the analysis of all its cells together.
type Input struct {
	// Sample and Block may be left out. Reference is a position among the names of Condition.
	Condition, Sample, Block Labels
	Reference                int

	Placed cover.Placed
	// Branch gives each cell one of the Branches, or a negative number.
	Branch     []int32
	Branches   int
	Pseudotime []float64
	Fates      dense.Matrix     // may have no columns
	Genes      *dataset.Dataset // may be nil
}

// Change is what one condition did to one branch, fate or gene, beside the reference.
type Change struct {
	// Of is the position of the branch, fate or gene.
	Of        int
	Condition string
	// Effect is the log2 of the ratio of the shares, or for a gene the difference in its expression.
	Effect float64
	// P is the p-value, and Q the false discovery rate within the table and the condition. They are NaN without replicates.
	P, Q float64
	// Share and ReferenceShare are those of a branch or a fate in the cells of a sample, with the blocks evened out.
	Share, ReferenceShare float64
	// Branch and Pseudotime say where a gene differs most clearly. They are -1 for all the branches, and NaN for all of one.
	Branch     int
	Pseudotime float64
}

// Comparison is the result of [Find].
type Comparison struct {
	// Conditions begins with the reference.
	Conditions             []string
	Samples                []Sample
	Branches, Fates, Genes []Change
	// BranchShares and FateShares have a row for each sample.
	BranchShares, FateShares dense.Matrix
	// Enrichment is the log2 ratio of the density at each cell to the reference's, with a column for each other condition.
	Enrichment dense.Matrix
	// Reason says why some conditions have no p-values, or is "". It is among the Warnings too.
	Reason   string
	Warnings []string
}

// Find compares each condition with the reference.
func Find(ctx context.Context, in Input) (*Comparison, error) {
	d, err := newDesign(in)
	if err != nil {
		return nil, err
	}
	branches, fates := d.count(func(cell int) int32 { return in.Branch[cell] }, in.Branches), d.sum(in.Fates)
	out := &Comparison{
		Conditions: d.conditions, Samples: d.samples, Reason: d.whyUntested(), Warnings: d.warnings,
		Branches: d.compareShares(branches), Fates: d.compareShares(fates), BranchShares: branches.table(), FateShares: fates.table(),
	}
	if out.Reason != "" {
		out.Warnings = append(out.Warnings, out.Reason)
	}
	if out.Enrichment, err = d.enrichment(ctx, in.Placed); err != nil || in.Genes == nil {
		return out, err
	}
	var report dataset.Report
	out.Genes, report, err = d.compareGenes(ctx, in)
	out.Warnings = append(out.Warnings, report.Warnings...)
	return out, err
}

// adjusted fills in the q-values of some changes, of which each condition has so many in a row.
func adjusted(changes []Change, each int) []Change {
	for own := range slices.Chunk(changes, max(1, each)) {
		p := make([]float64, len(own))
		for i, change := range own {
			p[i] = change.P
		}
		for i, q := range inference.Adjust(p) {
			own[i].Q = q
		}
	}
	return changes
}
