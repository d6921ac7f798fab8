package cells

import (
	"cmp"
	"slices"

	"atlaslearn/internal/container"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/cells/internal/compare"
	"atlaslearn/learn/cells/internal/inference"
	"atlaslearn/learn/cells/internal/stamp"
)

// mostSamples is more than any experiment has. A column with more values names cells, or measures them.
const mostSamples = 5000

// needBranches makes sure of the branches and of a pseudotime along them.
func needBranches(a *analysis) {
	a.refreshStates(false)
	if len(a.labels(a.key(branchColumn)).names) == 0 || a.get(columnAt(a.key(pseudotimeKey), container.Numbers)).Numbers.Data == nil {
		a.putTree(a.AtlasKey, a.grow(a.labels(a.key(terminalColumn)), nil), true)
	}
}

// groups reads the column that an argument names, if it names one.
func (a *analysis) groups(argument, column string) Labels {
	if column == "" {
		return Labels{}
	}
	v := a.get(columnAt(column, container.Labels))
	switch {
	case v.Codes == nil:
		refuse("%s is %q, but the cells have no such column; they have %s", argument, column, listing(slices.Concat(a.Columns.Labels, a.Columns.Whole)))
	case len(v.Names) > mostSamples:
		refuse("%s is %q, which has %d values; pass a column that groups the cells", argument, column, len(v.Names))
	}
	l := labels{v.Codes, v.Names}.keeping(func(name string) bool { return name != "" })
	return Labels{Codes: l.codes, Names: l.names}
}

func findComparison(a *analysis) {
	if a.Condition == "" {
		refuse("condition is missing; pass the column that says how each cell was treated")
	}
	in := try(Experiment{Condition: a.groups("condition", a.Condition), Sample: a.groups("sample", a.Sample), Block: a.groups("block", a.Block), Reference: a.Reference}.input(a.cells))
	branches, ends := a.labels(a.key(branchColumn)), a.labels(a.key(terminalColumn))
	var fates, genes []string
	if len(ends.names) > 0 || len(a.storedFates(a.key(fatesKey)).absorbing) > 0 {
		needFates(a)
		f := a.storedFates(a.key(fatesKey))
		in.Fates, _ = f.terminal()
		fates = f.absorbing
	}
	in.Placed, in.Branch, in.Branches = a.covers(), branches.codes, len(branches.names)
	in.Pseudotime = a.get(columnAt(a.key(pseudotimeKey), container.Numbers)).Numbers.Data
	if in.Pseudotime == nil {
		refuse("%s does not hold numbers; run %s again", a.label(container.Column, a.key(pseudotimeKey)), a.word("branches"))
	}
	in.Genes, genes = a.tested()
	found := try(compare.Find(a.ctx, in))
	a.warn(found.Warnings...)

	prefix, fingerprint := cmp.Or(a.KeyAdded, a.AtlasKey), a.newStamp(a.source())
	key, others := prefix+compareKey, found.Conditions[1:]
	fingerprint.Ends = stamp.NewLabelling(a.ids, ends.of)
	a.putRecord(key, params{
		"atlas_key": a.AtlasKey, "use_rep": a.data.Representation, "random_state": a.Seed,
		"condition": a.Condition, "sample": a.Sample, "block": a.Block, "reference": found.Conditions[0],
	}, fingerprint)
	a.put(entryAt(key, "branches", container.Frame), shareFrame("branch", branches.names, found.Branches))
	a.put(entryAt(key, "fates", container.Frame), shareFrame("fate", fates, found.Fates))
	a.put(entryAt(key, "genes", container.Frame), geneFrame(genes, branches.names, found.Genes))
	a.put(entryAt(key, "samples", container.Frame), sampleFrame(found, branches.names, fates))
	a.put(entryAt(key, "reason", container.Plain), plain(found.Reason))
	a.put(enrichmentAt(key), matrix(found.Enrichment, others...))
	a.put(columnAt(prefix+enrichmentColumn, container.Numbers), vector(found.Enrichment.Transposed().Mean()))
	a.say("%s against '%s', in %d samples", listing(others), found.Conditions[0], len(found.Samples))
	if slices.ContainsFunc(found.Branches, func(c Change) bool { return c.Q >= 0 }) {
		count := func(changes []Change) int {
			return len(rowsWhere(len(changes), func(i int) bool { return changes[i].Q < inference.Level }))
		}
		a.say("%d branches, %d fates and %d genes differ at q < %g", count(found.Branches), count(found.Fates), count(found.Genes), inference.Level)
	}
}

func shareFrame(kind string, names []string, changes []Change) container.Value {
	rows := make([][]any, len(changes))
	for i, c := range changes {
		rows[i] = []any{names[c.Of], c.Condition, c.Effect, c.P, c.Q, c.Share, c.ReferenceShare}
	}
	return frame(rows, kind, "condition", "effect", "p_value", "q_value", "share", "reference_share")
}

func geneFrame(genes, branches []string, changes []Change) container.Value {
	rows, places := make([][]any, len(changes)), append([]string{"all"}, branches...)
	for i, c := range changes {
		rows[i] = []any{genes[c.Of], c.Condition, c.Effect, c.P, c.Q, places[c.Branch+1], c.Pseudotime}
	}
	return frame(rows, "gene", "condition", "effect", "p_value", "q_value", "branch", "pseudotime")
}

// sampleFrame has a row for each sample and each branch or fate.
func sampleFrame(found *Comparison, branches, fates []string) container.Value {
	var rows [][]any
	add := func(kind string, names []string, shares dense.Matrix) {
		for j, name := range names {
			for s, sample := range found.Samples {
				rows = append(rows, []any{sample.Name, sample.Condition, sample.Cells, kind, name, shares.Row(s)[j]})
			}
		}
	}
	add("branch", branches, found.BranchShares)
	add("fate", fates, found.FateShares)
	return frame(rows, "sample", "condition", "n_cells", "kind", "name", "share")
}
