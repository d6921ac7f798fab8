package dataset

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/recipe"
)

// geneMap takes a query's genes to the reference's space.
type geneMap struct {
	Report
	*link
	query        *reader
	own          origin
	mean, centre []float64 // of the reference's transformed genes, and of its points
	absent       []int
}

// sharedLink finds a link that the query can take too, and the query's reading for it. That is a matrix which both
// have and processed alike, or else their counts. The main one comes first, since scaled ones seldom are alike.
func sharedLink(ctx context.Context, ref, q *reader) (*link, origin, error) {
	shared := slices.DeleteFunc(ref.expressionItems(), func(item int) bool { return q.find(KindGenes, ref.Items[item].Name) < 0 })
	main, others := shared[:min(1, len(shared))], shared[min(1, len(shared)):]
	var difference string
	for _, want := range []demand{forNewCells, roughly} {
		for _, items := range [][]int{main, others} {
			for len(items) > 0 {
				l, err := ref.findLink(ctx, origins(items), want)
				if err != nil {
					return nil, origin{}, err
				}
				if l == nil {
					break
				}
				own, how := origin{item: q.find(KindGenes, ref.Items[l.from.item].Name)}, unlike(ref, q, l)
				if how == "" {
					return l, own, nil
				}
				difference = cmp.Or(difference, fmt.Sprintf("in the query, %s %s", q.Items[own.item].Label, how))
				items = slices.DeleteFunc(slices.Clone(items), func(item int) bool { return item == l.from.item })
			}
		}
		if l, own, err := recount(ctx, ref, q, want); l != nil || err != nil {
			return l, own, err
		}
		others = nil
	}
	return nil, origin{}, noSharedLink(ctx, ref, difference)
}

func noSharedLink(ctx context.Context, ref *reader, difference string) error {
	const project = "put the new cells in the reference's space first, as scanpy.tl.ingest and Seurat::MapQuery do"
	space := ref.Items[ref.space()].Label
	if difference != "" {
		return check.Errorf("%s, and no shared counts lead to %s of the reference; process both together, or %s", difference, space, project)
	}
	if l, _ := ref.findLink(ctx, origins(ref.expressionItems()), forNewCells); l != nil {
		return check.Errorf("the query lacks %s, which %s of the reference was made from; give it one that is processed alike, or %s", ref.Items[l.from.item].Label, space, project)
	}
	return check.Errorf("no loadings lead from the reference's genes to %s, and the query has no such coordinates in the same axes; %s", space, project)
}

func newGeneMap(ctx context.Context, ref, q *reader) (*geneMap, error) {
	l, own, err := sharedLink(ctx, ref, q)
	if err != nil {
		return nil, err
	}
	m := &geneMap{link: l, query: q, own: own}
	m.Source = q.Items[own.item].Label
	if m.Link = ref.describe(l); own.sizing != nil {
		m.Link = ref.describeFrom(m.Source, own, l)
	}
	if l.Error > recipe.Tolerance {
		m.warnf("the reference's own cells come out %.0f%% off their scores by these steps (%s), as when covariates were regressed out; the new cells are placed as roughly", 100*l.Error, m.Link)
	}
	at, names := q.locate(m.own.item, l.table.genes), l.table.genes.names()
	if twice := slices.Index(at, -2); twice >= 0 {
		return nil, check.Errorf("the query has several genes named %q; make their names unique first", names[twice])
	}
	if m.absent = where(at, func(at int) bool { return at < 0 }); len(m.absent) > 0 {
		lost := dense.Select(l.table.atlas, m.absent).Data
		share := simd.Dot(lost, lost) / simd.Dot(l.table.atlas.Data, l.table.atlas.Data)
		lacks := fmt.Sprintf("the query lacks genes of the reference's PCA, with %.0f%% of its weight: %s", 100*share, listing(dense.Gather(names, m.absent)))
		if share > maxAbsentWeight {
			return nil, check.Errorf("%s; name the genes alike, or learn the reference on those that both have", lacks)
		}
		m.warnf("%s; they were given the reference's mean", lacks)
	}
	rows := ref.sample()
	values := ref.readOrigin(l.from, rows, l.table.genes)
	for i := range rows {
		l.Transform(values.Row(i), nil, values.Row(i), 1)
	}
	m.mean, m.centre = values.Mean(), ref.points(rows).Mean()
	return m, nil
}

func (m *geneMap) points(ctx context.Context, rows []int) (dense.Matrix, error) {
	q, loadings := m.query, m.table.atlas
	out := dense.New(len(rows), loadings.Cols)
	for lo, hi := range q.blocks(len(rows), m.own.item) {
		values := q.readOrigin(m.own, rows[lo:hi], m.table.genes)
		err := parallel.For(ctx, hi-lo, 64, func(first, end int) error {
			for i := first; i < end; i++ {
				cell := values.Row(i)
				for _, g := range m.absent {
					cell[g] = 0
				}
				if g := slices.IndexFunc(cell, func(v float64) bool { return !isFinite(v) }); g >= 0 {
					return check.Errorf("%s has %v at row %v, in the gene %q; remove or fill in that row", m.Source, cell[g], check.Index(rows[lo+i]), m.table.genes.names()[g])
				}
				m.Transform(cell, nil, cell, 1)
				simd.Sub(cell, cell, m.mean)
				for _, g := range m.absent {
					cell[g] = 0
				}
				copy(out.Row(lo+i), m.centre)
				simd.MulAdd(out.Row(lo+i), cell, loadings.Data, 1, loadings.Rows, loadings.Cols)
			}
			return nil
		})
		if err != nil {
			return out, err
		}
	}
	return out, q.err
}

// confirms reports whether the query's own embedding should serve: it is what the genes give, or it
// lies on the atlas while they do not or lead there only roughly, as when the cells were integrated by another tool.
func (m *geneMap) confirms(ctx context.Context, model *atlas.Model) (bool, error) {
	rows := m.query.sample()
	own := m.query.points(rows)
	mapped, err := m.points(ctx, rows)
	if err != nil {
		return false, err
	}
	var spread float64
	for i := range own.Rows {
		spread += simd.SqDist(own.Row(i), m.centre)
	}
	if dense.Distance(own.Data, mapped.Data) <= 2*recipe.Tolerance*math.Sqrt(spread) {
		return true, nil
	}
	byGenes, err := supportedShare(ctx, model, mapped)
	if err != nil || (byGenes >= 1-mostlySupported && m.Error <= recipe.Tolerance) {
		return false, err
	}
	byOwn, err := supportedShare(ctx, model, own)
	return byOwn >= mostlySupported, err
}
