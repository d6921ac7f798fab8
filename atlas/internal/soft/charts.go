package soft

import (
	"atlaslearn/atlas/internal/blend"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// Charts evaluates the charts of a Model. A soft chart is flat. A thin chart is its
// polynomial, moved along fixed normals by the coordinates that it lacks.
type Charts struct {
	weigher
	polynomials    *blend.Charts // or nil
	dim, ambient   int
	point, offset  []float64
	xi, jacobian   []float64
	thinCovariance []float64
	// What Gather found, if that is a soft chart.
	gathered int
}

// NewCharts returns an evaluator of the charts, for one goroutine.
func (m *Model) NewCharts() *Charts {
	d, ambient := m.data.Dim, m.data.AmbientDim
	e := &Charts{
		weigher: m.newWeigher(), dim: d, ambient: ambient,
		point: make([]float64, ambient), offset: make([]float64, ambient), xi: make([]float64, d),
	}
	if m.thin != nil {
		e.polynomials, e.jacobian = m.thin.NewCharts(), make([]float64, d*ambient)
	}
	return e
}

// curved returns the number of a chart's coordinates that its polynomial takes.
func (e *Charts) curved(chart int) int {
	if chart < e.numThin {
		return e.data.ThinDim
	}
	return 0
}

// choose returns the soft chart whose centre is nearest to x, or -1 where the thin charts count most.
func (e *Charts) choose(x []float64) int {
	if e.thin == nil {
		return e.nearestCenter(x)
	}
	if e.weigh(x); e.ThinShare > 0.5 {
		return -1
	}
	return e.numThin + simd.ArgMin(e.squares[e.numThin:])
}

func (e *Charts) Locate(xi, x []float64) int {
	chart := e.choose(x)
	if chart >= 0 {
		e.coordinates(xi, chart, x)
		return chart
	}
	chart = e.polynomials.Locate(xi[:e.data.ThinDim], x)
	e.flatCoordinates(xi, chart, x)
	return chart
}

// coordinates inverts Embed.
func (e *Charts) coordinates(xi []float64, chart int, x []float64) {
	if q := e.curved(chart); q > 0 {
		simd.Sub(e.offset, x, e.charts[chart].Center)
		simd.MulT(xi, e.offset, e.charts[chart].Basis, 1, e.ambient, q)
	}
	e.flatCoordinates(xi, chart, x)
}

// flatCoordinates fills in xi past the curved ones.
func (e *Charts) flatCoordinates(xi []float64, chart int, x []float64) {
	q := e.curved(chart)
	e.origin(e.offset, chart, xi)
	simd.Sub(e.offset, x, e.offset)
	simd.MulT(xi[q:], e.offset, e.charts[chart].axes[q*e.ambient:], 1, e.ambient, e.dim-q)
}

// origin writes the point at which the flat coordinates are zero.
func (e *Charts) origin(x []float64, chart int, xi []float64) {
	if q := e.curved(chart); q > 0 {
		e.polynomials.Embed(x, chart, xi[:q])
	} else {
		copy(x, e.charts[chart].Center)
	}
}

func (e *Charts) Embed(x []float64, chart int, xi []float64) {
	q := e.curved(chart)
	e.origin(x, chart, xi)
	simd.MulAdd(x, xi[q:], e.charts[chart].axes[q*e.ambient:], 1, e.dim-q, e.ambient)
}

func (e *Charts) Jacobian(jacobian []float64, chart int, xi []float64) {
	copy(jacobian, e.charts[chart].axes)
	if q := e.curved(chart); q > 0 {
		e.polynomials.Jacobian(jacobian[:q*e.ambient], chart, xi[:q])
	}
}

// residual writes x less the part of it that counts in a chart, and leaves its coordinates in e.xi.
func (e *Charts) residual(dst []float64, chart int, x []float64) {
	c := &e.charts[chart]
	e.coordinates(e.xi, chart, x)
	copy(dst, e.offset)
	for a, share := range c.Shares {
		e.along[a] = -share * e.xi[a]
	}
	simd.MulAdd(dst, e.along, c.Basis, 1, len(c.Shares), e.ambient)
}

func (e *Charts) InDomain(chart int, xi []float64) bool {
	q, level := e.curved(chart), 0.0
	for a := q; a < e.dim; a++ {
		level += stats.Square(xi[a] / e.charts[chart].spreads[a])
	}
	return level <= stats.Square(e.domainLevel()) && (q == 0 || e.polynomials.InDomain(chart, xi[:q]))
}

func (e *Charts) IdentifyNewChart(chart int, xi []float64) int {
	e.Embed(e.point, chart, xi)
	if q := e.curved(chart); q > 0 && e.choose(e.point) < 0 {
		return e.polynomials.IdentifyNewChart(chart, xi[:q])
	}
	best := chart
	e.nearestCenter(e.point)
	for _, j := range e.charts[chart].Neighbors {
		if e.squares[j] < e.squares[best] {
			best = j
		}
	}
	return best
}

func (e *Charts) Transition(dst []float64, from, to int, xi []float64) {
	if from == to {
		copy(dst, xi)
		return
	}
	e.Embed(e.point, from, xi)
	e.coordinates(dst, to, e.point)
}

func (e *Charts) TransitionVector(dst []float64, from, to int, xi, tau []float64) {
	moved, jacobian := e.sum, e.charts[from].axes
	if e.curved(from) > 0 {
		jacobian = e.jacobian
		e.Jacobian(jacobian, from, xi)
	}
	simd.Mul(moved, tau, jacobian, 1, e.dim, e.ambient)
	axes := e.charts[to].axes
	simd.MulT(dst, moved, axes, 1, e.ambient, e.dim)
	// A thin chart's normal coordinates are measured from its polynomial, which moves too.
	if q := e.curved(to); q > 0 {
		e.Transition(e.xi, from, to, xi)
		e.Jacobian(e.jacobian, to, e.xi)
		simd.Mul(e.point, dst, e.jacobian, 1, q, e.ambient)
		simd.Sub(moved, moved, e.point)
		simd.MulT(dst[q:], moved, axes[q*e.ambient:], 1, e.ambient, e.dim-q)
	}
}

func (e *Charts) Hessian(hessian []float64, chart int, xi []float64) {
	q := e.curved(chart)
	if q > 0 {
		e.polynomials.Hessian(hessian[:q*q*e.ambient], chart, xi[:q])
	}
	pad(hessian[:e.dim*e.dim*e.ambient], q, e.dim, e.ambient)
}

func (e *Charts) HessianCovariance(covariance []float64, chart int, xi []float64) float64 {
	q, pairs := e.curved(chart), e.dim*e.dim
	clear(covariance[:pairs*pairs])
	if q == 0 {
		return e.charts[chart].Directions
	}
	own := dense.Resize(&e.thinCovariance, q*q*q*q)
	directions := e.polynomials.HessianCovariance(own, chart, xi[:q])
	for row := range q * q {
		padded := covariance[(row/q*e.dim+row%q)*pairs:][:pairs]
		copy(padded, own[row*q*q:][:q*q])
		pad(padded, q, e.dim, 1)
	}
	return directions
}

// pad spreads the q x q items at the head of a table over d x d, with zeros for the rest.
func pad(table []float64, q, d, size int) {
	clear(table[q*q*size:])
	for a := q - 1; a > 0 && q < d; a-- {
		copy(table[a*d*size:], table[a*q*size:][:q*size])
		clear(table[a*q*size : min((a+1)*q, a*d)*size])
	}
}

func (e *Charts) Damping(chart int) float64 { return e.charts[chart].Damping }

// Gather and Gathered implement stored.Weigher.
func (e *Charts) Gather(x []float64, margin float64) int {
	if e.gathered = e.choose(x); e.gathered < 0 {
		return e.polynomials.Gather(x, margin)
	}
	e.residual(e.point, e.gathered, x)
	return 1
}

func (e *Charts) Gathered(i int) (chart int, xi, residual []float64) {
	if e.gathered < 0 {
		return e.polynomials.Gathered(i)
	}
	return e.gathered, e.xi, e.point
}
