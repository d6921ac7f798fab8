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

const (
	// maxAbsentWeight is the share of the squared loadings that a query's missing genes may have.
	maxAbsentWeight = 0.25
	// usualUnsupported is above the share of held-out cells that an atlas does not support.
	usualUnsupported = 0.05
	// centred is the distance of a mean from zero, over the spread, that only a PCA of those very cells has.
	centred = 1e-4
)

// Mapping is where new cells lie in the space of a reference.
type Mapping struct {
	Report
	// Points has their coordinates if they came from genes, and is empty if the query's own serve.
	Points    atlas.Matrix
	Supported []bool
}

// MapCells brings a query to the space of a reference's atlas: by its genes, through a link that
// reproduces the reference, or else by its own embedding of that name.
func MapCells(ctx context.Context, reference, query Dataset, model *atlas.Model) (Mapping, error) {
	var found Mapping
	ref, err := openSpace(reference, model.AmbientDim())
	if err != nil {
		return found, err
	}
	q, err := open(query)
	if err != nil {
		return found, err
	}
	embedded := q.holdsSpace(model.AmbientDim())
	var byGenes *geneMap
	var obstacle error
	if !embedded || !q.Items[q.space()].Given {
		if byGenes, obstacle = newGeneMap(ctx, ref, q); cmp.Or(ref.err, q.err, ctx.Err()) != nil {
			return found, cmp.Or(ref.err, q.err, ctx.Err())
		}
		embedded = embedded && !ownPCA(ref, q)
	}
	if byGenes != nil && embedded {
		if embedded, err = byGenes.confirms(ctx, model); err != nil {
			return found, err
		}
	}
	points := func(rows []int) (dense.Matrix, error) { return q.points(rows), q.err }
	switch {
	case embedded:
		found.Source = q.Items[q.space()].Label
		if byGenes == nil && !q.Items[q.space()].Given && looksRefitted(ref, q) {
			found.warnf("%s of the query is centred, like a PCA of its own, but is taken to be in the reference's axes; give the query its genes to have that checked", found.Source)
		}
	case byGenes != nil:
		found.Report, found.Points = byGenes.Report, dense.New(q.Cells, model.AmbientDim())
		points = func(rows []int) (dense.Matrix, error) {
			block, err := byGenes.points(ctx, rows)
			copy(found.Points.Data[rows[0]*block.Cols:], block.Data)
			return block, err
		}
	default:
		return found, obstacle
	}
	for lo := 0; lo < q.Cells; lo += fitCells {
		block, err := points(span(lo, min(q.Cells, lo+fitCells)))
		if err = cmp.Or(q.err, err); err != nil {
			return found, err
		}
		_, supported, err := model.Support(ctx, block)
		if err != nil {
			return found, err
		}
		found.Supported = append(found.Supported, supported...)
	}
	if far := len(where(found.Supported, func(on bool) bool { return !on })); float64(far) > usualUnsupported*float64(q.Cells) {
		found.warnf("%d of %d cells lie far from the atlas, and are flagged as unsupported; check that %s was processed like the reference's", far, q.Cells, found.Source)
	}
	return found, nil
}

// ownPCA reports whether the query has loadings for its embedding that are not the reference's.
func ownPCA(ref, q *reader) bool {
	theirs, own := ref.all(KindLoadings, ref.ownLoadings), q.all(KindLoadings, q.ownLoadings)
	if len(theirs) == 0 || len(own) == 0 || ref.Items[theirs[0]].Columns <= slices.Max(ref.Columns) || q.Items[own[0]].Columns <= slices.Max(q.Columns) {
		return false
	}
	table := ref.readLoadings(theirs[0])
	for i, v := range q.read(own[0], q.locate(own[0], table.genes), q.Columns).Data {
		if math.Abs(v-table.atlas.Data[i]) > samePoint { // not so for a gene that the query lacks
			return true
		}
	}
	return false
}

// looksRefitted reports whether the query's embedding has the mean zero without being the reference's own cells.
func looksRefitted(ref, q *reader) bool {
	sum, square := make([]float64, len(q.Columns)), 0.0
	for lo, hi := range q.blocks(q.Cells, q.space()) {
		block := q.points(span(lo, hi))
		simd.Axpy(1, block.Sum(), sum)
		square += simd.Dot(block.Data, block.Data)
	}
	return dense.Norm(sum) < centred*math.Sqrt(square*float64(q.Cells)) && !ref.anyCellAmong(q.points(q.sample()), ref.Columns)
}

// geneMap takes a query's genes to the reference's space.
type geneMap struct {
	Report
	*link
	query        *reader
	item         int
	mean, centre []float64 // of the reference's transformed genes, and of its points
	absent       []int
}

// sharedLink finds a link from a matrix that the query has too. The main one comes first, since a query's own scaled matrix has its own means.
func sharedLink(ctx context.Context, ref, q *reader) (*link, error) {
	shared := slices.DeleteFunc(ref.expressionItems(), func(item int) bool { return q.find(KindGenes, ref.Items[item].Name) < 0 })
	main := origins(shared[:min(1, len(shared))])
	for _, attempt := range []struct {
		from []origin
		want demand
	}{{main, forNewCells}, {origins(shared[len(main):]), forNewCells}, {main, roughly}} {
		if l, err := ref.findLink(ctx, attempt.from, attempt.want); l != nil || err != nil {
			return l, err
		}
	}
	space := ref.Items[ref.space()].Label
	if l, _ := ref.findLink(ctx, origins(ref.expressionItems()), forNewCells); l != nil {
		return nil, check.Errorf("the query lacks %s, which the reference's %s was made from; give it one that is processed alike", ref.Items[l.from.item].Label, space)
	}
	return nil, check.Errorf("no loadings lead from the reference's genes to its %s, and the query has no such coordinates in the same axes; "+
		"put the new cells in the reference's space first, as scanpy.tl.ingest and Seurat::MapQuery do", space)
}

func newGeneMap(ctx context.Context, ref, q *reader) (*geneMap, error) {
	l, err := sharedLink(ctx, ref, q)
	if err != nil {
		return nil, err
	}
	m := &geneMap{link: l, query: q, item: q.find(KindGenes, ref.Items[l.from.item].Name)}
	m.Source, m.Link = q.Items[m.item].Label, ref.describe(l)
	if l.Error > recipe.Tolerance {
		m.warnf("the reference's own cells come out %.0f%% off their scores by these steps (%s), as when covariates were regressed out; the new cells are placed as roughly", 100*l.Error, m.Link)
	}
	at, names := q.locate(m.item, l.table.genes), l.table.genes.names()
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
	values := ref.readGenes(l.from.item, rows, l.table.genes)
	for i := range rows {
		l.Transform(values.Row(i), nil, values.Row(i), 1)
	}
	m.mean, m.centre = values.Mean(), ref.points(rows).Mean()
	return m, nil
}

func (m *geneMap) points(ctx context.Context, rows []int) (dense.Matrix, error) {
	q, loadings := m.query, m.table.atlas
	out := dense.New(len(rows), loadings.Cols)
	for lo, hi := range q.blocks(len(rows), m.item) {
		values := q.readGenes(m.item, rows[lo:hi], m.table.genes)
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
// lies on the atlas while they do not, as when the cells were integrated by another tool.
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
	if err != nil || byGenes >= 1-mostlySupported {
		return false, err
	}
	byOwn, err := supportedShare(ctx, model, own)
	return byOwn >= mostlySupported, err
}
