package dataset

import (
	"cmp"
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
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
