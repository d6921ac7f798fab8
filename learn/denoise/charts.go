package denoise

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// chart is a Gaussian in the leading components: the noise, and more along a few axes.
type chart struct {
	center []float64
	axes   dense.Matrix
	shares []float64 // of the variance along each axis that is signal
	prior  float64   // the logarithm of its weight, over the volume that its axes add
	// lift holds what the centre and a step along each axis amount to in all the columns.
	lift dense.Matrix
}

// newChart keeps the axes of a patch that stand above the noise. rest is the part of each point that the leading components miss.
func (d *Denoiser) newChart(p patch, points, rest dense.Matrix) chart {
	c := chart{center: p.mean, prior: math.Log(float64(p.own))}
	for _, variance := range p.variances[:p.axes.Rows] {
		if s := signal(variance/d.variance, float64(points.Cols)/float64(p.rows)); s > 0 {
			c.shares, c.prior = append(c.shares, s/(1+s)), c.prior-math.Log1p(s)/2
		}
	}
	c.axes = dense.Matrix{Rows: len(c.shares), Cols: points.Cols, Data: append([]float64{}, p.axes.Data[:len(c.shares)*points.Cols]...)}
	c.lift = dense.New(1+c.axes.Rows, d.axes.Cols)
	if missed := d.filled - points.Cols; missed > 0 {
		c.regress(p, points, rest, d.variance*float64(missed))
	}
	simd.MulAdd(c.lift.Data, c.center, d.axes.Data, 1, points.Cols, c.lift.Cols)
	simd.MulAdd(c.lift.Data[c.lift.Cols:], c.axes.Data, d.axes.Data, c.axes.Rows, points.Cols, c.lift.Cols)
	return c
}

// regress fits the rest by the chart's coordinates, since what is faint in all the points may be plain in
// a few. Each term is shrunk by the share of it that noise of the given energy explains (James and Stein).
func (c *chart) regress(p patch, points, rest dense.Matrix, energy float64) {
	terms, offset := dense.New(len(p.members), c.lift.Rows), make([]float64, points.Cols)
	for i, point := range p.members {
		simd.Sub(offset, points.Row(int(point)), c.center)
		terms.Row(i)[0] = 1
		simd.MulT(terms.Row(i)[1:], offset, c.axes.Data, 1, len(offset), c.axes.Rows)
	}
	simd.TMulAdd(c.lift.Data, terms.Data, dense.Select(rest, p.members).Data, terms.Cols, terms.Rows, rest.Cols)
	for t := range c.lift.Rows {
		weight, row := float64(p.rows), c.lift.Row(t)
		if t > 0 {
			weight = float64(p.rows-1) * p.variances[t-1]
		}
		simd.Scale(max(0, 1-energy*weight/simd.Dot(row, row))/weight, row)
	}
}

// estimate writes 1 and the Wiener estimate of the coordinates of z, and returns the logarithm of the chart's density there.
func (c *chart) estimate(terms, offset, z []float64, variance float64) float64 {
	simd.Sub(offset, z, c.center)
	simd.MulT(terms[1:], offset, c.axes.Data, 1, len(offset), c.axes.Rows)
	unexplained := simd.Dot(offset, offset)
	for a, share := range c.shares {
		unexplained -= share * terms[1+a] * terms[1+a]
		terms[1+a] *= share
	}
	terms[0] = 1
	return c.prior - unexplained/(2*variance)
}
