package chartfit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/ellipsoid"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/neighbors"
	"atlaslearn/learn/internal/partition"
)

// assemble turns the fits into a model, without its labels.
func (c *job) assemble(ctx context.Context, fits []*fit) (stored.Model, error) {
	model := stored.Model{
		Dim: c.Dim, AmbientDim: c.Points.Cols, Paper: c.Paper, Charts: make([]stored.Chart, len(fits)),
	}
	reach := make([]float64, c.Points.Rows)
	if err := c.each(ctx, len(fits), func(f *fitter, i int) { f.measureReach(reach, fits[i]) }); err != nil {
		return model, err
	}
	adjacent := partition.Adjacency(c.Links, clustersOf(fits))
	return model, c.each(ctx, len(fits), func(f *fitter, i int) {
		model.Charts[i] = f.chart(fits[i], reach)
		model.Charts[i].Neighbors = adjacent[i]
	})
}

// measureReach gives each member the radius, along the chart, of a ball that holds about 15 points.
func (f *fitter) measureReach(reach []float64, t *fit) {
	n, d := f.Points.Cols, float64(f.Dim)
	for _, point := range t.members() {
		around := f.Nearest.Neighbors(point)
		k := len(around)
		offsets, along := dense.Resize(&f.Offsets, k*n), dense.Resize(&f.scaled, k*f.Dim)
		for i, neighbor := range around {
			simd.Sub(offsets[i*n:(i+1)*n], f.Points.Row(int(neighbor)), f.Points.Row(int(point)))
		}
		simd.MulT(along, t.basis, offsets, f.Dim, n, k)
		count := float64(max(k, 1))
		spread := simd.Dot(along, along) / count
		for a := range f.Dim {
			spread -= oneSidedShare * stats.Square(floats.Sum(along[a*k:(a+1)*k])/count)
		}
		radius := math.Sqrt(spread*(d+2)/d) * math.Pow(neighbors.Default/count, 1/d)
		reach[point] = math.Max(radius, leastReach*t.radius)
	}
}

func (f *fitter) chart(t *fit, reach []float64) stored.Chart {
	n, d := f.Points.Cols, f.Dim
	chart := stored.Chart{
		Center: t.center, Basis: t.basis, Spread: t.spread, Degree: t.degree,
		Coefficients: slices.Clone(t.coefficients), Covariance: t.covariance, Quality: f.quality(t),
	}
	chart.SetDamping(t.damping)
	simd.Scale(stats.Square(t.noise), chart.Covariance)
	for a, spread := range t.spread {
		simd.Axpy(spread, t.basis[a*n:(a+1)*n], chart.Coefficients[(1+a)*n:(2+a)*n])
	}

	// The domain holds the points that fit.
	coordinates := dense.Matrix{Cols: d}
	var inside []int32
	for i, point := range t.set {
		if f.Paper || t.weights[i] > insideWeight*t.priors[i] {
			f.miss(t, point)
			coordinates.Data, inside = append(coordinates.Data, f.cross...), append(inside, point)
			if i < t.own {
				chart.Own++
			}
		}
	}
	coordinates.Rows = len(inside)
	chart.Domain = ellipsoid.Enclose(coordinates, leastDomain*t.spread[d-1])
	if f.Paper {
		offsets := dense.Select(f.Points, t.members())
		for i := range offsets.Rows {
			simd.Axpy(-1, t.center, offsets.Row(i))
		}
		chart.Ambient = ellipsoid.Enclose(offsets, math.Max(ambientNoises*t.noise, leastAmbient*t.radius))
	}

	stride := (len(inside) + maxSamples - 1) / maxSamples
	var kept []int
	for i := 0; i < len(inside); i += stride {
		kept = append(kept, i)
		chart.Reach = append(chart.Reach, reach[inside[i]]*math.Pow(float64(stride), 1/float64(d)))
	}
	chart.Own = max(1, (chart.Own+stride-1)/stride)
	chart.Samples = dense.Select(coordinates, kept).Transposed().Data
	f.calibrateReach(&chart)
	return chart
}

// calibrateReach narrows the anchors' bumps until their density is no more than
// a clean sample's. Noise scatters a point's neighbours along the chart, which
// would otherwise widen them and put the edge too far out.
func (f *fitter) calibrateReach(chart *stored.Chart) {
	m := len(chart.Reach)
	count := min(densityProbes, chart.Own)
	squares, bumps, xi := dense.Resize(&f.Offsets, count*m), dense.Resize(&f.Weighted, m), dense.Resize(&f.scaled, f.Dim)
	for j, reach := range chart.Reach {
		bumps[j] = 1 / stats.Square(reach)
	}
	for i := range count {
		for a := range xi {
			xi[a] = chart.Samples[a*m+i*chart.Own/count]
		}
		row := squares[i*m : (i+1)*m]
		simd.SqDistColumns(row, xi, chart.Samples)
		simd.Times(row, row, bumps)
	}
	densities, factor := dense.Resize(&f.sorted, count), 1.0
	for range calibrationRounds {
		for i := range densities {
			simd.Exp(bumps, squares[i*m:(i+1)*m], -stored.BumpRate/stats.Square(factor))
			densities[i] = floats.Sum(bumps)
		}
		excess := stats.Median(densities) / cleanDensity
		if excess < calibrated {
			break
		}
		factor /= math.Pow(excess, 1/float64(f.Dim))
	}
	if f.Dim == 1 {
		factor *= curveWidening
	}
	simd.Scale(factor, chart.Reach)
}
