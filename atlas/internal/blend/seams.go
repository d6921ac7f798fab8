package blend

import (
	"math"
	"slices"

	"atlaslearn/atlas/internal/surface"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// NewInspector returns a function, for one goroutine, that examines a chart.
func (m *Model) NewInspector() func(chart int) surface.Findings { return m.NewSheet().inspect }

// inspect walks over a chart's anchors. Each one of its ring measures the gap to
// the neighbour that holds it best, and each of its own is tested for a crossing.
// Charts that share no anchor are compared at the one that the neighbour holds best.
func (b *Sheet) inspect(index int) surface.Findings {
	c := &b.charts[index]
	result := surface.Findings{
		Thin: c.Thin(b.dim),
		Gaps: make([]float64, len(c.Neighbors)),
	}
	if len(c.Neighbors) == 0 {
		return result
	}
	xi, x := make([]float64, b.dim), make([]float64, b.ambient)
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(c.Neighbors))
	fallback := make([]float64, len(c.Neighbors))
	view := &b.slots[0]
	for s := range c.Reach {
		c.sample(xi, s)
		b.Embed(x, index, xi)
		best, least, gapAtBest, crossed := 0, math.Inf(1), 0.0, false
		for n, j := range c.Neighbors {
			energy := b.energy(view, j, x, math.Inf(-1))
			gap := dense.Norm(view.residual)
			if energy < least {
				best, least, gapAtBest = n, energy, gap
			}
			if energy < nearest[n] {
				nearest[n], fallback[n] = energy, gap
			}
			crossed = crossed || (s < c.Own && gap < crossingReach*c.Reach[s] && b.crosses(index, xi, view))
		}
		if s >= c.Own {
			result.Gaps[best] = math.Max(result.Gaps[best], gapAtBest)
		}
		if crossed {
			result.Crossings = append(result.Crossings, x...)
		}
	}
	if len(result.Crossings) < leastCrossings*b.ambient {
		result.Crossings = nil
	}
	for n, gap := range result.Gaps {
		if gap == 0 {
			result.Gaps[n] = fallback[n]
		}
	}
	return result
}

// crosses reports whether another thin chart has data of its own at this point, and a clearly different tangent space.
func (b *Sheet) crosses(index int, xi []float64, other *member) bool {
	c := &b.charts[other.chart]
	if b.charts[index].Thickness() > thinChart || c.Thickness() > thinChart || c.Domain.Level(other.xi, b.level) > 1 {
		return false
	}
	if b.density(other); simd.Dot(b.kernel[:c.Own], b.ones[:c.Own]) < innerDensity {
		return false
	}
	size := b.dim * b.ambient
	here, there := b.frames[:size], b.frames[size:2*size]
	b.Jacobian(here, index, xi)
	b.Jacobian(there, other.chart, other.xi)
	dense.Orthonormalize(here, b.dim, b.ambient)
	dense.Orthonormalize(there, b.dim, b.ambient)
	simd.MulT(b.metric, here, there, b.dim, b.ambient, b.dim)
	return float64(b.dim)-simd.Dot(b.metric, b.metric) > crossingSquaredSine
}
