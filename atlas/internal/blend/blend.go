package blend

import (
	"math"

	"atlaslearn/atlas/internal/surface"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// Sheet is the seam-free surface of a Model. Its tangent space is the dominant
// subspace of the charts' weighted projectors, and it lies where their weighted
// residual has no normal part.
type Sheet struct {
	*Charts
	frames        []float64 // each member's orthonormal frame, stacked
	mean, along   []float64
	gram, start   []float64
	dominant      *dense.Dominant
	memberCharts  []int
	memberWeights []float64
	kernel        []float64
}

// NewSheet returns an evaluator of the blend, for one goroutine.
func (m *Model) NewSheet() *Sheet {
	d, ambient := m.Dim(), m.AmbientDim()
	rows := d * min(maxMembers, m.NumCharts())
	size := min(rows, ambient)
	return &Sheet{
		Charts: m.NewCharts(),
		frames: make([]float64, rows*ambient), mean: make([]float64, ambient), along: make([]float64, d),
		gram: make([]float64, size*size), start: make([]float64, d*size), dominant: dense.NewDominant(d, size, math.Max(surface.FinePrecision, m.precision()/10)),
		memberCharts: make([]int, 0, maxMembers), memberWeights: make([]float64, 0, maxMembers),
		kernel: make([]float64, len(m.ones)),
	}
}

// precision is coarser on a rough surface, where each digit costs several probes and means nothing.
func (m *Model) precision() float64 {
	return surface.FinePrecision * math.Pow(roughCoarsening, m.roughness)
}

func (b *Sheet) Probe(site *surface.Site, x []float64) {
	b.weigh(x)
	size := b.dim * b.ambient
	clear(b.mean)
	site.Chart, site.Scale = b.near[0].chart, 0
	for i, s := range b.near {
		c, frame := &b.charts[s.chart], b.frames[i*size:(i+1)*size]
		b.differentiate(c, s.values)
		simd.Mul(frame, b.derivatives, c.Coefficients, b.dim, c.terms, b.ambient)
		if !dense.Orthonormalize(frame, b.dim, b.ambient) {
			copy(frame, c.Basis)
		}
		// Only the part of a residual that is normal to its own chart says where the surface is.
		b.removeTangent(s.residual, frame)
		simd.Axpy(s.weight, s.residual, b.mean)
		site.Scale += s.weight * c.radius
	}
	copy(site.Frame, b.frames[:size])
	if len(b.near) > 1 {
		b.averageFrames(site.Frame)
		b.removeTangent(b.mean, site.Frame)
	}
	simd.Sub(site.Point, x, b.mean)
}

func (b *Sheet) removeTangent(v, frame []float64) {
	simd.MulT(b.along, v, frame, 1, b.ambient, b.dim)
	for a := range b.along {
		b.along[a] = -b.along[a]
	}
	simd.MulAdd(v, b.along, frame, 1, b.dim, b.ambient)
}

// averageFrames turns frame, the heaviest member's, into the blend's. With A the
// stacked frames times the roots of their weights, it works on the smaller of A'A and AA'.
func (b *Sheet) averageFrames(frame []float64) {
	size, rows := b.dim*b.ambient, b.dim*len(b.near)
	for i, s := range b.near {
		simd.Scale(math.Sqrt(s.weight), b.frames[i*size:(i+1)*size])
	}
	if rows >= b.ambient {
		gram := b.gram[:b.ambient*b.ambient]
		clear(gram)
		simd.TMulAdd(gram, b.frames, b.frames, b.ambient, rows, b.ambient)
		b.dominant.Refine(frame, gram, b.ambient)
		return
	}
	gram, start := b.gram[:rows*rows], b.start[:b.dim*rows]
	simd.MulT(gram, b.frames, b.frames, rows, b.ambient, rows)
	copy(start, gram)
	dense.Orthonormalize(start, b.dim, rows)
	b.dominant.Refine(start, gram, rows)
	simd.Mul(frame, start, b.frames, b.dim, rows, b.ambient)
	dense.Orthonormalize(frame, b.dim, b.ambient)
}

func (b *Sheet) Approach(dst, y []float64) {
	if _, near := b.choose(y); near {
		copy(dst, y)
		return
	}
	chart := b.nearestChart(b.other, y)
	b.Embed(dst, chart, b.other)
}

func (b *Sheet) Members() ([]int, []float64) {
	b.memberCharts, b.memberWeights = b.memberCharts[:0], b.memberWeights[:0]
	for _, s := range b.near {
		b.memberCharts, b.memberWeights = append(b.memberCharts, s.chart), append(b.memberWeights, s.weight)
	}
	return b.memberCharts, b.memberWeights
}
