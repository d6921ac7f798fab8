package geometry

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

const (
	// A chart's ceiling is the headroom times the highest density among its pilot draws.
	pilotDraws = 256
	headroom   = 1.25
	maxDraws   = 200_000
	// A fitted chart that stretches its coordinates by more than maxStretch has run away from its data.
	maxStretch = 3
)

// Sample returns n points drawn independently, and uniformly by volume. A row
// depends only on the seed and its own number.
//
// Without a closed form, it proposes a chart and coordinates in it, and accepts
// in proportion to the volume element times the chart's share of the surface
// there. The shares sum to 1, so an overlap counts once.
func (s *Solver) Sample(ctx context.Context, n int, seed uint64) (atlas.Matrix, error) {
	if n < 0 {
		return atlas.Matrix{}, check.Errorf("n is %d; pass the number of points to draw", n)
	}
	if err := check.Output("lower n", n, s.atlas.AmbientDim()); err != nil {
		return atlas.Matrix{}, err
	}
	type draw = func(dst []float64, random *rand.Rand) error
	newDraw := func() draw {
		f := s.closed.NewFormulas()
		return func(dst []float64, random *rand.Rand) error {
			f.Sample(dst, random)
			return nil
		}
	}
	if fitted, ok := s.atlas.(atlas.Fitted); ok && soft.Is(s.atlas) {
		anchors, _ := fitted.Anchors()
		newDraw = func() draw { return newSoftDraw(s.atlas, anchors) }
	} else if s.closed == nil {
		p, err := s.proposal.get(ctx, func() (*proposal, error) { return newProposal(ctx, s.atlas) })
		if err != nil {
			return atlas.Matrix{}, err
		}
		newDraw = func() draw {
			sampler := newSampler(s.atlas)
			return func(dst []float64, random *rand.Rand) error { return sampler.draw(ctx, dst, p, random) }
		}
	}
	out, advance := atlas.NewMatrix(n, s.atlas.AmbientDim()), parallel.Stage(ctx, "sampling", n)
	err := parallel.ForWith(ctx, n, 8*s.grain(Accurate), newDraw, func(draw draw, lo, hi int) error {
		source := &rand.PCG{}
		random := rand.New(source)
		for row := lo; row < hi; row++ {
			seedStream(source, seed, row)
			if err := draw(out.Row(row), random); err != nil {
				return err
			}
		}
		advance(hi - lo)
		return nil
	})
	return s.widen(out, true, err)
}

// seedStream starts a row's stream. The generator is linear in its state, so
// that is scrambled once to keep the streams of consecutive rows unrelated.
func seedStream(source *rand.PCG, seed uint64, row int) {
	source.Seed(seed, uint64(row))
	source.Seed(source.Uint64(), source.Uint64())
}

// proposal tells where to try for a point.
type proposal struct {
	ceilings   []float64 // bounds on each chart's density
	cumulative []float64 // the running sum of the ceilings times the regions' volumes
	regions    []region
}

// region is the part of a chart's coordinates in which points are proposed: its
// bounding box, or a ball if one holds the domain in less volume. A box's
// corners outweigh its ball 400 times at dimension 10.
type region struct {
	center, half []float64
	radius       float64 // in units of half; 0 for the box
	logVolume    float64
}

func (r *region) draw(xi []float64, random *rand.Rand) {
	for a := range xi {
		if xi[a] = 2*random.Float64() - 1; r.radius > 0 {
			xi[a] = random.NormFloat64()
		}
	}
	if r.radius > 0 {
		setLength(xi, r.radius*math.Pow(random.Float64(), 1/float64(len(xi))))
	}
	simd.Times(xi, xi, r.half)
	simd.Axpy(1, r.center, xi)
}

