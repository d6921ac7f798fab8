package dataset

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// roundedZero is how far from 0 a value comes out when scaling in float32 is undone.
const roundedZero = 1e-4

// usualTotals are those that people normalise counts to, beside their median.
var usualTotals = []float64{1e4, 1e6}

// sizing brings each cell to one total over some genes.
type sizing struct {
	total float64
	over  geneSet
}

// readOrigin reads genes with the origin's steps undone.
func (r *reader) readOrigin(from origin, rows []int, genes geneSet) dense.Matrix {
	block := r.readGenes(from.item, rows, genes)
	if from.unscale {
		scaling := r.storedScalings(genes)[0]
		for i, v := range block.Data {
			if block.Data[i] = v*scaling.Scale[i%block.Cols] + scaling.Mean[i%block.Cols]; math.Abs(block.Data[i]) < roundedZero {
				block.Data[i] = 0
			}
		}
	}
	if from.undo(block); from.sizing != nil {
		for i, sum := range r.totalsOf(from, rows, from.sizing.over) {
			simd.Scale(from.sizing.total/max(sum, 1e-100), block.Row(i))
		}
	}
	return block
}

func (r *reader) totalsOf(from origin, rows []int, over geneSet) []float64 {
	from.sizing = nil
	return totals(r.readOrigin(from, rows, over))
}

// counts lists the readings of the dataset that give its counts, but for a factor for each cell.
func (r *reader) counts() (found []origin) {
	for _, item := range r.named(KindGenes, "counts", "raw", "X") {
		from := origin{item: item}
		f := r.formOf(from)
		if from.unscale = f.negative > 0 && r.storedScalings(r.genesOf(item)) != nil; from.unscale {
			f = r.formOf(from)
		}
		if from.unlog = f.unlog; f.total == 0 && f.logged {
			from.unlog = 1
		}
		if f.negative == 0 {
			found = append(found, from)
		}
	}
	return found
}

// recount finds a link that begins at the reference's counts, and so serves a query however that was normalised or scaled.
// It also returns the query's own reading, or nil if there is no such link.
func recount(ctx context.Context, ref, q *reader, want demand) (*link, origin, error) {
	own := q.counts()
	if len(own) == 0 {
		return nil, origin{}, q.err
	}
	var from []origin
	for _, theirs := range ref.counts() {
		over := ref.genesOf(theirs.item)
		over = q.present(own[0].item, over)
		if len(over.at) == 0 {
			continue
		}
		for _, total := range append([]float64{stats.Median(ref.totalsOf(theirs, ref.sample(), over))}, usualTotals...) {
			theirs.sizing = &sizing{total, over}
			from = append(from, theirs)
		}
	}
	l, err := ref.findLink(ctx, from, want)
	if l == nil || err != nil {
		return nil, origin{}, err
	}
	if own[0].sizing = l.from.sizing; l.from.unscale && l.Clip == 0 {
		// Values that are clipped already reproduce the scores without that step.
		if top := slices.Max(ref.readGenes(l.from.item, ref.sample(), l.table.genes).Data); top == math.Round(top) {
			l.Clip = top
		}
	}
	return l, own[0], nil
}
