package learn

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
)

// maxSamples bounds the anchors that a chart keeps to mark the data's edge.
const maxSamples = 2048

// assemble turns the fits into a model, without its labels.
func (c *cloud) assemble(ctx context.Context, fits []*fit) (stored.Model, error) {
	model := stored.Model{
		Dim: c.Dim, AmbientDim: c.points.Cols, Paper: c.paper(), Charts: make([]stored.Chart, len(fits)),
		Outliers: c.outliers, Notes: c.notes,
	}
	reach := make([]float64, c.points.Rows)
	if err := c.each(ctx, len(fits), func(f *fitter, i int) { f.measureReach(reach, fits[i]) }); err != nil {
		return model, err
	}
	neighbors := c.adjacency(fits)
	return model, c.each(ctx, len(fits), func(f *fitter, i int) {
		model.Charts[i] = f.chart(fits[i], reach)
		model.Charts[i].Neighbors = neighbors[i]
	})
}

// measureReach gives each member the radius, along the chart, of a ball that holds about 15 points.
func (f *fitter) measureReach(reach []float64, t *fit) {
	n, d := f.points.Cols, float64(f.Dim)
	for _, point := range t.members() {
		neighbors := f.nearest.Neighbors(point)
		k := len(neighbors)
		offsets, along := resize(&f.offsets, k*n), resize(&f.scaled, k*f.Dim)
		for i, neighbor := range neighbors {
			simd.Sub(offsets[i*n:(i+1)*n], f.points.Row(int(neighbor)), f.points.Row(int(point)))
		}
		simd.MulT(along, t.basis, offsets, f.Dim, n, k)
		count := float64(max(k, 1))
		// At an edge the neighbours lie to one side, and would put the edge too far out.
		spread := simd.Dot(along, along) / count
		for a := range f.Dim {
			spread -= 0.8 * square(floats.Sum(along[a*k:(a+1)*k])/count)
		}
		radius := math.Sqrt(spread*(d+2)/d) * math.Pow(defaultNeighbors/count, 1/d)
		reach[point] = math.Max(radius, 1e-3*t.radius)
	}
}

func (f *fitter) chart(t *fit, reach []float64) stored.Chart {
	n, d := f.points.Cols, f.Dim
	chart := stored.Chart{
		Center: t.center, Basis: t.basis, Spread: t.spread, Degree: t.degree,
		Coefficients: slices.Clone(t.coefficients), Covariance: t.covariance, Quality: t.quality(),
	}
	chart.Damping = t.damping
	simd.Scale(square(t.noise), chart.Covariance)
	for a, spread := range t.spread {
		simd.Axpy(spread, t.basis[a*n:(a+1)*n], chart.Coefficients[(1+a)*n:(2+a)*n])
	}

	// The domain holds the points that fit.
	coordinates := dense.Matrix{Cols: d}
	var inside []int32
	for i, point := range t.set {
		if f.paper() || t.weights[i] > 0.1*t.priors[i] {
			f.miss(t, point)
			coordinates.Data, inside = append(coordinates.Data, f.cross...), append(inside, point)
			if i < t.own {
				chart.Own++
			}
		}
	}
	coordinates.Rows = len(inside)
	chart.Domain = ellipsoid.Enclose(coordinates, 0.5*t.spread[d-1])
	if f.paper() {
		offsets := dense.Select(f.points, t.members())
		for i := range offsets.Rows {
			simd.Axpy(-1, t.center, offsets.Row(i))
		}
		chart.Ambient = ellipsoid.Enclose(offsets, math.Max(2*t.noise, 0.01*t.radius))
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
	const probes, cleanDensity = 15, 9
	m := len(chart.Reach)
	count := min(probes, chart.Own)
	squares, bumps, xi := resize(&f.offsets, count*m), resize(&f.weighted, m), resize(&f.scaled, f.Dim)
	for j, reach := range chart.Reach {
		bumps[j] = 1 / square(reach)
	}
	for i := range count {
		for a := range xi {
			xi[a] = chart.Samples[a*m+i*chart.Own/count]
		}
		row := squares[i*m : (i+1)*m]
		simd.SqDistColumns(row, xi, chart.Samples)
		simd.Times(row, row, bumps)
	}
	densities, factor := resize(&f.sorted, count), 1.0
	for range 6 {
		for i := range densities {
			simd.Exp(bumps, squares[i*m:(i+1)*m], -stored.BumpRate/square(factor))
			densities[i] = floats.Sum(bumps)
		}
		excess := stats.Median(densities) / cleanDensity
		if excess < 1.02 {
			break
		}
		factor /= math.Pow(excess, 1/float64(f.Dim))
	}
	// The gaps in a random sample of a curve are far wider, against its spacing, than in a surface's.
	if f.Dim == 1 {
		factor *= 2
	}
	simd.Scale(factor, chart.Reach)
}

func (t *fit) quality() stored.Quality {
	q := stored.Quality{Size: t.own, Noise: t.noise, Directions: t.directions}
	// The regression has taken the curvature out, so the spreads alone mark the dimension.
	spreads := slices.Concat(t.spread, t.thickness)
	slices.Sort(spreads)
	slices.Reverse(spreads)
	q.LocalDim = localDimension(spreads[:min(len(spreads), len(t.center)+1)])

	return q
}
