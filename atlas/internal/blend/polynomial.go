package blend

import (
	"atlaslearn/internal/simd"
)

// Charts evaluates the charts of a Model.
type Charts struct {
	*Model
	dim, ambient int

	scaled, values, derivatives []float64 // xi / Spread, its monomials, and their d x terms derivatives
	seconds                     []float64 // their (d*d) x terms second derivatives, made on first use
	point, offset, jacobian     []float64
	level                       []float64 // scratch for ellipsoids
	other, trial, step, metric  []float64
	weigher
}

// NewCharts returns an evaluator of the polynomials, for one goroutine.
func (m *Model) NewCharts() *Charts {
	d, ambient := m.Dim(), m.AmbientDim()
	floats := func(n int) []float64 { return make([]float64, n) }
	return &Charts{
		Model: m, dim: d, ambient: ambient,
		scaled: floats(d), values: floats(m.maxTerms), derivatives: floats(d * m.maxTerms),
		point: floats(ambient), offset: floats(ambient), jacobian: floats(d * ambient), level: floats(2 * ambient),
		other: floats(d), trial: floats(d), step: floats(d), metric: floats(d * d),
		weigher: m.newWeigher(),
	}
}

// monomials evaluates the chart's terms at xi, into p.values.
func (p *Charts) monomials(c *chart, xi []float64) []float64 {
	for a, spread := range c.Spread {
		p.scaled[a] = xi[a] / spread
	}
	p.basis.Values(p.values[:c.terms], p.scaled)
	return p.values[:c.terms]
}

func (p *Charts) differentiate(c *chart, values []float64) {
	for a, spread := range c.Spread {
		p.basis.Derivative(p.derivatives[a*c.terms:(a+1)*c.terms], values, a, 1/spread)
	}
}

// coordinates writes the chart's coordinates of x, and leaves x - Center in p.offset.
func (p *Charts) coordinates(xi []float64, c *chart, x []float64) {
	if p.ambient > simd.ShortRow {
		simd.Sub(p.offset, x, c.Center)
		simd.MulT(xi, p.offset, c.Basis, 1, p.ambient, p.dim)
		return
	}
	for k, center := range c.Center {
		p.offset[k] = x[k] - center
	}
	for a := range p.dim {
		sum, axis := 0.0, c.Basis[a*p.ambient:][:len(p.offset)]
		for k, offset := range p.offset {
			sum += offset * axis[k]
		}
		xi[a] = sum
	}
}

func (p *Charts) Embed(x []float64, chart int, xi []float64) {
	c := &p.charts[chart]
	simd.Mul(x, p.monomials(c, xi), c.Coefficients, 1, c.terms, p.ambient)
	simd.Axpy(1, c.Center, x)
}

func (p *Charts) Jacobian(jacobian []float64, chart int, xi []float64) {
	c := &p.charts[chart]
	p.differentiate(c, p.monomials(c, xi))
	simd.Mul(jacobian, p.derivatives, c.Coefficients, p.dim, c.terms, p.ambient)
}

func (p *Charts) secondDerivatives(c *chart, xi []float64) []float64 {
	if p.seconds == nil {
		p.seconds = make([]float64, 2*p.dim*p.dim*p.maxTerms)
	}
	p.differentiate(c, p.monomials(c, xi))
	for a, spread := range c.Spread {
		for b := range p.dim {
			p.basis.Derivative(p.seconds[(a*p.dim+b)*c.terms:][:c.terms], p.derivatives[b*c.terms:], a, 1/spread)
		}
	}
	return p.seconds[:p.dim*p.dim*c.terms]
}

func (p *Charts) Hessian(hessian []float64, chart int, xi []float64) {
	c := &p.charts[chart]
	simd.Mul(hessian, p.secondDerivatives(c, xi), c.Coefficients, p.dim*p.dim, c.terms, p.ambient)
}

func (p *Charts) HessianCovariance(covariance []float64, chart int, xi []float64) float64 {
	c, rows := &p.charts[chart], p.dim*p.dim
	seconds := p.secondDerivatives(c, xi)
	product := p.seconds[len(seconds) : 2*len(seconds)]
	simd.Mul(product, seconds, c.Covariance, rows, c.terms, c.terms)
	simd.MulT(covariance, product, seconds, rows, c.terms, rows)
	return c.Directions
}

func (p *Charts) Damping(chart int) float64 { return p.charts[chart].Damping }

func (p *Charts) Transition(dst []float64, from, to int, xi []float64) {
	if from == to {
		copy(dst, xi)
		return
	}
	p.Embed(p.point, from, xi)
	p.coordinates(dst, &p.charts[to], p.point)
}

func (p *Charts) TransitionVector(dst []float64, from, to int, xi, tau []float64) {
	p.Jacobian(p.jacobian, from, xi)
	simd.Mul(p.point, tau, p.jacobian, 1, p.dim, p.ambient)
	simd.MulT(dst, p.point, p.charts[to].Basis, 1, p.ambient, p.dim)
}

func (p *Charts) InDomain(chart int, xi []float64) bool {
	c := &p.charts[chart]
	if !p.data.Paper {
		return c.Domain.Level(xi, p.level) <= 1
	}
	simd.Mul(p.point, p.monomials(c, xi), c.Coefficients, 1, c.terms, p.ambient)
	return c.Ambient.Level(p.point, p.level) <= 1
}

func (p *Charts) IdentifyNewChart(chart int, xi []float64) int {
	p.Embed(p.point, chart, xi)
	best, least := chart, p.cost(chart, p.point)
	for _, j := range p.charts[chart].Neighbors {
		if cost := p.cost(j, p.point); cost < least {
			best, least = j, cost
		}
	}
	return best
}

// cost orders the charts that might take over the point x.
func (p *Charts) cost(chart int, x []float64) float64 {
	c := &p.charts[chart]
	p.coordinates(p.other, c, x)
	if p.data.Paper {
		// The ambient ellipsoids leave gaps, in which the nearest chart is the right one.
		if level := c.Ambient.Level(p.offset, p.level); level <= 1 {
			return -1e9 + level
		}
	}
	energy := p.energy(&p.slots[0], chart, x, simd.SqDist(x, c.Center)*p.bounds[chart]+p.floors[chart])
	if c.Domain.Level(p.other, p.level) > 1 {
		energy += outsideCost
	}
	return energy
}
