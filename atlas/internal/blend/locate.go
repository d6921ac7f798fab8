package blend

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

func (p *Charts) Locate(xi, x []float64) int {
	chart, near := p.choose(x)
	if !near {
		return p.nearestChart(xi, x)
	}
	copy(xi, p.near[0].xi)
	p.descend(xi, chart, x, math.Max(1, p.charts[chart].Domain.Level(xi, p.level)))
	return chart
}

// choose returns the chart of least energy at x, and whether x is near enough for that to mean much.
func (p *Charts) choose(x []float64) (chart int, near bool) {
	p.gather(x, 0)
	chart = p.near[0].chart
	c := &p.charts[chart]
	return chart, simd.SqDist(x, c.Center) <= stats.Square(nearRadii)*(stats.Square(c.radius)+stats.Square(c.Noise))
}

// nearestChart compares the nearest points to x of the charts' domains.
func (p *Charts) nearestChart(xi, x []float64) (best int) {
	simd.SqDistColumns(p.lower, x, p.centers)
	for i, d2 := range p.lower {
		p.lower[i] = math.Sqrt(d2) - nearRadii*p.charts[i].radius
	}
	least, candidate := math.Inf(1), p.slots[0].xi
	for range maxMembers {
		chart := simd.ArgMin(p.lower)
		if p.lower[chart] >= least {
			break
		}
		p.lower[chart] = math.Inf(1)
		p.coordinates(candidate, &p.charts[chart], x)
		if distance := p.descend(candidate, chart, x, 1); distance < least {
			best, least = chart, distance
			copy(xi, candidate)
		}
	}
	return best
}

// descend moves xi to the chart's nearest point to x by damped Gauss-Newton
// steps, within the given level of its domain, and returns the distance.
func (p *Charts) descend(xi []float64, chart int, x []float64, level float64) float64 {
	c := &p.charts[chart]
	measure := func(at []float64) float64 {
		if excess := c.Domain.Level(at, p.level) / level; excess > 1 {
			for a, center := range c.Domain.Center {
				at[a] = center + (at[a]-center)/excess
			}
		}
		p.Embed(p.point, chart, at)
		return dense.Distance(x, p.point)
	}
	distance, damping := measure(xi), 1.0
	for range descentRounds {
		p.Jacobian(p.jacobian, chart, xi)
		simd.Sub(p.offset, x, p.point)
		simd.MulT(p.step, p.offset, p.jacobian, 1, p.ambient, p.dim)
		simd.MulT(p.metric, p.jacobian, p.jacobian, p.dim, p.ambient, p.dim)
		if !dense.Cholesky(p.metric, p.dim) {
			break
		}
		dense.SolveCholesky(p.metric, p.step, p.dim, 1)
		length := dense.Norm(p.step)
		for damping = math.Min(damping, c.radius/length); ; damping /= 2 {
			if !(damping*length > descentPrecision*c.radius) {
				return distance
			}
			copy(p.trial, xi)
			simd.Axpy(damping, p.step, p.trial)
			if next := measure(p.trial); next < distance {
				distance = next
				copy(xi, p.trial)
				break
			}
		}
	}
	return distance
}
