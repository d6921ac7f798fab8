package compare

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/cells/internal/inference"
	"atlaslearn/learn/dataset"
)

const (
	// A branch is cut into stretches of about stretchTime of the longest lineage, if each sample then has stretchCells in each.
	stretchTime, stretchCells = 0.25, 10
	// Within a stretch, the trend that all the samples share is a polynomial of this degree.
	stretchDegree = 3
)

// region is some cells, reduced to what each sample's genes do there beside the trend that all the samples share.
type region struct {
	branch int     // or -1 for all
	time   float64 // the mean pseudotime, or NaN for whole branches
	cells  []float64
	// residuals has their sums, as genes x samples. squares has each gene's sum of squares, of freedom degrees.
	residuals dense.Matrix
	squares   []float64
	freedom   float64
	// totals has the sum of each gene's expression.
	totals []float64
}

// joined returns the region of all the cells of some others.
func joined(regions []region, branch int) region {
	first := regions[0]
	all := region{branch, math.NaN(), make([]float64, len(first.cells)), dense.New(first.residuals.Dims()), make([]float64, len(first.squares)), 0, make([]float64, len(first.squares))}
	for _, r := range regions {
		floats.Add(all.cells, r.cells)
		floats.Add(all.residuals.Data, r.residuals.Data)
		floats.Add(all.squares, r.squares)
		floats.Add(all.totals, r.totals)
		all.freedom += r.freedom
	}
	return all
}

// cut returns the cells of each stretch, and its branch. Those of a branch follow one another, with about as many cells in each.
func (d *design) cut(in Input) (stretches [][]int, branches []int) {
	for branch := range in.Branches {
		var cells []int
		for cell, own := range in.Branch {
			if time := in.Pseudotime[cell]; int(own) == branch && d.of[cell] >= 0 && !math.IsNaN(time-time) {
				cells = append(cells, cell)
			}
		}
		if len(cells) == 0 {
			continue
		}
		times := slices.Sorted(slices.Values(dense.Gather(in.Pseudotime, cells)))
		count := max(1, min(int(math.Round(min(1, times[len(times)-1]-times[0])/stretchTime)), len(cells)/(stretchCells*len(d.samples))))
		own := make([][]int, count)
		for _, cell := range cells {
			rank, _ := slices.BinarySearch(times, in.Pseudotime[cell])
			own[rank*count/len(cells)] = append(own[rank*count/len(cells)], cell)
		}
		for _, stretch := range own {
			if stretch != nil {
				stretches, branches = append(stretches, stretch), append(branches, branch)
			}
		}
	}
	return stretches, branches
}

// trendBasis returns orthonormal polynomials of some times. The first is constant.
func trendBasis(times []float64) inference.Basis {
	floats.AddConst(-floats.Sum(times)/float64(len(times)), times)
	return inference.Basis{}.With(inference.Powers(slices.Repeat([]float64{1}, len(times)), times, stretchDegree)...)
}

// stretches reads the genes once, and returns a region for each stretch.
func (d *design) stretches(ctx context.Context, in Input) ([]region, dataset.Report, error) {
	members, branches := d.cut(in)
	n, samples := len(d.of), len(d.samples)
	stretch, sample := slices.Repeat([]int32{-1}, n), slices.Repeat([]int32{-1}, n)
	polynomials, ones := dense.New(n, stretchDegree+1), dense.Matrix{Rows: n, Cols: 1, Data: slices.Repeat([]float64{1}, n)}
	regions, overlaps := make([]region, len(members)), make([]dense.Matrix, len(members))
	for k, cells := range members {
		times := dense.Gather(in.Pseudotime, cells)
		regions[k] = region{branch: branches[k], time: floats.Sum(times) / float64(len(times)), cells: make([]float64, samples)}
		basis := trendBasis(times)
		regions[k].freedom, overlaps[k] = float64(len(cells)-len(basis)), dense.New(samples, polynomials.Cols)
		for i, cell := range cells {
			stretch[cell], sample[cell] = int32(k), int32(k*samples)+d.of[cell]
			for j, polynomial := range basis {
				polynomials.Row(cell)[j] = polynomial[i]
			}
			floats.Add(overlaps[k].Row(int(d.of[cell])), polynomials.Row(cell))
			regions[k].cells[d.of[cell]]++
		}
	}
	found, err := dataset.SumGenes(ctx, *in.Genes,
		dataset.Weighting{Weights: polynomials, Power: 1, Group: stretch, Groups: len(members)},
		dataset.Weighting{Weights: ones, Power: 2, Group: stretch, Groups: len(members)},
		dataset.Weighting{Weights: ones, Power: 1, Group: sample, Groups: len(members) * samples})
	if err != nil {
		return nil, found.Report, err
	}
	for k := range regions {
		r, trends, count := &regions[k], found.Sums[0][k], float64(len(members[k]))
		r.residuals, r.squares, r.totals = dense.New(trends.Rows, samples), found.Sums[1][k].Data, make([]float64, trends.Rows)
		for g := range trends.Rows {
			trend := trends.Row(g)
			for s := range samples {
				r.residuals.Row(g)[s] = found.Sums[2][k*samples+s].Data[g] - simd.Dot(overlaps[k].Row(s), trend)
			}
			if rest := r.squares[g] - simd.Dot(trend, trend); rest > flatVariance*r.squares[g] {
				r.squares[g] = rest
			} else {
				r.squares[g] = 0
			}
			r.totals[g] = trend[0]*math.Sqrt(count) + count*found.Origin[g]
		}
	}
	return regions, found.Report, nil
}
