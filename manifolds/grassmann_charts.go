package manifolds

import (
	"math"
	"math/rand/v2"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/manifolds/internal/subspace"
)

// NumCharts returns the number of Ehresmann charts, C(n, k). Each picks k pivot
// rows; a point's coordinates are the other rows of its basis that is the
// identity on those, and the domain is where none exceeds 1 in magnitude.
//
// Where C(n, k) is 2^31 or more, the numbered charts are instead Dim() + 1 of the
// same form around fixed centres in general position, which is enough to cover
// the manifold. [Grassmann.IdentifyChart] finds Ehresmann charts at any size.
func (g *Grassmann) NumCharts() int {
	if g.ehresmann() {
		return g.charts.count
	}
	return g.Dim() + 1
}

func (g *Grassmann) ehresmann() bool { return g.charts.count > 0 }

// Neighbors returns the Ehresmann charts that differ in one pivot row, or else all other charts.
func (g *Grassmann) Neighbors(chart int) []int {
	if g.ehresmann() {
		return g.charts.exchanges(chart)
	}
	others := make([]int, 0, g.Dim())
	for other := range g.NumCharts() {
		if other != chart {
			others = append(others, other)
		}
	}
	return others
}

// NewCharts returns an evaluator of the charts. Embed gives an orthonormal
// basis, and Jacobian the part of its derivative that moves the subspace, so
// that the metric is the Grassmannian's.
func (g *Grassmann) NewCharts() atlas.Charts {
	k := g.k
	return &grassmannCharts{
		grassmannFormulas: g.newFormulas(),
		pivots:            make([]int, k), swaps: make([]int, k),
		block: make([]float64, k*k), along: make([]float64, k*k), frame: -1,
		mirrors: g.newBasis(), spare: g.newBasis(), coordinates: make([]float64, g.Dim()),
	}
}

type grassmannCharts struct {
	*grassmannFormulas
	frame              int // the chart that pivots and mirrors describe
	pivots, swaps      []int
	mirrors            []float64 // k reflections, which turn the first axes into a general centre
	block, along       []float64 // k x k
	spare, coordinates []float64
}

// open loads the orthogonal change of frame after which a chart's points are (I; xi).
func (c *grassmannCharts) open(chart int) {
	if chart == c.frame {
		return
	}
	if c.frame = chart; c.g.ehresmann() {
		c.g.charts.rows(c.pivots, chart)
		return
	}
	var source rand.PCG
	source.Seed(uint64(chart), 0x9e3779b97f4a7c15)
	for j := range c.g.k {
		c.pivots[j] = j
		mirror := c.mirrors[j*c.g.n:][j:c.g.n]
		for i := range mirror {
			mirror[i] = float64(int64(source.Uint64())) * 0x1p-63
		}
		mirror[0] += math.Copysign(dense.Norm(mirror), mirror[0])
		simd.Scale(math.Sqrt2/dense.Norm(mirror), mirror)
	}
}

func (c *grassmannCharts) reflect(x []float64, j int) {
	if n, k := c.g.n, c.g.k; !c.g.ehresmann() {
		simd.Mul(c.along, c.mirrors[j*n:], x, 1, n, k)
		simd.Scale(-1, c.along[:k])
		simd.MulAdd(x, c.mirrors[j*n:], c.along, n, 1, k)
	}
}

// assemble writes (diagonal I; rest) in the ambient frame.
func (c *grassmannCharts) assemble(x []float64, chart int, diagonal float64, rest []float64) {
	c.open(chart)
	k, j := c.g.k, 0
	for i := range c.g.n {
		if row := x[i*k:][:k]; j < k && c.pivots[j] == i {
			clear(row)
			row[j] = diagonal
			j++
		} else {
			copy(row, rest[(i-j)*k:])
		}
	}
	for j := k - 1; j >= 0; j-- {
		c.reflect(x, j)
	}
}

