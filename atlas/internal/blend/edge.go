package blend

import (
	"math"

	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/internal/stored"
)

// Depth reads the data's edge as a contour of the anchors' density, in which each anchor is
// a Gaussian bump of height 1 as wide as its own neighbourhood. Past a chart's ellipsoid
// the density fades within a spacing or so, which keeps the edge tight where the bumps are wide.
func (b *Sheet) Depth(inward []float64) float64 {
	total := 0.0
	for _, s := range b.near {
		density, _ := b.density(s)
		if total += b.vote(s) * density; total >= innerDensity {
			return 1
		}
	}
	clear(inward)
	span := math.Log(innerDensity / edgeDensity)
	if total < 1e-200 {
		return b.lostDepth(inward, span)
	}
	for _, s := range b.near {
		c, share := &b.charts[s.chart], b.vote(s)/(total*span)
		// The blend also gains density by moving to where its denser members weigh more.
		shift := -2 * b.votePower() * (b.densityGradient(b.step, s) - total*s.weight/b.vote(s))
		for a, spread := range c.Spread {
			b.step[a] = share * (b.step[a] + shift*c.lateralRate*s.xi[a]/stats.Square(spread))
		}
		simd.MulAdd(inward, b.step, c.Basis, 1, b.dim, b.ambient)
		r2 := simd.Dot(s.residual, s.residual)
		simd.Axpy(share*shift*(1/c.width+residualPower/(r2+c.tolerance)), s.residual, inward)
	}
	return math.Log(total/edgeDensity) / span
}

// vote is how much a member's density counts. A thin chart vouches for its data
// even where a larger neighbour outweighs it; a rough one may be far from the blend there.
func (b *Sheet) vote(s *member) float64 {
	return math.Pow(s.weight+1e-300, b.votePower())
}

func (b *Sheet) votePower() float64 { return (1 + b.roughness) / 2 }

// density returns a member's density and the gate within it, and leaves its bumps in b.kernel.
func (b *Sheet) density(s *member) (density, gate float64) {
	c := &b.charts[s.chart]
	bumps := b.kernel[:len(c.Reach)]
	simd.SqDistColumns(bumps, s.xi, c.Samples)
	simd.Times(bumps, bumps, c.sharpness)
	simd.Exp(bumps, bumps, -stored.BumpRate)
	gate = 1
	if level := c.Domain.Level(s.xi, b.level); level > 1 {
		gate = math.Exp(-stats.Square((level - 1) / c.gateWidth))
	}
	return gate * simd.Dot(bumps, b.ones[:len(bumps)]), gate
}

// densityGradient returns a member's density, and writes its gradient in the chart's coordinates.
func (b *Sheet) densityGradient(gradient []float64, s *member) float64 {
	c := &b.charts[s.chart]
	density, gate := b.density(s)
	bumps := b.kernel[:len(c.Reach)]
	pull := simd.Dot(bumps, c.sharpness)
	simd.Times(bumps, bumps, c.sharpness)
	simd.MulT(gradient, bumps, c.Samples, 1, len(bumps), b.dim)
	simd.Axpy(-pull, s.xi, gradient)
	simd.Scale(2*stored.BumpRate*gate, gradient)
	if level := c.Domain.Level(s.xi, b.level); level > 1 {
		image := b.level[:b.dim]
		simd.Scale(-2*density*(level-1)/(stats.Square(c.gateWidth)*level), image)
		simd.MulAdd(gradient, image, c.Domain.Shape, 1, b.dim, b.dim)
	}
	return density
}

// lostDepth serves where the density underflows: its gradient leads to the nearest anchor.
func (b *Sheet) lostDepth(inward []float64, span float64) float64 {
	depth := math.Log(1e-200/edgeDensity) / span
	s := b.near[0]
	b.nearestSample(b.step, s)
	simd.Axpy(-1, s.xi, b.step)
	simd.Scale(-depth/math.Max(simd.Dot(b.step, b.step), 1e-300), b.step)
	simd.Mul(inward, b.step, b.charts[s.chart].Basis, 1, b.dim, b.ambient)
	return depth
}

func (b *Sheet) nearestSample(xi []float64, s *member) {
	c := &b.charts[s.chart]
	distances := b.kernel[:len(c.Reach)]
	simd.SqDistColumns(distances, s.xi, c.Samples)
	c.sample(xi, simd.ArgMin(distances[:c.Own]))
}

func (b *Sheet) Refuge(dst []float64) {
	b.nearestSample(b.other, b.near[0])
	b.Embed(dst, b.near[0].chart, b.other)
}

func (b *Sheet) Clearance() (distance, reach float64) {
	least := math.Inf(1)
	for _, s := range b.near {
		c := &b.charts[s.chart]
		squares := b.kernel[:len(c.Reach)]
		simd.SqDistColumns(squares, s.xi, c.Samples)
		nearest := simd.ArgMin(squares[:c.Own])
		if square := squares[nearest] + simd.Dot(s.residual, s.residual); square < least {
			least, reach = square, c.Reach[nearest]
		}
		if 4*least < reach*reach {
			break
		}
	}
	return math.Sqrt(least), reach
}
