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
	fits := make([]*splineFit, weights.Cols)
	for j := range fits {
		if fits[j], err = newSplineFit(columnsOf(weights, []int{j}).Data, columnsOf(pseudotime, []int{j}).Data, len(genes.at), j); err != nil {
			return nil, Report{}, err
		}
	}
	seen := newRanges(len(genes.at))
	for _, add := range []func(*splineFit, int, dense.Matrix){(*splineFit).addValues, (*splineFit).addResiduals} {
		for lo, hi := range r.blocks(r.Cells, main) {
			block := r.finiteGenes(main, span(lo, hi), genes)
			seen.add(block)
			r.err = cmp.Or(r.err, parallel.For(ctx, len(fits), 1, func(j, _ int) error {
				add(fits[j], lo, block)
				return nil
			}))
		}
	}
	trends := make([]Trend, len(fits))
	for j, fit := range fits {
		trends[j] = fit.trend(points, seen)
	}
	return trends, r.mainReport(main, genes), r.err
}

// splineFit is weighted least squares for all the genes along one lineage.
type splineFit struct {
	weights, times []float64
	inverse        dense.Matrix // of the penalised normal matrix
	coefficients   dense.Matrix // splines x genes
	// scatter holds, for each gene, the weighted squared residuals times each product of two splines that overlap.
	scatter dense.Matrix
}

// basis returns the four cubic B-splines that are not zero at a time, and the number of the first.
func basis(time float64) (first int, values [4]float64) {
	first = min(int(time*splineSpans), splineSpans-1)
	u := time*splineSpans - float64(first)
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

func newSplineFit(weights, times []float64, genes, lineage int) (*splineFit, error) {
	f := &splineFit{weights, times, dense.Identity(splines), dense.New(splines, genes), dense.New(4*splines, genes)}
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
	simd.MulAdd(f.coefficients.Data, f.inverse.Data, moments.Data, splines, splines, block.Cols)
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
				simd.Axpy(weight*weight*values[p]*values[q], residuals, f.scatter.Row(4*(first+p)+q-p))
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
