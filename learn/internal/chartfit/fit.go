package chartfit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/monomial"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/pca"
)

// fit is a polynomial surface through a cluster and the ring of graph neighbours around it.
type fit struct {
	set     []int32 // the cluster's own points, then the ring
	own     int
	priors  []float64 // of set
	weights []float64 // the priors, lowered for a point that does not fit
	misses  []float64 // of set: the distance from the surface, with that point left out

	center, basis, spread []float64
	degree                int
	coefficients          []float64 // terms x D: the offset from the tangent plane
	covariance            []float64 // of coefficients, for unit noise

	damping   float64 // the share of the quadratic terms that validation took off
	radius    float64 // the length of spread
	noise     float64 // the RMS miss of the own points that fit
	threshold float64 // the miss past which a point does not fit
	// thickness holds the residual's leading principal spreads, and narrowest the least tangent spread.
	thickness  []float64
	height     float64 // the greatest spread off the tangent plane, from bending and noise
	narrowest  float64
	directions float64 // the effective number of normal directions of the residual
	// isolated says that another sheet lies in the ring, so the fit starts from the cluster alone.
	isolated bool
	single   bool // a search has found no second sheet
}

func (t *fit) members() []int32 { return t.set[:t.own] }

// fitter is one thread's scratch space.
type fitter struct {
	*job
	*pca.Solver
	regression
	stamps []int32
	stamp  int32
	gap    []float64 // of a point of the ring, from the layer before it

	scaled, monomials, sorted, viewed []float64
	list                              []int32
}

func (c *job) newFitter() *fitter {
	return &fitter{job: c, Solver: pca.New(c.Dim), stamps: make([]int32, c.Points.Rows), gap: make([]float64, c.Points.Rows)}
}

// each calls body for 0 to n-1, on all threads.
func (c *job) each(ctx context.Context, n int, body func(f *fitter, i int)) error {
	advance := parallel.Stage(ctx, "fitting charts", n)
	return parallel.ForWith(ctx, n, 1, c.newFitter, func(f *fitter, i, _ int) error {
		body(f, i)
		advance(1)
		return nil
	})
}

// fit fits a cluster by iteratively reweighted least squares. Ordinary data needs one pass.
func (f *fitter) fit(members []int32, isolated bool) *fit {
	t := &fit{set: f.withRing(members), own: len(members), isolated: isolated && len(members) > 2*f.Dim+2}
	// The published method gives the ring no weight; it then only shows that the data goes on.
	t.isolated = t.isolated || (f.Paper && len(members) > f.Dim)
	t.priors = f.priors(t)
	t.weights, t.misses = make([]float64, len(t.set)), make([]float64, len(t.set))
	for i := range t.weights {
		if i < t.own || !t.isolated {
			t.weights[i] = t.priors[i]
		}
	}
	for pass := 1; ; pass++ {
		f.solveFit(t)
		if f.Paper || pass == maxPasses || !t.reweigh() {
			break
		}
	}
	t.covariance = f.covariance(len(t.coefficients)/f.cols, t.weights)
	residuals := dense.Resize(&f.fitted, len(f.residual))
	dense.Transpose(residuals, f.residual, f.cols, f.rows)
	spreads, _ := f.Solve(dense.Matrix{Rows: t.own, Cols: f.cols, Data: residuals[:t.own*f.cols]}, float64(t.own), 1)
	t.thickness = slices.Clone(spreads)
	t.directions = directions(spreads, f.squares[:t.own], f.cols-f.Dim)
	return t
}

// directions is the participation ratio of the residuals, with what their
// leading spreads leave shared evenly among the other normal directions.
func directions(spreads, squares []float64, codimension int) float64 {
	total, fourth := floats.Sum(squares)/float64(len(squares)), 0.0
	rest := total
	for _, spread := range spreads {
		rest, fourth = rest-stats.Square(spread), fourth+stats.Square(stats.Square(spread/math.Sqrt(total)))
	}
	if others := codimension - len(spreads); others > 0 {
		fourth += stats.Square(rest/total) / float64(others)
	}
	if !(fourth > 0) {
		return 1
	}
	return math.Max(1, 1/fourth)
}

// priors gives the ring less weight than the cluster. A point that is far sparser
// than most gets weight by the volume that it stands for, or the dense side of a
// sudden change in density would decide the chart's centre and size alone.
func (f *fitter) priors(t *fit) []float64 {
	priors := make([]float64, len(t.set))
	for i, point := range t.members() {
		priors[i] = f.Radius(point)
	}
	usual := sparseRatio * stats.Median(priors[:t.own])
	for i, point := range t.set {
		priors[i] = 1
		if radius := f.Radius(point); radius > usual && usual > 0 && !f.Paper {
			priors[i] = math.Min(math.Pow(radius/usual, float64(f.Dim)), math.Max(1, heaviestShare*float64(t.own)))
		}
		if i >= t.own {
			priors[i] *= RingWeight
		}
	}
	return priors
}