// separate turns x into a chart's frame, and writes its pivot rows and the rest. It spoils x.
func (c *grassmannCharts) separate(top, rest []float64, chart int, x []float64) {
	c.open(chart)
	k, j := c.g.k, 0
	for j := range k {
		c.reflect(x, j)
	}
	for i := range c.g.n {
		if row := x[i*k:][:k]; j < k && c.pivots[j] == i {
			copy(top[j*k:], row)
			j++
		} else {
			copy(rest[(i-j)*k:], row)
		}
	}
}

// ingest writes the coordinates of a basis, or NaN outside the chart, and leaves the inverse of its pivot rows in block.
func (c *grassmannCharts) ingest(xi []float64, chart int, x []float64) {
	copy(c.y, x)
	c.separate(c.block, c.spare, chart, c.y)
	if !dense.Invert(c.block, c.swaps, c.g.k) {
		simd.Scale(math.NaN(), c.block)
	}
	simd.Mul(xi, c.spare, c.block, c.g.n-c.g.k, c.g.k, c.g.k)
}

func (c *grassmannCharts) Locate(xi, x []float64) (chart int) {
	copy(c.x, x)
	c.work.Orthonormalize(c.x)
	if c.g.ehresmann() {
		c.work.Pivots(c.swaps, c.x)
		chart = c.g.charts.number(c.swaps)
		c.ingest(xi, chart, c.x)
		return chart
	}
	// Each general chart holds about nine points in ten.
	for c.ingest(xi, chart, c.x); !c.InDomain(chart, xi) && chart < c.g.Dim(); c.ingest(xi, chart, c.x) {
		chart++
	}
	return chart
}

func (c *grassmannCharts) InDomain(_ int, xi []float64) bool {
	square := simd.Dot(xi, xi)
	if c.g.ehresmann() {
		return !math.IsNaN(square) && math.Abs(xi[subspace.Largest(xi)]) <= 1+1e-9
	}
	return square <= 100*float64(c.g.AmbientDim())
}

// IdentifyNewChart may exchange several pivot rows, as many as bring the point into a domain.
func (c *grassmannCharts) IdentifyNewChart(chart int, xi []float64) int {
	if c.InDomain(chart, xi) {
		return chart
	}
	c.assemble(c.v, chart, 1, xi)
	return c.Locate(c.coordinates, c.v)
}

func (c *grassmannCharts) Embed(x []float64, chart int, xi []float64) {
	c.assemble(c.v, chart, 1, xi)
	c.work.Polar(x, c.v)
}

// Jacobian uses that the basis is x = (I; xi) S, so a change d of xi moves it by the tangent part of (0; d) S.
func (c *grassmannCharts) Jacobian(jacobian []float64, chart int, xi []float64) {
	k, size := c.g.k, c.g.AmbientDim()
	c.Embed(c.x, chart, xi)
	copy(c.y, c.x)
	c.separate(c.block, c.spare, chart, c.y)
	clear(c.coordinates)
	for a := range xi {
		row, change := jacobian[a*size:][:size], c.coordinates[a/k*k:][:k]
		copy(change, c.block[a%k*k:])
		c.assemble(row, chart, 0, c.coordinates)
		c.work.Tangent(row, c.x, row)
		clear(change)
	}
}

func (c *grassmannCharts) Transition(dst []float64, from, to int, xi []float64) {
	c.assemble(c.v, from, 1, xi)
	c.ingest(dst, to, c.v)
}

// TransitionVector differentiates xi = rest inverse(top), which gives (d rest - xi d top) inverse(top).
func (c *grassmannCharts) TransitionVector(dst []float64, from, to int, xi, tau []float64) {
	rows, k := c.g.n-c.g.k, c.g.k
	c.assemble(c.x, from, 0, tau)
	c.Transition(c.coordinates, from, to, xi)
	top := c.y[:k*k]
	c.separate(top, c.spare, to, c.x)
	simd.Scale(-1, top)
	simd.MulAdd(c.spare, c.coordinates, top, rows, k, k)
	simd.Mul(dst, c.spare, c.block, rows, k, k)
}
