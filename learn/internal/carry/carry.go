// Package carry takes rates of change from one description of the cells to another, where no
// formula links the two: in each chart, the representation is regressed on the other's features.
package carry

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

const (
	// maxFeatures is about as many components as people keep of their genes.
	maxFeatures = 40
	// A direction of the features counts once it varies this many times as much as the median one, which is noise.
	// More slows the velocities, and less lets smoothing, which draws neighbours together, speed them up.
	noiseMultiple = 7
	// maxRidge, as a share of a chart's variance, holds where there are too few features for the median to be noise.
	maxRidge = 0.25
	// minRidge, in the same unit, keeps the curvature of a clean chart from being taken for a direction.
	minRidge = 2e-3
	// priorCells is the weight, in cells, of the regression over all charts within each one.
	priorCells = 5
)

// Axes returns orthonormal rows that span most of the variance of the values' rows.
func Axes(values dense.Matrix) dense.Matrix {
	n, genes := values.Dims()
	if genes <= maxFeatures {
		return dense.Identity(genes)
	}
	centred := centre(values, slices.Repeat([]float64{1}, n))
	axes, scores := dense.New(maxFeatures, genes), dense.New(n, maxFeatures)
	random := rand.New(rand.NewPCG(0, 0))
	for i := range axes.Data {
		axes.Data[i] = random.NormFloat64()
	}
	const rounds = 4
	// The shift keeps the rows independent where the values have a lower rank.
	shift := 1e-7*simd.Dot(centred.Data, centred.Data) + 1e-100
	for range rounds {
		simd.MulT(scores.Data, centred.Data, axes.Data, n, genes, maxFeatures)
		simd.Scale(shift, axes.Data)
		simd.TMulAdd(axes.Data, scores.Data, centred.Data, maxFeatures, n, genes)
		dense.Orthonormalize(axes.Data, maxFeatures, genes)
	}
	return axes
}

// centre returns the rows less their weighted mean, each times the root of its share of the weight.
func centre(m dense.Matrix, weights []float64) dense.Matrix {
	mean, total, out := make([]float64, m.Cols), floats.Sum(weights), dense.New(m.Rows, m.Cols)
	for i, w := range weights {
		simd.Axpy(w/total, m.Row(i), mean)
	}
	for i, w := range weights {
		simd.Sub(out.Row(i), m.Row(i), mean)
		simd.Scale(math.Sqrt(w/total), out.Row(i))
	}
	return out
}

// Map holds each chart's derivative of the representation by the features.
type Map struct {
	atlas  atlas.Atlas
	slopes []dense.Matrix
}

type members struct {
	rows    []int
	weights []float64
}

// moments are the covariances of the features with themselves and with the points.
type moments struct{ own, cross dense.Matrix }

func (m members) moments(points, features dense.Matrix) moments {
	q, dim := features.Cols, points.Cols
	out := moments{dense.New(q, q), dense.New(q, dim)}
	if len(m.rows) > 0 {
		f, x := centre(dense.Select(features, m.rows), m.weights), centre(dense.Select(points, m.rows), m.weights)
		simd.TMulAdd(out.own.Data, f.Data, f.Data, q, f.Rows, q)
		simd.TMulAdd(out.cross.Data, f.Data, x.Data, q, f.Rows, dim)
	}
	return out
}

// solve returns the regression, drawn towards a prior one by the ridge.
func (m moments) solve(ridge float64, prior dense.Matrix) dense.Matrix {
	q := m.own.Rows
	for j := range q {
		m.own.Row(j)[j] += ridge
	}
	if !dense.Cholesky(m.own.Data, q) {
		return prior
	}
	simd.Axpy(ridge, prior.Data, m.cross.Data)
	dense.SolveCholesky(m.own.Data, m.cross.Data, q, m.cross.Cols)
	return m.cross
}

// Fit learns the map from cells that are given by their places on the atlas, their features, and
// the points whose velocities are wanted. All must be finite.
func Fit(ctx context.Context, a atlas.Atlas, places, features, points dense.Matrix) (*Map, error) {
	charts, all, err := gather(ctx, a, places)
	if err != nil {
		return nil, err
	}
	q := features.Cols
	local, within := make([]moments, len(charts)), make([]float64, q*q)
	for k, chart := range charts {
		local[k] = chart.moments(points, features)
		simd.Axpy(floats.Sum(chart.weights)/float64(points.Rows), local[k].own.Data, within)
	}
	variances := make([]float64, q)
	dense.NewEigen(q).Solve(variances, make([]float64, q*q), within, q)
	total := floats.Sum(variances)
	ridge := stats.Clamp(noiseMultiple*variances[q/2], minRidge*total, maxRidge*total)
	if q <= a.Dim() {
		ridge = minRidge * total // no direction of so few is noise
	}
	global := all.moments(points, features).solve(ridge, dense.New(q, points.Cols))
	m := &Map{a, make([]dense.Matrix, len(charts))}
	return m, parallel.For(ctx, len(charts), 8, func(lo, hi int) error {
		for k := lo; k < hi; k++ {
			m.slopes[k] = local[k].solve(ridge*(1+priorCells/(1e-3+floats.Sum(charts[k].weights))), global)
		}
		return nil
	})
}

// gather lists the points that each chart has a share of, and all the points.
func gather(ctx context.Context, a atlas.Atlas, points dense.Matrix) (charts []members, all members, err error) {
	const negligible = 1e-3
	shares := make([]members, points.Rows)
	err = parallel.ForWith(ctx, points.Rows, 256, func() *atlas.Cursor { return atlas.NewCursor(a) }, func(cursor *atlas.Cursor, lo, hi int) error {
		for i := lo; i < hi; i++ {
			cursor.Probe(points.Row(i))
			in, weights := cursor.Members()
			shares[i] = members{slices.Clone(in), slices.Clone(weights)}
		}
		return nil
	})
	charts = make([]members, a.NumCharts())
	for i, share := range shares {
		for j, k := range share.rows {
			if w := share.weights[j]; w > negligible {
				charts[k].rows, charts[k].weights = append(charts[k].rows, i), append(charts[k].weights, w)
			}
		}
		all.rows, all.weights = append(all.rows, i), append(all.weights, 1)
	}
	return charts, all, err
}

// Apply returns the velocities of cells at the given places, whose features change at the given rates.
// A rate that is NaN gives NaN.
func (m *Map) Apply(ctx context.Context, places, rates dense.Matrix) (dense.Matrix, error) {
	cols := m.slopes[0].Cols
	loop := batch.Loop{Stage: "carrying velocities", Grain: 128, Args: []batch.Arg{{Name: "cells", Source: places, Cols: m.atlas.AmbientDim()}}}
	return loop.Map(ctx, cols, func() func([]float64, int, [][]float64) error {
		cursor, part := atlas.NewCursor(m.atlas), make([]float64, cols)
		return func(dst []float64, row int, in [][]float64) error {
			cursor.Probe(in[0])
			charts, weights := cursor.Members()
			for j, k := range charts {
				simd.Mul(part, rates.Row(row), m.slopes[k].Data, 1, rates.Cols, cols)
				simd.Axpy(weights[j], part, dst)
			}
			return nil
		}
	})
}
