package soft

import (
	"math"

	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// Place is what is known of the body at one point.
type Place struct {
	model *Model
	// Offset is the point less its core.
	Offset []float64
	// Width is that of the nodes' Gaussian here. Slack and Calm are those of the charts, blended.
	Width, Slack, Calm float64
	// Counted is how many directions count, and at least 1.
	Counted float64
	radius  float64 // of the charts, blended
	// ThinShare is how much the thin charts count. Below 1, every direction is open.
	ThinShare float64

	members []int // the soft charts that count, with weights that sum to 1 - ThinShare
	weights []float64
	// remoteness is the distance to the nearest node, in widths.
	remoteness float64
	heaviest   int
	along, sum []float64
}

func (m *Model) newPlace() Place {
	ambient := m.data.AmbientDim
	return Place{model: m, Offset: make([]float64, ambient), along: make([]float64, m.data.Dim), sum: make([]float64, ambient)}
}

// CopyFrom makes p, which may be the zero value, a copy of another place.
func (p *Place) CopyFrom(other *Place) {
	if p.model == nil {
		*p = other.model.newPlace()
	}
	copy(p.Offset, other.Offset)
	p.Width, p.Slack, p.Calm, p.Counted, p.ThinShare = other.Width, other.Slack, other.Calm, other.Counted, other.ThinShare
	p.members, p.weights = append(p.members[:0], other.members...), append(p.weights[:0], other.weights...)
}

// Tangent writes the part of v that counts to dst, which may be v. frame is that of the place's site.
func (p *Place) Tangent(dst, v, frame []float64) {
	clear(p.sum)
	for i, chart := range p.members {
		p.addProjection(v, p.model.charts[chart].counted, p.weights[i])
	}
	if p.ThinShare > 0 {
		p.addProjection(v, frame[:p.model.data.ThinDim*len(v)], p.ThinShare)
	}
	copy(dst, p.sum)
}

func (p *Place) addProjection(v, axes []float64, weight float64) {
	along := p.along[:len(axes)/len(v)]
	simd.MulT(along, v, axes, 1, len(v), len(along))
	for a := range along {
		along[a] *= weight
	}
	simd.MulAdd(p.sum, along, axes, 1, len(along), len(v))
}

// candidate is a chart within range of a point.
type candidate struct {
	chart         int
	taper, weight float64
	kernel        []float64 // for each node: its squared distance, and then its weight
}

// weigher finds the nodes that count at a point.
type weigher struct {
	*Model
	Place
	squares, kernels []float64
	candidates       []candidate
}

func (m *Model) newWeigher() weigher {
	k := len(m.charts)
	w := weigher{Model: m, Place: m.newPlace(), squares: make([]float64, k), kernels: make([]float64, m.numNodes), candidates: make([]candidate, 0, k)}
	w.members, w.weights = make([]int, 0, k), make([]float64, 0, k)
	return w
}

func smoothstep(t float64) float64 {
	t = stats.Clamp(t, 0, 1)
	return t * t * (3 - 2*t)
}

// widening is the squared length by which the Gaussian grows at a distance from the nodes, so that the
// core crosses a gap smoothly. From afar it grows only as the distance, and the nearest nodes still win.
func widening(distance, width float64) float64 {
	beyond := max(0, distance-wideningOnset*width)
	return beyond * beyond / (1 + beyond/(farWidths*width))
}

// nearestCenter returns the chart whose centre is nearest, and leaves the squared distances in w.squares.
func (w *weigher) nearestCenter(x []float64) int {
	simd.SqDistColumns(w.squares, x, w.centers)
	return simd.ArgMin(w.squares)
}

// gather lists the charts in range, and returns the width around x, which is nearly that of the nearest chart.
func (w *weigher) gather(x []float64) (width float64) {
	least, total := w.squares[w.nearestCenter(x)], 0.0
	further := farRange * widening(math.Sqrt(least), w.meanWidth)
	w.candidates = w.candidates[:0]
	ranges := w.ranges[:len(w.squares)]
	for i, square := range w.squares {
		if beyond, whole := square-least, ranges[i]+further; beyond < whole {
			c, taper := &w.charts[i], smoothstep(2-2*beyond/whole)
			w.candidates = append(w.candidates, candidate{chart: i, taper: taper})
			vote := taper * stats.Square(stats.Square((least+1e-290)/(square+1e-290)))
			width, total = width+vote*c.Width, total+vote
		}
	}
	return width / total
}

// weigh fills the place at x, as if the thin charts were not there but for their share.
func (w *weigher) weigh(x []float64) {
	width := w.gather(x)
	used, least, visible := 0, math.Inf(1), math.Inf(1)
	for i := range w.candidates {
		s := &w.candidates[i]
		c := &w.charts[s.chart]
		s.kernel = w.kernels[used : used+len(c.Masses)]
		used += len(s.kernel)
		simd.SqDistColumns(s.kernel, x, c.columns)
		s.weight = s.kernel[simd.ArgMin(s.kernel)]
		// A chart that is fading out of range must not move the nearest node at a stroke.
		least, visible = min(least, s.weight), min(visible, s.weight/s.taper)
	}
	w.Width, w.remoteness = width, math.Sqrt(visible)/width
	variance := width*width + farVariance*widening(math.Sqrt(visible), width)
	kernels := w.kernels[:used]
	simd.Axpy(-least, w.ones[:used], kernels)
	simd.Exp(kernels, kernels, -0.5/variance)
	total := 0.0
	for i := range w.candidates {
		s := &w.candidates[i]
		s.weight = s.taper * simd.Dot(s.kernel, w.charts[s.chart].Masses)
		total += s.weight
	}
	w.blend(x, total)
}

// blend turns the candidates' weights, which sum to total, into the place.
func (w *weigher) blend(x []float64, total float64) {
	floor, thin, soft, most := leastWeight*total/max(1, leastWeight*2*float64(len(w.charts))), 0.0, 0.0, 0.0
	w.members, w.weights = w.members[:0], w.weights[:0]
	clear(w.sum)
	for _, s := range w.candidates {
		c, weight := &w.charts[s.chart], s.weight-floor
		switch {
		case !(weight > 0):
		case s.chart < w.numThin:
			thin += weight
		default:
			if weight > most {
				w.heaviest, most = s.chart, weight
			}
			simd.Times(s.kernel, s.kernel, c.Masses)
			simd.Scale(s.taper*weight/s.weight, s.kernel)
			simd.MulAdd(w.sum, s.kernel, c.Nodes, 1, len(s.kernel), len(x))
			w.members, w.weights, soft = append(w.members, s.chart), append(w.weights, weight), soft+weight
		}
	}
	w.ThinShare = smoothstep((thin/(thin+soft) - thinOnset) / (1 - 2*thinOnset))
	clear(w.Offset)
	w.Slack, w.Calm, w.radius, w.Counted = 0, 0, 0, w.ThinShare*float64(w.data.ThinDim)
	if w.ThinShare == 1 {
		w.members, w.weights = w.members[:0], w.weights[:0]
		return
	}
	share := (1 - w.ThinShare) / soft
	simd.Axpy(1-w.ThinShare, x, w.Offset)
	simd.Axpy(-share, w.sum, w.Offset)
	simd.Scale(share, w.weights)
	for i, weight := range w.weights {
		c := &w.charts[w.members[i]]
		w.Slack, w.Calm, w.radius, w.Counted = w.Slack+weight*c.slack, w.Calm+weight*c.calm, w.radius+weight*c.radius, w.Counted+weight*c.trace
	}
}
