// Package stream passes a whole cloud once over a model's charts, into moments that
// add up across blocks, and corrects the charts by them.
package stream

import (
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/monomial"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/chartfit"
)

// The sums at the head of each chart's moments.
const (
	sumOwn = iota // points that belong to the chart
	sumOwnSquares
	sumWeights
	sumSquaredWeights
	sumWeightedSquares
	sumCount
)

const (
	// overlapMargin is how much more than its own chart's energy another may have, and still take a point into its ring.
	overlapMargin = 3.5
	// maxShares bounds the charts that one point adds to, and so the memory of a block.
	maxShares = 4
	// A point counts within farLevel of a chart's domain, and fades from thresholdNoises off its surface.
	farLevel, thresholdNoises = 1.25, 4
	// ridgeShare only holds the correction back, where the points barely determine it.
	ridgeShare = 1e-4
	// A new degree is kept if shrinking leaves leastKept of it: less keeps terms that are mostly noise.
	leastKept = 0.3
	// A chart is corrected only by pointsPerTerm for each term.
	pointsPerTerm = 3
	streamGrain   = 256
)

// Layout places each chart's moments in one flat vector: the sums, the Gram
// matrix of the monomials, and their products with the residuals.
type Layout struct {
	model   stored.Model
	dim     int   // of the thin charts, which alone are corrected
	degrees []int // 0 where only the sums are kept
	starts  []int
	basis   *monomial.Basis
}

// NewLayout gives each chart room for a higher degree than its anchors could support, if refit is set.
func NewLayout(model stored.Model, degree int, refit bool) *Layout {
	l := &Layout{model: model, dim: model.DimOf(0), starts: []int{0}}
	top := 1
	for i, chart := range model.Charts {
		room, terms := 0, 0
		if refit && i < model.NumThin() {
			room = chart.Degree + 1
			if degree > 0 || l.dim <= 3 {
				room = stored.MaxDegree
			}
			room = max(chart.Degree, min(room, chartfit.HighestDegree(l.dim, degree)))
			terms = monomial.Count(l.dim, room)
		}
		top, l.degrees = max(top, room), append(l.degrees, room)
		l.starts = append(l.starts, l.Size()+sumCount+terms*(terms+model.AmbientDim))
	}
	l.basis = monomial.New(l.dim, top)
	return l
}

// Size returns the length of the moments.
func (l *Layout) Size() int { return l.starts[len(l.starts)-1] }

func (l *Layout) parts(moments []float64, chart int) (sums, gram, products []float64, terms int) {
	all := moments[l.starts[chart]:l.starts[chart+1]]
	if l.degrees[chart] > 0 {
		terms = monomial.Count(l.dim, l.degrees[chart])
	}
	return all[:sumCount], all[sumCount : sumCount+terms*terms], all[sumCount+terms*terms:], terms
}

// share is one point's part in one chart. Its scaled coordinates and residual are in pass.values.
type share struct {
	chart          int32 // -1 for none
	weight, square float64
}

// pass adds blocks of points into the moments. Each chart takes its points in
// the order of their rows, so the sums do not depend on the threads.
type pass struct {
	*Layout
	atlas   *atlas.Model
	moments []float64
	margin  float64
	width   int // shares a point
	shares  []share
	values  dense.Matrix
	byChart [][]int32
}

