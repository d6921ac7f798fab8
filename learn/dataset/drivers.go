package dataset

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
)

// glanceGenes is enough genes to show that values are not whole, without cutting rows from every sparse column.
const glanceGenes = 16

// A correlation is blind to size, so it ranks genes by a fate's last digits too. A fate whose range is under flatFate
// has no drivers. One whose standard deviation is under faintFate, which fates are not found to, has doubtful ones.
const flatFate, faintFate = 1e-3, 0.01

// Ranking orders the genes by how their expression goes with a fate. All its slices are in that order.
type Ranking struct {
	Report
	Genes []int // positions in the main matrix
	// Correlation is Pearson's, with the probability of the fate. It is NaN for a constant gene, which comes last.
	Correlation []float64
	// Inside and Outside are the mean expression, with each cell weighed by that probability and by its complement.
	Inside, Outside []float64
	// Effect is their difference, and Size that over the gene's standard deviation.
	Effect, Size []float64
}

// Drivers ranks the genes for a fate, given each cell's probability of it, or NaN to leave the cell out.
//
// It describes the cells at hand, and tests nothing: the probabilities were made from these same
// genes, and neighbouring cells share them, so a p-value would be small whatever the truth.
func Drivers(ctx context.Context, d Dataset, probability []float64) (Ranking, error) {
	var out Ranking
	r, err := open(d)
	if err != nil {
		return out, err
	}
	main, genes, err := r.expression("genes", nil)
	if err != nil {
		return out, err
	}
	if len(probability) != r.Cells {
		return out, check.Errorf("there are %d probabilities for %d cells; pass one a cell", len(probability), r.Cells)
	}
	rows := where(probability, isFinite)
	p := dense.Gather(probability, rows)
	if len(p) < 3 || slices.Max(p)-slices.Min(p) < flatFate {
		return out, check.Errorf("the fate does not vary: its probability is the same, to within %g, in all the %d cells that are compared, so it has no drivers; "+
			"pass cells on both sides of a fork, and use at least two terminal types", flatFate, len(p))
	}
	mean, variance := stat.PopMeanVariance(p, nil)
	centred := slices.Repeat([]float64{math.NaN()}, r.Cells)
	for _, row := range rows {
		centred[row] = probability[row] - mean
	}
	if err := r.holdSparse(ctx, main); err != nil {
		return out, err
	}
	found, err := r.geneMoments(ctx, main, genes, rows, centred)
	if err != nil {
		return out, err
	}
	spread := func(g int) float64 { return math.Sqrt(max(0, found[g].variance)) }
	correlation := func(g int) float64 { return found[g].covariance / spread(g) / math.Sqrt(variance) }
	out.Report, out.Genes = r.mainReport(main, genes), slices.Clone(genes.at)
	// Beside its mean, a rare fate varies as much as any other.
	if deviation := math.Sqrt(variance); deviation < faintFate*math.Sqrt(4*mean*(1-mean)) {
		out.warnf("the fate hardly varies among these cells: its probability is %.3g with a standard deviation of %.2g, so the ranking may follow only its error; "+
			"pass cells on both sides of a fork", mean, deviation)
	}
	slices.SortStableFunc(out.Genes, func(g, h int) int { return cmp.Compare(correlation(h), correlation(g)) })
	for _, g := range out.Genes {
		inside, outside := found[g].mean+found[g].covariance/mean, found[g].mean-found[g].covariance/(1-mean)
		out.Correlation, out.Inside, out.Outside = append(out.Correlation, correlation(g)), append(out.Inside, inside), append(out.Outside, outside)
		out.Effect, out.Size = append(out.Effect, inside-outside), append(out.Size, (inside-outside)/spread(g))
	}
	return out, r.err
}

// finiteGenes is readGenes for values that must all be finite.
func (r *reader) finiteGenes(item int, rows []int, genes geneSet) dense.Matrix {
	block := r.readGenes(item, rows, genes)
	if at := slices.IndexFunc(block.Data, func(v float64) bool { return !isFinite(v) }); at >= 0 && r.err == nil {
		r.err = check.Errorf("%s has %v at row %v, in the gene %q; remove or fill in that row",
			r.Items[item].Label, block.Data[at], check.Index(rows[at/block.Cols]), genes.names()[at%block.Cols])
	}
	return block
}

// mainReport names the main matrix, and warns if it holds counts, whose statistics follow the depth of each cell.
func (r *reader) mainReport(main int, genes geneSet) Report {
	report, fractional := Report{Source: r.Items[main].Label}, func(v float64) bool { return v != math.Round(v) }
	if r.sparse != nil && r.sparse.whole.ByColumns && len(genes.at) > glanceGenes &&
		slices.ContainsFunc(r.readGenes(main, r.sample(), genes.subset(evenly(len(genes.at), glanceGenes))).Data, fractional) {
		return report
	}
	if values := r.readGenes(main, r.sample(), genes).Data; slices.Max(values) > maxLogged && !slices.ContainsFunc(values, fractional) {
		report.warnf("%s holds raw counts, so these results follow each cell's depth; normalise them and take logarithms first", report.Source)
	}
	return report
}
