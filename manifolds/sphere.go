package manifolds

import (
	"math"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

const maxSphereDim = 1 << 20

// Sphere is the unit sphere of dimension d in R^(d+1).
//
// Charts 2k and 2k+1 are the open hemispheres around +e_k and -e_k, in
// stereographic coordinates scaled to keep lengths at the centre:
// xi = 2 (x without x_k) / (1 ± x_k).
type Sphere struct{ dim int }

// NewSphere returns the unit sphere of the given dimension.
func NewSphere(dim int) (*Sphere, error) {
	if dim < 1 || dim > maxSphereDim {
		return nil, check.Errorf("dim is %d; pass the sphere's dimension, from 1 to %d", dim, maxSphereDim)
	}
	return &Sphere{dim}, nil
}

// Dim returns d.
func (s *Sphere) Dim() int { return s.dim }

// AmbientDim returns d + 1.
func (s *Sphere) AmbientDim() int { return s.dim + 1 }

// NumCharts returns 2 (d + 1).
func (s *Sphere) NumCharts() int { return 2 * (s.dim + 1) }

// Neighbors returns all charts but this one and its opposite.
func (s *Sphere) Neighbors(chart int) []int {
	neighbors := make([]int, 0, 2*s.dim)
	for other := range s.NumCharts() {
		if other/2 != chart/2 {
			neighbors = append(neighbors, other)
		}
	}
	return neighbors
}

// Bounds writes the box around a hemisphere's coordinates.
func (s *Sphere) Bounds(lo, hi []float64, _ int) {
	for a := range lo {
		lo[a], hi[a] = -2, 2
	}
}

// Scale returns half the radius.
func (s *Sphere) Scale(int) float64 { return 0.5 }

// NewCharts returns an evaluator of the charts.
func (s *Sphere) NewCharts() atlas.Charts {
	return &sphereCharts{make([]float64, s.dim+1), make([]float64, s.dim+1)}
}

type sphereCharts struct{ point, vector []float64 }

// pole returns the axis and sign of a chart's centre.
func pole(chart int) (axis int, sign float64) { return chart / 2, float64(1 - 2*(chart%2)) }

// around returns the ambient index of coordinate a, in a chart around the axis.
func around(axis, a int) int {
	if a >= axis {
		return a + 1
	}
	return a
}

func nearestPole(x []float64) int {
	axis := 0
	for i, v := range x {
		if math.Abs(v) > math.Abs(x[axis]) {
			axis = i
		}
	}
	if x[axis] < 0 {
		return 2*axis + 1
	}
	return 2 * axis
}

// height returns 1 ± x_k, kept positive so that the antipode has finite coordinates.
func height(chart int, x []float64) float64 {
	axis, sign := pole(chart)
	return max(1+sign*x[axis], 1e-16)
}

func stereographic(xi []float64, chart int, x []float64) {
	factor := 2 / height(chart, x)
	for a := range xi {
		xi[a] = factor * x[around(chart/2, a)]
	}
}

// conformalFactor is the ratio of lengths on the sphere to lengths in coordinates.
func conformalFactor(xi []float64) float64 { return 4 / (4 + simd.Dot(xi, xi)) }

func (c *sphereCharts) Locate(xi, x []float64) int {
	normalize(c.point, x)
	chart := nearestPole(c.point)
	stereographic(xi, chart, c.point)
	return chart
}

func (c *sphereCharts) InDomain(_ int, xi []float64) bool { return dense.Norm(xi) < 2 }

func (c *sphereCharts) IdentifyNewChart(chart int, xi []float64) int {
	c.Embed(c.point, chart, xi)
	return nearestPole(c.point)
}

// combineSphere writes u times the vector (xi, 2 sign): the point is that, for u
// the conformal factor, less the pole, and its derivatives follow from u's.
func combineSphere(dst []float64, chart int, xi []float64, u float64) {
	axis, sign := pole(chart)
	for a, v := range xi {
		dst[around(axis, a)] = u * v
	}
	dst[axis] = 2 * sign * u
}

func (c *sphereCharts) Embed(x []float64, chart int, xi []float64) {
	axis, sign := pole(chart)
	combineSphere(x, chart, xi, conformalFactor(xi))
	x[axis] -= sign
}

func (c *sphereCharts) Jacobian(jacobian []float64, chart int, xi []float64) {
	u, n := conformalFactor(xi), len(c.point)
	for a, v := range xi {
		row := jacobian[a*n : (a+1)*n]
		combineSphere(row, chart, xi, -u*u*v/2)
		row[around(chart/2, a)] += u
	}
}

func (c *sphereCharts) Hessian(hessian []float64, chart int, xi []float64) {
	u, n := conformalFactor(xi), len(c.point)
	for a, va := range xi {
		for b, vb := range xi {
			row := hessian[(a*len(xi)+b)*n:][:n]
			second := u * u * u * va * vb / 2
			if a == b {
				second -= u * u / 2
			}
			combineSphere(row, chart, xi, second)
			row[around(chart/2, a)] -= u * u * vb / 2
			row[around(chart/2, b)] -= u * u * va / 2
		}
	}
}

func (c *sphereCharts) Transition(dst []float64, from, to int, xi []float64) {
	c.Embed(c.point, from, xi)
	stereographic(dst, to, c.point)
}

func (c *sphereCharts) TransitionVector(dst []float64, from, to int, xi, tau []float64) {
	u := conformalFactor(xi)
	combineSphere(c.vector, from, xi, -u*u*simd.Dot(xi, tau)/2)
	for a, v := range tau {
		c.vector[around(from/2, a)] += u * v
	}
	c.Embed(c.point, from, xi)
	axis, sign := pole(to)
	h := height(to, c.point)
	for a := range dst {
		i := around(axis, a)
		dst[a] = 2 * (c.vector[i] - c.point[i]*sign*c.vector[axis]/h) / h
	}
}