// reweigh fades out the points past the threshold, and reports whether another pass is due.
func (t *fit) reweigh() bool {
	weight := func(i int) float64 { return t.priors[i] * Fade(t.misses[i], t.threshold) }
	changed := false
	for i := 0; i < len(t.weights) && !changed; i++ {
		changed = math.Abs(weight(i)-t.weights[i]) > reweighChange*t.priors[i]
	}
	for i := 0; i < len(t.weights) && changed; i++ {
		t.weights[i] = weight(i)
	}
	return changed
}

// solveFit is one weighted pass: local PCA, then regression of the normal offsets.
func (f *fitter) solveFit(t *fit) {
	m, n, d := len(t.set), f.Points.Cols, f.Dim
	t.center = make([]float64, n)
	rounds := planeRounds
	if f.Paper {
		rounds = exactPlaneRounds
	}
	spreads, axes, total := f.Plane(t.center, f.Points, t.set, t.weights, rounds)
	t.basis, t.spread, t.narrowest = slices.Clone(axes[:d*n]), slices.Clone(spreads[:d]), spreads[d-1]
	t.height = spreads[d]
	pca.Orient(t.basis, t.spread, f.Offsets[:m*n])
	for a := range t.spread {
		// A chart keeps some width even where the data has fewer dimensions.
		t.spread[a] = max(t.spread[a], leastWidth*spreads[0], f.leastSpread)
	}
	t.radius = dense.Norm(t.spread)

	scaled, residual := dense.Resize(&f.scaled, d*m), dense.Resize(&f.residual, m*n)
	dense.Transpose(residual, f.Offsets, m, n)
	simd.Mul(scaled, t.basis, residual, d, n, m)
	simd.Scale(-1, scaled)
	simd.TMulAdd(residual, t.basis, scaled, n, d, m)
	for column := range slices.Chunk(residual, m) {
		simd.Times(column, column, f.Roots)
	}
	for a, spread := range t.spread {
		simd.Scale(-1/spread, scaled[a*m:(a+1)*m])
	}
	f.regress(t, total)
	f.measure(t)
}

// regress raises the degree for as long as the points allow and it may help.
func (f *fitter) regress(t *fit, total float64) {
	m, d := len(t.set), f.Dim
	used := 0
	for _, w := range t.weights {
		if w > 0 {
			used++
		}
	}
	top := HighestDegree(d, f.Degree)
	if f.Paper {
		top = min(top, 2)
	}
	for top > 1 && used < f.pointsNeeded(top) {
		top--
	}
	f.start(m, f.Points.Cols, monomial.Count(d, top), total)
	monomials := dense.Resize(&f.monomials, f.stride*m)
	copy(monomials, f.Roots)
	t.degree = 1
	var losses [8]float64
	for degree := 0; degree <= top; degree++ {
		count := monomial.CountOfDegree(d, degree)
		// A symmetric surface has no odd terms, so one idle degree after a good one does not end the search.
		if degree > 2 && f.Degree == 0 && count > cheapTerms && losses[degree-1] > idleLoss*losses[degree-2] && losses[degree-1] > goodLoss*losses[max(1, degree-3)] {
			break
		}
		f.basis.Columns(monomials, f.scaled, f.terms, f.terms+count, m)
		determined := f.orthonormalize(monomials, count)
		factors := inFull
		switch {
		case f.Paper && degree == 1:
			// The published fit has no linear terms, so the quadratics are not made orthogonal to any.
			factors = notAtAll
			clear(f.design[m : (1+d)*m])
		case f.Paper && !determined:
			factors = notAtAll
		case !f.Paper && f.Degree == 0 && degree > 1:
			factors = byValidation
			if degree == 2 {
				// Curvature divides this shrinkage out again, so it is never total.
				factors = factors[1:]
			}
		}
		var factor float64
		if factor, losses[degree] = f.absorb(count, factors); factor > 0 {
			t.degree = max(degree, 1)
		}
		if degree == 2 {
			t.damping = 1 - factor
		}
		// What is left is rounding error.
		if f.Degree == 0 && degree > 0 && losses[degree] < 1e-20*total*stats.Square(t.radius) {
			break
		}
	}
	t.coefficients = f.coefficients(monomial.Count(d, t.degree))
}

func (f *fitter) pointsNeeded(degree int) int {
	terms := monomial.Count(f.Dim, degree)
	switch {
	case f.Paper:
		return terms - f.Dim + 1
	case f.Degree > 0:
		return terms + 1
	}
	return terms + terms/2 + 1
}
