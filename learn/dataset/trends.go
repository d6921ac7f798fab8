package dataset

import (
	"cmp"
	"context"
	"iter"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

const (
	// A trend is a cubic spline of splineSpans even spans: more show narrower peaks, and more noise.
	splineSpans = 10
	splines     = splineSpans + 3
	// stiffness, in cells, penalises the second differences of its coefficients. It matters only where a lineage has few cells.
	stiffness = 2
	// bandErrors is the half width of a 95% band.
	bandErrors  = 1.96
	trendPoints = 100
)

// TrendOptions configures [Trends].
type TrendOptions struct {
	Genes  []string `json:"genes"`    // nil is all
	Points int      `json:"n_points"` // the default is 100
	// MeanOnly saves a pass over dense genes, for a caller that has no use for Lower and Upper.
	MeanOnly bool `json:"-"`
}

// Trend is the expression of genes along one lineage, as genes x points, at even pseudotimes from 0 to 1.
type Trend struct {
	Mean, Lower, Upper atlas.Matrix
}

// Trends fits each gene against each lineage's pseudotime, with its cells' weights. Both have a column for each
// lineage, and NaN for cells outside it. The band is for the mean at each point, given that pseudotime and those
// weights, and allows for a variance that changes along the way.
func Trends(ctx context.Context, d Dataset, weights, pseudotime atlas.Matrix, o TrendOptions) ([]Trend, Report, error) {
	r, err := open(d)
	if err != nil {
		return nil, Report{}, err
	}
	main, genes, err := r.expression("genes", o.Genes)
	if err != nil {
		return nil, Report{}, err
	}
	points := cmp.Or(o.Points, trendPoints)
	if weights.Rows != r.Cells || pseudotime.Rows != r.Cells || weights.Cols != pseudotime.Cols || points < 2 {
		return nil, Report{}, check.Errorf("weights is %d x %d, pseudotime %d x %d and n_points %d; pass a row for each of the %d cells, and at least 2 points",
			weights.Rows, weights.Cols, pseudotime.Rows, pseudotime.Cols, points, r.Cells)
	}
	if err := check.Output("pass fewer genes or points", 3, weights.Cols, len(genes.at), max(points, splines*splines)); err != nil {
		return nil, Report{}, err
	}
	lineages := make([]*splineFit, weights.Cols)
	for j := range lineages {
		if lineages[j], err = newSplineFit(columnsOf(weights, []int{j}).Data, columnsOf(pseudotime, []int{j}).Data, j); err != nil {
			return nil, Report{}, err
		}
	}
	if err := r.holdSparse(ctx, main); err != nil {
		return nil, Report{}, err
	}
	var fits []*splineFit
	var seen ranges
	if r.sparse != nil {
		fits, seen = r.fitHeld(ctx, main, genes, lineages)
	} else {
		fits, seen = r.fitDense(ctx, main, genes, lineages, o.MeanOnly)
	}
	if r.err != nil {
		return nil, Report{}, r.err
	}
	trends := make([]Trend, len(fits))
	r.err = parallel.For(ctx, len(fits), 1, func(j, _ int) error {
		trends[j] = fits[j].trend(points, seen)
		return nil
	})
	report := r.mainReport(main, genes)
	return trends, report, r.err
}

// fitDense fits genes from blocks of rows, and returns their ranges too.
func (r *reader) fitDense(ctx context.Context, main int, genes geneSet, lineages []*splineFit, meanOnly bool) ([]*splineFit, ranges) {
	fits, seen := emptyFits(lineages, len(genes.at)), newRanges(len(genes.at))
	passes := []func(*splineFit, int, dense.Matrix){(*splineFit).addValues, (*splineFit).addResiduals}
	if meanOnly {
		passes = passes[:1]
	}
	for pass, add := range passes {
		for lo, hi := range r.blocks(r.Cells, main) {
			block := r.finiteGenes(main, span(lo, hi), genes)
			if pass == 0 {
				seen.add(block)
			}
			r.err = cmp.Or(r.err, parallel.For(ctx, len(fits), 1, func(j, _ int) error {
				add(fits[j], lo, block)
				return nil
			}))
		}
	}
	return fits, seen
}

// fitHeld is fitDense for a sparse matrix that is held whole.
func (r *reader) fitHeld(ctx context.Context, main int, genes geneSet, lineages []*splineFit) ([]*splineFit, ranges) {
	columns, at := distinct(genes.at)
	part, err := r.sparse.byRows(ctx, columns)
	if r.err = err; err != nil {
		return nil, ranges{}
	}
	fits := emptyFits(lineages, len(columns))
	seen, unsure, err := fitSparse(ctx, part, fits)
	if r.err = err; err != nil {
		return nil, ranges{}
	}
	for _, f := range fits {
		f.coefficients, f.scatter = columnsOf(f.coefficients, at), columnsOf(f.scatter, at)
	}
	if again := where(at, func(column int) bool { return unsure[column] }); len(again) > 0 {
		exact, _ := r.fitDense(ctx, main, genes.subset(again), lineages, false)
		for j, f := range fits {
			setColumns(f.coefficients, again, exact[j].coefficients)
			setColumns(f.scatter, again, exact[j].scatter)
		}
	}
	return fits, ranges{dense.Gather(seen.low, at), dense.Gather(seen.high, at)}
}

// emptyFits returns copies of the lineages with room for some genes.
func emptyFits(lineages []*splineFit, genes int) []*splineFit {
	fits := make([]*splineFit, len(lineages))
	for j, f := range lineages {
		fits[j] = &splineFit{f.weights, f.times, f.inverse, dense.New(splines, genes), dense.New(4*splines, genes)}
	}
	return fits
}

// splineFit is weighted least squares for all the genes along one lineage.
type splineFit struct {
	weights, times []float64
	inverse        dense.Matrix // of the penalised normal matrix
	coefficients   dense.Matrix // splines x genes
	// scatter holds, for each gene, the weighted squared residuals times each product of two splines that overlap.
	scatter dense.Matrix
}

// scatterOf returns the row of scatter for the splines p <= q.
func (f *splineFit) scatterOf(p, q int) []float64 { return f.scatter.Row(4*p + q - p) }

// spanOf returns the span that holds a time, and the place in it, from 0 to 1.
func spanOf(time float64) (span int, u float64) {
	span = min(int(time*splineSpans), splineSpans-1)
	return span, time*splineSpans - float64(span)
}

// basis returns the four cubic B-splines that are not zero at a time, and the number of the first.
func basis(time float64) (first int, values [4]float64) {
	first, u := spanOf(time)
	v := 1 - u
	return first, [4]float64{v * v * v / 6, (4 - 6*u*u + 3*u*u*u) / 6, (4 - 6*v*v + 3*v*v*v) / 6, u * u * u / 6}
}

// members yields the cells of the lineage among count rows from first on, as their positions there, with their weights.
func (f *splineFit) members(first, count int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for i, weight := range f.weights[first : first+count] {
			if time := f.times[first+i]; weight > 0 && isFinite(weight) && time >= 0 && time <= 1 && !yield(i, weight) {
				return
			}
		}
	}
}

