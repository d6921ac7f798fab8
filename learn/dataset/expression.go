package dataset

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/genemap"
	"atlaslearn/learn/internal/nearest"
)

// ExpressionOptions configures [Expression].
type ExpressionOptions struct {
	Genes []string `json:"genes"` // nil is all
	// Method is "loadings", which inverts the PCA, or "neighbors", which averages the nearest
	// cells. The default is the first where a link is found and every gene has a loading.
	Method string `json:"method"`
}

// Expression returns the values of genes at points of the representation, in the units of the main matrix.
func Expression(ctx context.Context, d Dataset, points atlas.Matrix, o ExpressionOptions) (atlas.Matrix, Report, error) {
	var out atlas.Matrix
	var report Report
	r, err := openSpace(d, points.Cols)
	if err != nil {
		return out, report, err
	}
	if o.Method != "" && o.Method != "loadings" && o.Method != "neighbors" {
		return out, report, check.Errorf(`method is %q; pass "loadings" or "neighbors"`, o.Method)
	}
	main, genes, err := r.expression("genes", o.Genes)
	if err != nil {
		return out, report, err
	}
	report.Source = r.Items[main].Label
	if o.Method != "neighbors" {
		slopes, l, err := r.geneSlopes(ctx, main, genes)
		if err != nil {
			return out, report, err
		}
		if l != nil {
			report.Link = r.describe(l)
			out, err = r.reconstruct(ctx, main, genes, slopes, points)
			return out, report, err
		}
		if o.Method == "loadings" {
			return out, report, check.Errorf(`no loadings lead linearly from %s to some of the genes; pass method="neighbors"`, r.Items[r.space()].Label)
		}
	}
	report.Link = "the mean of the nearest cells"
	all := upTo(r.Cells)
	x, values := r.points(all), r.readGenes(main, all, genes)
	if r.err != nil {
		return out, report, r.err
	}
	out, err = nearest.Interpolate(ctx, x, values, points)
	return out, report, err
}

// geneSlopes returns each gene's change along the atlas's columns, if a linear link covers them all.
func (r *reader) geneSlopes(ctx context.Context, main int, genes geneSet) (slopes dense.Matrix, l *link, err error) {
	if l, err = r.findLink(ctx, []origin{{item: main}}, forNewCells); l == nil || l.Logged {
		return slopes, nil, err
	}
	row := map[int]int{}
	for i, at := range r.locate(main, l.table.genes) {
		row[at] = i
	}
	rows := make([]int, len(genes.at))
	for i, at := range genes.at {
		var ok bool
		if rows[i], ok = row[at]; !ok {
			return slopes, nil, nil
		}
	}
	return l.slopes(rows, -1), l, nil
}

// reconstruct inverts the PCA. A gene that this takes out of its own range, even at the cells, is held within it.
func (r *reader) reconstruct(ctx context.Context, main int, genes geneSet, slopes, points dense.Matrix) (dense.Matrix, error) {
	count := len(genes.at)
	pca := genemap.PCA{Loadings: slopes, Mean: make([]float64, count), Center: make([]float64, points.Cols)}
	own, linear := newRanges(count), newRanges(count)
	for lo, hi := range r.blocks(r.Cells, main) {
		x, values := r.points(span(lo, hi)), r.readGenes(main, span(lo, hi), genes)
		simd.Axpy(1/float64(r.Cells), values.Sum(), pca.Mean)
		simd.Axpy(1/float64(r.Cells), x.Sum(), pca.Center)
		own.add(values)
		simd.MulT(values.Data, x.Data, slopes.Data, x.Rows, x.Cols, count)
		linear.add(values)
	}
	if r.err != nil {
		return dense.Matrix{}, r.err
	}
	out, err := pca.Expression(ctx, points)
	for g := range count {
		shift, slack := pca.Mean[g]-simd.Dot(pca.Center, slopes.Row(g)), samePoint*(own.high[g]-own.low[g])
		if linear.low[g]+shift < own.low[g]-slack || linear.high[g]+shift > own.high[g]+slack || own.low[g] == 0 {
			for i := range out.Rows {
				out.Row(i)[g] = stats.Clamp(out.Row(i)[g], own.low[g], own.high[g])
			}
		}
	}
	return out, err
}

type ranges struct{ low, high []float64 }

func newRanges(n int) ranges {
	return ranges{slices.Repeat([]float64{math.Inf(1)}, n), slices.Repeat([]float64{math.Inf(-1)}, n)}
}

func (r ranges) add(block dense.Matrix) {
	for i := range block.Rows {
		for g, v := range block.Row(i) {
			r.low[g], r.high[g] = min(r.low[g], v), max(r.high[g], v)
		}
	}
}