// Accumulate returns the moments of x, and writes each point's chart to labels unless that is nil.
func (l *Layout) Accumulate(ctx context.Context, model *atlas.Model, x atlas.Points, firstRow int, labels []int32) ([]float64, error) {
	n, _ := x.Dims()
	s := &pass{Layout: l, atlas: model, moments: make([]float64, l.Size()), width: 1, byChart: make([][]int32, len(l.degrees))}
	cols := 0
	if l.degrees[0] > 0 {
		s.margin, s.width, cols = overlapMargin, maxShares, l.dim+l.model.AmbientDim
	}
	const blockValues = 1 << 21
	block := min(n, max(4*streamGrain, blockValues/(s.width*(cols+3))))
	s.shares, s.values = make([]share, block*s.width), dense.New(block*s.width, cols)
	advance := parallel.Stage(ctx, "streaming the points", n)
	for lo := 0; lo < n; lo += block {
		hi := min(n, lo+block)
		if err := s.assign(ctx, x, lo, hi, firstRow); err != nil {
			return nil, err
		}
		for chart := range s.byChart {
			s.byChart[chart] = s.byChart[chart][:0]
		}
		for i, share := range s.shares[:(hi-lo)*s.width] {
			if share.chart >= 0 {
				s.byChart[share.chart] = append(s.byChart[share.chart], int32(i))
			}
		}
		for row := lo; row < hi && labels != nil; row++ {
			labels[row] = s.shares[(row-lo)*s.width].chart
		}
		err := parallel.ForWith(ctx, len(s.byChart), 2, func() *[2][]float64 { return new([2][]float64) }, func(scratch *[2][]float64, from, to int) error {
			for chart := from; chart < to; chart++ {
				s.add(chart, scratch)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		advance(hi - lo)
	}
	return s.moments, nil
}

// assign finds the shares of the rows [first, last).
func (s *pass) assign(ctx context.Context, x atlas.Points, first, last, firstRow int) error {
	ambient := s.model.AmbientDim
	type scratch struct {
		weigher       stored.Weigher
		buffer, level []float64
	}
	return parallel.ForWith(ctx, last-first, streamGrain, func() scratch {
		weigher, _ := s.atlas.NewCharts().(stored.Weigher)
		return scratch{weigher, make([]float64, streamGrain*ambient), make([]float64, 2*s.dim)}
	}, func(w scratch, lo, hi int) error {
		rows := x.Read(w.buffer, first+lo, first+hi)
		if err := check.Finite("X", rows, ambient, firstRow+first+lo); err != nil {
			return err
		}
		for i := lo; i < hi; i++ {
			found := w.weigher.Gather(rows[(i-lo)*ambient:][:ambient], s.margin)
			for rank := range s.width {
				s.shares[i*s.width+rank].chart = -1
				if rank < found {
					s.record(i*s.width+rank, rank, w.weigher, w.level)
				}
			}
		}
		return nil
	})
}

func (s *pass) record(slot, rank int, weigher stored.Weigher, scratch []float64) {
	index, xi, residual := weigher.Gathered(rank)
	chart := &s.model.Charts[index]
	out := share{chart: int32(index), square: simd.Dot(residual, residual)}
	if values := s.values.Row(slot); s.degrees[index] > 0 && chart.Domain.Level(xi, scratch) < farLevel {
		out.weight = chartfit.Fade(math.Sqrt(out.square), math.Max(thresholdNoises*chart.Noise, chartfit.MissFloor*dense.Norm(chart.Spread)))
		if rank > 0 {
			out.weight *= chartfit.RingWeight
		}
		for a, spread := range chart.Spread {
			values[a] = xi[a] / spread
		}
		copy(values[len(xi):], residual)
	}
	s.shares[slot] = out
}

// add takes a chart's shares into its moments, some rows to a matrix product.
func (s *pass) add(chart int, scratch *[2][]float64) {
	const batch = 128
	d, ambient := s.dim, s.model.AmbientDim
	sums, gram, products, terms := s.parts(s.moments, chart)
	monomials, residuals := dense.Resize(&scratch[0], batch*terms), dense.Resize(&scratch[1], batch*ambient)
	rows := 0
	for at, slot := range s.byChart[chart] {
		share := s.shares[slot]
		if int(slot)%s.width == 0 {
			sums[sumOwn]++
			sums[sumOwnSquares] += share.square
		}
		if share.weight > 0 {
			sums[sumWeights] += share.weight
			sums[sumSquaredWeights] += stats.Square(share.weight)
			sums[sumWeightedSquares] += share.weight * share.square
			values, root := s.values.Row(int(slot)), math.Sqrt(share.weight)
			row, residual := monomials[rows*terms:(rows+1)*terms], residuals[rows*ambient:(rows+1)*ambient]
			s.basis.Values(row, values[:d])
			copy(residual, values[d:])
			if root != 1 {
				simd.Scale(root, row)
				simd.Scale(root, residual)
			}
			rows++
		}
		if rows == batch || at == len(s.byChart[chart])-1 {
			simd.TMulAdd(gram, monomials, monomials, terms, rows, terms)
			simd.TMulAdd(products, monomials, residuals, terms, rows, ambient)
			rows = 0
		}
	}
}
