package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
)

// geneSet is some genes of one of an inventory's lists.
type geneSet struct {
	list []string
	at   []int
}

func (g geneSet) names() []string { return dense.Gather(g.list, g.at) }

func (g geneSet) subset(at []int) geneSet { return geneSet{g.list, dense.Gather(g.at, at)} }

func (r *reader) genesOf(item int) geneSet {
	list := r.Genes[r.Items[item].Genes]
	return geneSet{list, upTo(len(list))}
}

// locate returns where an item has each gene: -1 if it lacks it, and -2 if the name is there twice.
func (r *reader) locate(item int, genes geneSet) []int {
	list := r.Genes[r.Items[item].Genes]
	if slices.Equal(list, genes.list) {
		return genes.at
	}
	return locateIn(list, genes.names())
}

func locateIn(list, names []string) []int {
	index := make(map[string]int, len(list))
	for i, name := range list {
		if _, seen := index[name]; seen {
			i = -2
		}
		index[name] = i
	}
	at := make([]int, len(names))
	for i, name := range names {
		var ok bool
		if at[i], ok = index[name]; !ok {
			at[i] = -1
		}
	}
	return at
}

// present returns those of some genes that an item has.
func (r *reader) present(item int, genes geneSet) geneSet {
	return genes.subset(where(r.locate(item, genes), func(at int) bool { return at >= 0 }))
}

func (r *reader) hasAll(item int, genes geneSet) bool { return slices.Min(r.locate(item, genes)) >= 0 }

// expression returns the main matrix of genes, and the named ones of them, or all for nil.
func (r *reader) expression(argument string, names []string) (item int, genes geneSet, err error) {
	if item = r.find(KindGenes, "X"); item < 0 {
		return item, genes, check.Errorf("the object has no log-normalised genes; %s", cmp.Or(r.Normalize, "use one that holds them"))
	}
	if genes = r.genesOf(item); names == nil {
		return item, genes, nil
	}
	if len(names) == 0 {
		return item, genes, check.Errorf("%s is empty; pass at least one gene", argument)
	}
	genes.at = locateIn(genes.list, names)
	if absent := where(genes.at, func(at int) bool { return at == -1 }); len(absent) > 0 {
		return item, genes, check.Errorf("%s has %s, which the object lacks", argument, listing(dense.Gather(names, absent)))
	}
	if twice := slices.Index(genes.at, -2); twice >= 0 {
		return item, genes, check.Errorf("%s has %q, which names several genes; make their names unique first", argument, names[twice])
	}
	return item, genes, nil
}

// geneValues returns the first of the named columns for some genes, or nil if there is none.
func (r *reader) geneValues(genes geneSet, names ...string) []float64 {
	if item := r.find(KindGeneValues, names...); item >= 0 {
		return r.read(item, r.locate(item, genes), []int{0}).Data
	}
	return nil
}

// readGenes is read for genes by name.
func (r *reader) readGenes(item int, rows []int, genes geneSet) dense.Matrix {
	return r.read(item, rows, r.locate(item, genes))
}

func where[T any](values []T, test func(T) bool) (at []int) {
	for i, v := range values {
		if test(v) {
			at = append(at, i)
		}
	}
	return at
}

// columnsOf returns a copy of some columns.
func columnsOf(m dense.Matrix, columns []int) dense.Matrix {
	out := dense.New(m.Rows, len(columns))
	for i := range m.Rows {
		for j, column := range columns {
			out.Row(i)[j] = m.Row(i)[column]
		}
	}
	return out
}

// setColumns is the reverse of columnsOf.
func setColumns(m dense.Matrix, columns []int, from dense.Matrix) {
	for i := range m.Rows {
		for j, column := range columns {
			m.Row(i)[column] = from.Row(i)[j]
		}
	}
}

// listing quotes the first few names.
func listing(names []string) string {
	const most = 5
	text := `"` + strings.Join(names[:min(most, len(names))], `", "`) + `"`
	if len(names) > most {
		text += fmt.Sprintf(" and %d more", len(names)-most)
	}
	return text
}