func newSplineFit(weights, times []float64, lineage int) (*splineFit, error) {
	f := &splineFit{weights: weights, times: times, inverse: dense.Identity(splines)}
	normal, earliest, latest := dense.New(splines, splines), 1.0, 0.0
	addSquare := func(weight float64, first int, values []float64) {
		for p, value := range values {
			simd.Axpy(weight*value, values, normal.Row(first + p)[first:])
		}
	}
	for i, weight := range f.members(0, len(weights)) {
		first, values := basis(times[i])
		addSquare(weight, first, values[:])
		earliest, latest = min(earliest, times[i]), max(latest, times[i])
	}
	for first := range splines - 2 {
		addSquare(stiffness, first, []float64{1, -2, 1})
	}
	if latest <= earliest || !dense.Cholesky(normal.Data, splines) {
		return nil, check.Errorf("lineage %v has no cells at two different pseudotimes; find the lineages again, on these cells", check.Index(lineage))
	}
	dense.SolveCholesky(normal.Data, f.inverse.Data, splines, splines)
	return f, nil
}

func (f *splineFit) addValues(firstRow int, block dense.Matrix) {
	moments := dense.New(splines, block.Cols)
	for i, weight := range f.members(firstRow, block.Rows) {
		first, values := basis(f.times[firstRow+i])
		for p, value := range values {
			simd.Axpy(weight*value, block.Row(i), moments.Row(first+p))
		}
	}
	f.addMoments(moments)
}

// addMoments takes the weighted sums of each spline times each gene, over some cells.
func (f *splineFit) addMoments(moments dense.Matrix) {
	simd.MulAdd(f.coefficients.Data, f.inverse.Data, moments.Data, splines, splines, moments.Cols)
}

func (f *splineFit) addResiduals(firstRow int, block dense.Matrix) {
	residuals := make([]float64, block.Cols)
	for i, weight := range f.members(firstRow, block.Rows) {
		first, values := basis(f.times[firstRow+i])
		simd.Mul(residuals, values[:], f.coefficients.Data[first*block.Cols:], 1, 4, block.Cols)
		simd.Sub(residuals, block.Row(i), residuals)
		simd.Times(residuals, residuals, residuals)
		for p := range 4 {
			for q := p; q < 4; q++ {
				simd.Axpy(weight*weight*values[p]*values[q], residuals, f.scatterOf(first+p, first+q))
			}
		}
	}
}

// trend evaluates the fit, with the sandwich estimate of its variance. A spline rings beside a steep rise, so it is held to the range seen.
func (f *splineFit) trend(points int, seen ranges) Trend {
	genes := f.coefficients.Cols
	mean, lower, upper := dense.New(points, genes), dense.New(points, genes), dense.New(points, genes)
	influence, pairs, variance := make([]float64, splines+3), make([]float64, 4*splines), make([]float64, genes)
	for at := range points {
		first, values := basis(float64(at) / float64(points-1))
		simd.Mul(mean.Row(at), values[:], f.coefficients.Data[first*genes:], 1, 4, genes)
		simd.Mul(influence[:splines], values[:], f.inverse.Data[first*splines:], 1, 4, splines)
		for k := range pairs {
			pairs[k] = float64(min(k%4+1, 2)) * influence[k/4] * influence[k/4+k%4]
		}
		simd.Mul(variance, pairs, f.scatter.Data, 1, len(pairs), genes)
		for g, v := range variance {
			half := bandErrors * math.Sqrt(max(v, 0))
			within := func(shift float64) float64 { return stats.Clamp(mean.Row(at)[g]+shift, seen.low[g], seen.high[g]) }
			lower.Row(at)[g], upper.Row(at)[g], mean.Row(at)[g] = within(-half), within(half), within(0)
		}
	}
	return Trend{mean.Transposed(), lower.Transposed(), upper.Transposed()}
}
