package dataset

import (
	"context"

	"atlaslearn/internal/compressed"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// Within a span, at the place u = 1 - v, a polynomial of degree n is a sum of the terms u^k v^(n-k).
// Ten products of splines need only the seven terms of degree 6, and no term is negative, so none cancels another.
const cubicTerms, pairTerms, squaredPairTerms = 4, 7, 13

// splineTerms holds the four splines of [basis] in those terms.
var splineTerms = [4][cubicTerms]float64{{1. / 6, 0, 0, 0}, {4. / 6, 2, 1, 1. / 6}, {1. / 6, 1, 2, 4. / 6}, {0, 0, 0, 1. / 6}}

// fillTerms writes the terms of one degree, times a weight.
func fillTerms(terms []float64, weight, u float64) {
	for k := range terms {
		terms[k], weight = weight, weight*u
	}
	for k, power := len(terms)-1, 1.0; k >= 0; k-- {
		terms[k], power = terms[k]*power, power*(1-u)
	}
}

// stretch is the cells of one lineage in one span. Its sums are few enough to stay in the cache, and are one thread's work.
type stretch struct {
	fit       *splineFit
	span      int
	rows      []int
	values    [][cubicTerms]float64 // for each gene, the weighted sums of its values times each term
	residuals [][pairTerms]float64  // and those of its squared residuals, with the weights squared
	unsure    []int                 // the genes whose residuals have lost their digits
}

// fitSparse fits the columns of a matrix from its entries alone. It returns their ranges, and marks those that must be done again.
func fitSparse(ctx context.Context, m *compressed.Matrix, fits []*splineFit) (seen ranges, again []bool, err error) {
	if seen, again, err = sparseRanges(ctx, m); err != nil {
		return seen, nil, err
	}
	stretches := make([]stretch, len(fits)*splineSpans)
	for j, fit := range fits {
		own := stretches[j*splineSpans:][:splineSpans]
		for span := range own {
			own[span].fit, own[span].span = fit, span
		}
		for row := range fit.members(0, m.Rows) {
			span, _ := spanOf(fit.times[row])
			own[span].rows = append(own[span].rows, row)
		}
	}
	each := func(sum func(*stretch, *compressed.Matrix, *compressed.Line) error) error {
		return parallel.ForWith(ctx, len(stretches), 1, compressed.NewLine, func(l *compressed.Line, k, _ int) error { return sum(&stretches[k], m, l) })
	}
	if err := each((*stretch).sumValues); err != nil {
		return seen, nil, err
	}
	for _, s := range stretches {
		s.addCoefficients()
	}
	if err := each((*stretch).sumResiduals); err != nil {
		return seen, nil, err
	}
	for _, s := range stretches {
		s.addScatter()
		for _, g := range s.unsure {
			again[g] = true
		}
	}
	return seen, again, nil
}

// read fills l with the kth row, while the next is on its way from memory.
func (s *stretch) read(m *compressed.Matrix, l *compressed.Line, k int) error {
	m.Prefetch(s.rows[min(k+1, len(s.rows)-1)])
	return m.Read(l, s.rows[k])
}

func (s *stretch) sumValues(m *compressed.Matrix, l *compressed.Line) error {
	s.values = make([][cubicTerms]float64, m.Cols)
	for k, row := range s.rows {
		if err := s.read(m, l, k); err != nil {
			return err
		}
		var terms [cubicTerms]float64
		_, u := spanOf(s.fit.times[row])
		fillTerms(terms[:], s.fit.weights[row], u)
		addValueTerms(s.values, l, &terms)
	}
	return nil
}

func addValueTerms(totals [][cubicTerms]float64, l *compressed.Line, terms *[cubicTerms]float64) {
	values, t0, t1, t2, t3 := l.Values[:len(l.At)], terms[0], terms[1], terms[2], terms[3]
	for k, g := range l.At {
		total, y := &totals[g], values[k]
		total[0] += y * t0
		total[1] += y * t1
		total[2] += y * t2
		total[3] += y * t3
	}
}

func (s *stretch) addCoefficients() {
	moments := dense.New(splines, len(s.values))
	for p := range splineTerms {
		for g := range s.values {
			moments.Row(s.span + p)[g] = simd.Dot(splineTerms[p][:], s.values[g][:])
		}
	}
	s.fit.addMoments(moments)
}

// sumResiduals uses (y - f)^2 = y (y - 2f) + f^2. The first part is zero wherever y is, and the second needs no gene's values.
func (s *stretch) sumResiduals(m *compressed.Matrix, l *compressed.Line) error {
	curves := make([][cubicTerms]float64, m.Cols)
	for p := range splineTerms {
		for g, coefficient := range s.fit.coefficients.Row(s.span + p) {
			for a, term := range &splineTerms[p] {
				curves[g][a] += coefficient * term
			}
		}
	}
	s.residuals = make([][pairTerms]float64, m.Cols)
	var cubic [cubicTerms]float64
	var pair [pairTerms]float64
	var squared, allSquared [squaredPairTerms]float64
	for k, row := range s.rows {
		if err := s.read(m, l, k); err != nil {
			return err
		}
		_, u := spanOf(s.fit.times[row])
		weight := s.fit.weights[row] * s.fit.weights[row]
		fillTerms(cubic[:], 2, u)
		fillTerms(pair[:], weight, u)
		fillTerms(squared[:], weight, u)
		simd.Axpy(1, squared[:], allSquared[:])
		addResidualTerms(s.residuals, l, curves, &cubic, &pair)
	}
	for g := range curves {
		if !addSquaredCurve(&s.residuals[g], &curves[g], &allSquared) {
			s.unsure = append(s.unsure, g)
		}
	}
	return nil
}

// addResidualTerms adds y (y - 2f) times each term. A gene's curve times the doubled terms is its 2f.
func addResidualTerms(totals [][pairTerms]float64, l *compressed.Line, curves [][cubicTerms]float64, doubled *[cubicTerms]float64, terms *[pairTerms]float64) {
	values, d0, d1, d2, d3 := l.Values[:len(l.At)], doubled[0], doubled[1], doubled[2], doubled[3]
	t0, t1, t2, t3, t4, t5, t6 := terms[0], terms[1], terms[2], terms[3], terms[4], terms[5], terms[6]
	for k, g := range l.At {
		total, c := &totals[g], &curves[g]
		y := values[k] * (values[k] - ((c[0]*d0 + c[1]*d1) + (c[2]*d2 + c[3]*d3)))
		total[0] += y * t0
		total[1] += y * t1
		total[2] += y * t2
		total[3] += y * t3
		total[4] += y * t4
		total[5] += y * t5
		total[6] += y * t6
	}
}

// addSquaredCurve adds f^2 for all the cells, given the sums of their terms. It says whether the totals keep their digits.
func addSquaredCurve(totals *[pairTerms]float64, curve *[cubicTerms]float64, terms *[squaredPairTerms]float64) bool {
	square, sure := timesCubic(curve, curve), true
	for k := range totals {
		fitted := simd.Dot(square[:], terms[k:])
		totals[k] += fitted
		sure = sure && keepsDigits(totals[k], fitted)
	}
	return sure
}

func timesCubic(f, g *[cubicTerms]float64) (product [pairTerms]float64) {
	for a := range f {
		for b := range g {
			product[a+b] += f[a] * g[b]
		}
	}
	return product
}

func (s *stretch) addScatter() {
	for p := range 4 {
		for q := p; q < 4; q++ {
			product, scatter := timesCubic(&splineTerms[p], &splineTerms[q]), s.fit.scatterOf(s.span+p, s.span+q)
			for g := range scatter {
				scatter[g] += simd.Dot(product[:], s.residuals[g][:])
			}
		}
	}
}