func newProposal(ctx context.Context, a atlas.Atlas) (*proposal, error) {
	bounded, ok := a.(atlas.Bounded)
	if !ok {
		return nil, check.Errorf("the atlas's charts have no bounds, so it has no uniform distribution to sample")
	}
	k := a.NumCharts()
	p := &proposal{make([]float64, k), make([]float64, k), make([]region, k)}
	advance := parallel.Stage(ctx, "measuring the charts", k)
	err := parallel.ForWith(ctx, k, 1, func() *sampler { return newSampler(a) }, func(s *sampler, chart, _ int) error {
		source := &rand.PCG{}
		seedStream(source, 0, chart)
		random := rand.New(source)
		p.regions[chart] = s.region(bounded, chart, random)
		for draws, hits := 0, 0; draws < 16*pilotDraws && (draws < pilotDraws || hits < pilotDraws/8) && ctx.Err() == nil; draws++ {
			p.regions[chart].draw(s.xi, random)
			if density := s.density(chart, 0); density > 0 {
				p.ceilings[chart], hits = max(p.ceilings[chart], headroom*density), hits+1
			}
		}
		advance(1)
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	largest, total := math.Inf(-1), 0.0
	for _, r := range p.regions {
		largest = max(largest, r.logVolume)
	}
	for chart, r := range p.regions {
		total += p.ceilings[chart] * math.Exp(r.logVolume-largest)
		p.cumulative[chart] = total
	}
	return p, nil
}

// sampler draws points, for one goroutine.
type sampler struct {
	cursor                          *atlas.Cursor
	fitted                          bool
	xi, other                       []float64
	point, inward, jacobian, metric []float64
}

func newSampler(a atlas.Atlas) *sampler {
	d, ambient := a.Dim(), a.AmbientDim()
	floats := func(n int) []float64 { return make([]float64, n) }
	_, fitted := a.(atlas.Fitted)
	return &sampler{atlas.NewCursor(a), fitted, floats(d), floats(d), floats(ambient), floats(ambient), floats(d * ambient), floats(d * d)}
}

// region finds how far the chart's domain, which is convex, reaches from its box's centre.
func (s *sampler) region(bounded atlas.Bounded, chart int, random *rand.Rand) region {
	d := len(s.xi)
	r := region{center: make([]float64, d), half: make([]float64, d)}
	bounded.Bounds(r.center, r.half, chart)
	for a := range d {
		r.center[a], r.half[a] = (r.half[a]+r.center[a])/2, (r.half[a]-r.center[a])/2
		r.logVolume += math.Log(r.half[a])
	}
	radius := 1.0
	for range 4 * pilotDraws {
		for a := range s.other {
			s.other[a] = random.NormFloat64()
		}
		setLength(s.other, 1)
		simd.Times(s.other, s.other, r.half)
		for ; radius*radius < float64(d); radius *= 1.02 {
			copy(s.xi, r.center)
			if simd.Axpy(radius, s.other, s.xi); !s.cursor.Charts.InDomain(chart, s.xi) {
				break
			}
		}
	}
	logGamma, _ := math.Lgamma(float64(d)/2 + 1)
	ball, box := float64(d)*math.Log(math.SqrtPi*radius)-logGamma, float64(d)*math.Ln2
	if ball < box {
		r.radius = radius
	}
	r.logVolume += min(ball, box)
	return r
}

// density returns the volume element at s.xi times the chart's share of the
// surface there, and leaves the cursor near the point. It may return 0 for any value below floor.
func (s *sampler) density(chart int, floor float64) float64 {
	c, d := s.cursor, len(s.xi)
	if !c.Charts.InDomain(chart, s.xi) {
		return 0
	}
	c.Charts.Jacobian(s.jacobian, chart, s.xi)
	simd.MulT(s.metric, s.jacobian, s.jacobian, d, len(s.point), d)
	if !dense.Cholesky(s.metric, d) {
		return 0
	}
	volume := 1.0
	for a := range d {
		if volume *= s.metric[a*d+a]; s.fitted && s.metric[a*d+a] > maxStretch {
			return 0
		}
	}
	if volume < floor {
		return 0
	}
	c.Charts.Embed(s.point, chart, s.xi)
	c.Probe(s.point)
	members, weights := c.Members()
	own := slices.Index(members, chart)
	if own < 0 || c.Depth(s.inward) < 0 {
		return 0
	}
	total := weights[own]
	for i, member := range members {
		if i == own {
			continue
		}
		if c.Charts.Transition(s.other, chart, member, s.xi); c.Charts.InDomain(member, s.other) {
			total += weights[i]
		}
	}
	return volume * weights[own] / total
}

func (s *sampler) draw(ctx context.Context, dst []float64, p *proposal, random *rand.Rand) error {
	total := p.cumulative[len(p.cumulative)-1]
	for draws := 0; draws < maxDraws && total > 0; draws++ {
		if draws%256 == 255 && ctx.Err() != nil {
			return ctx.Err()
		}
		chart, _ := slices.BinarySearch(p.cumulative, (1-random.Float64())*total)
		p.regions[chart].draw(s.xi, random)
		if floor := random.Float64() * p.ceilings[chart]; s.density(chart, floor) > floor {
			s.cursor.Settle(s.cursor.Point)
			s.cursor.Confine()
			copy(dst, s.cursor.Point)
			return nil
		}
	}
	return check.Errorf("the data fills too little of its charts to sample at dimension %d; learn the atlas with a lower dim", len(s.xi))
}
