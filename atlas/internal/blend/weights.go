package blend

import (
	"math"
	"math/bits"
	"slices"

	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// A chart's weight at x is about exp(-energy), where
//
//	energy = lateralRate |xi / Spread|^2 + r^2 / width + residualPower log(r^2 + tolerance)
//
// and r is the distance from x to the chart along its normal. The Gaussian in r
// silences far sheets; the power tells apart sheets that cross or pass close,
// yet stays gentle for a point that is far from all of them.

// setWeightScales shares the scales between neighbours, so that a seam lies
// where both charts are still accurate. Rough charts, whose points are nearly as
// thick as wide, disagree by much of their size, and are blended more widely.
func (m *Model) setWeightScales() {
	for i := range m.charts {
		c := &m.charts[i]
		radius := m.meanAround(i, func(c *chart) float64 { return c.radius })
		noise := m.meanAround(i, func(c *chart) float64 { return c.Noise + 1e-9*c.radius })
		directions := m.meanAround(i, func(c *chart) float64 { return math.Max(1, c.Directions) })
		spread := radius / math.Sqrt(float64(m.Dim()))
		rough := stats.Clamp((noise/math.Sqrt(directions)/spread-roughOnset)/roughRamp, 0, 1)
		m.roughness += rough / float64(len(m.charts))
		c.lateralRate = thinLateralRate - roughLateralDrop*rough
		c.tolerance = stats.Square(noise)*(1+noiseConcentration/directions) + stats.Square((thinTolerance+roughTolerance*rough)*radius)
		c.width = 2 * stats.Square((thinWidth+roughWidening*rough)*spread)
		m.bounds[i] = boundShare / math.Max(c.width, stats.Square(slices.Max(c.Spread))/c.lateralRate)
		m.floors[i] = residualPower * math.Log(c.tolerance)
	}
}

// meanAround returns the geometric mean of a value over a chart and its neighbours.
func (m *Model) meanAround(i int, value func(*chart) float64) float64 {
	sum := math.Log(value(&m.charts[i]))
	for _, j := range m.charts[i].Neighbors {
		sum += math.Log(value(&m.charts[j]))
	}
	return math.Exp(sum / float64(1+len(m.charts[i].Neighbors)))
}

// member is one chart's view of a point.
type member struct {
	chart          int
	energy, weight float64
	xi             []float64
	values         []float64 // the monomials
	residual       []float64 // the point less its image on the chart
}

// scanBlock is how many charts simd.AtMost screens at once.
const scanBlock = 32

// weigher finds the charts that count at a point.
type weigher struct {
	lower []float64
	slots []member
	near  []*member // the result of weigh, by falling weight
	spare []*member
}

func (m *Model) newWeigher() weigher {
	n := min(len(m.charts), maxMembers+1) + 1
	padded := slices.Repeat([]float64{math.Inf(1)}, (len(m.charts)+scanBlock-1)/scanBlock*scanBlock)
	w := weigher{lower: padded[:len(m.charts):len(padded)], slots: make([]member, n), near: make([]*member, 0, n), spare: make([]*member, n)}
	d, terms := m.Dim(), m.maxTerms
	for i := range w.slots {
		block := make([]float64, d+terms+m.AmbientDim())
		w.slots[i] = member{xi: block[:d:d], values: block[d : d+terms : d+terms], residual: block[d+terms:]}
	}
	return w
}

// energy fills s and returns the chart's energy at x, which is at least lower.
func (p *Charts) energy(s *member, chart int, x []float64, lower float64) float64 {
	lateral := p.lateral(s, chart, x)
	return p.finishEnergy(s, lateral, lower)
}

// lateral begins energy with its cheap term.
func (p *Charts) lateral(s *member, chart int, x []float64) float64 {
	c := &p.charts[chart]
	s.chart = chart
	p.coordinates(s.xi, c, x)
	level := 0.0
	for a, spread := range c.Spread {
		u := s.xi[a] / spread
		p.scaled[a] = u
		level += u * u
	}
	if limit := reachLimit * float64(p.dim+2); level > limit {
		simd.Scale(math.Sqrt(limit/level), p.scaled)
	}
	return c.lateralRate * level
}

func (p *Charts) finishEnergy(s *member, lateral, lower float64) float64 {
	c := &p.charts[s.chart]
	p.basis.Values(s.values[:c.terms], p.scaled)
	simd.Mul(s.residual, s.values, c.Coefficients, 1, c.terms, p.ambient)
	simd.Sub(s.residual, p.offset, s.residual)
	r2 := simd.Dot(s.residual, s.residual)
	s.energy = lateral + r2/c.width + residualPower*math.Log(r2+c.tolerance)
	if s.energy < lower {
		s.energy = lower
	}
	return s.energy
}

// gather lists in p.near the charts within margin of the least energy at x, best first.
func (p *Charts) gather(x []float64, margin float64) {
	simd.SqDistColumns(p.lower, x, p.centers)
	first := simd.ArgMin(p.lower)
	simd.Times(p.lower, p.lower, p.bounds)
	simd.Axpy(1, p.floors, p.lower)
	p.spare = p.spare[:0]
	for i := 1; i < len(p.slots); i++ {
		p.spare = append(p.spare, &p.slots[i])
	}
	p.near = append(p.near[:0], &p.slots[0])
	limit := p.energy(p.near[0], first, x, p.lower[first]) + margin
	// Padding with infinities makes whole blocks, of which few hold a candidate.
	for block, padded := 0, p.lower[:cap(p.lower)]; block < len(padded); block += scanBlock {
		for mask := simd.AtMost((*[scanBlock]float64)(padded[block:]), limit); mask != 0; mask &= mask - 1 {
			if chart := block + bits.TrailingZeros32(mask); chart != first && chart < len(p.lower) && p.lower[chart] < limit {
				limit = p.consider(chart, x, limit, margin)
			}
		}
	}
}

// consider adds a chart to p.near if its energy is below the limit, and returns the new limit.
func (p *Charts) consider(chart int, x []float64, limit, margin float64) float64 {
	s := p.spare[len(p.spare)-1]
	lateral := p.lateral(s, chart, x)
	if lateral+p.floors[chart] >= limit || p.finishEnergy(s, lateral, p.lower[chart]) >= limit {
		return limit
	}
	p.spare, p.near = p.spare[:len(p.spare)-1], append(p.near, s)
	for i := len(p.near) - 1; i > 0 && s.energy < p.near[i-1].energy; i-- {
		p.near[i], p.near[i-1] = p.near[i-1], s
	}
	limit = p.near[0].energy + margin
	for last := len(p.near) - 1; last > 0 && (last > maxMembers || p.near[last].energy >= limit); last-- {
		p.spare, p.near = append(p.spare, p.near[last]), p.near[:last]
	}
	return limit
}

// weigh lists in p.near the charts that count at x, with weights that sum to 1
// and vary continuously with x.
func (p *Charts) weigh(x []float64) {
	if p.data.Paper {
		p.gather(x, 0)
		p.near = p.near[:1]
		p.near[0].weight = 1
		return
	}
	p.gather(x, cutoff)
	least, zero := p.near[0].energy, math.Exp(-cutoff/2.0)
	if len(p.near) > maxMembers {
		zero = math.Min(highestZero, math.Exp((least-p.near[maxMembers].energy)/2))
		p.near = p.near[:maxMembers]
	}
	total := stats.Square(1 - zero)
	p.near[0].weight = total
	for _, s := range p.near[1:] {
		s.weight = stats.Square(math.Exp((least-s.energy)/2) - zero)
		total += s.weight
	}
	for _, s := range p.near {
		s.weight /= total
	}
}

// Gather and Gathered implement stored.Weigher.
func (p *Charts) Gather(x []float64, margin float64) int {
	p.gather(x, margin)
	return len(p.near)
}

func (p *Charts) Gathered(i int) (chart int, xi, residual []float64) {
	return p.near[i].chart, p.near[i].xi, p.near[i].residual
}
