package chartfit

import (
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// regression fits a polynomial one degree at a time. Each degree's terms are
// made orthonormal, and orthogonal to those before, so that its coefficients
// can be shrunk on their own and every leave-one-out error has a closed form.
// Rows carry the roots of their weights.
type regression struct {
	rows, cols int
	total      float64 // the sum of the weights
	terms      int     // so far
	stride     int     // the most terms

	design   []float64 // terms x rows, orthonormal
	mixing   []float64 // terms x stride: design = mixing monomials
	scores   []float64 // terms x cols: the shrunken coefficients of design
	shrink   []float64 // terms
	residual []float64 // cols x rows, so that kernels run along the many points and not the few columns
	leverage []float64 // rows
	squares  []float64 // rows: of residual

	fitted, overlap, gram, extra, cross, power, products, ones []float64
}

// start takes the targets from r.residual.
func (r *regression) start(rows, cols, maxTerms int, total float64) {
	r.rows, r.cols, r.total, r.terms, r.stride = rows, cols, total, 0, maxTerms
	dense.Resize(&r.design, maxTerms*rows)
	dense.Resize(&r.scores, maxTerms*cols)
	dense.Resize(&r.shrink, maxTerms)
	clear(dense.Resize(&r.mixing, maxTerms*maxTerms))
	clear(dense.Resize(&r.leverage, rows))
	for k := range dense.Resize(&r.ones, cols) {
		r.ones[k] = 1
	}
	r.pointDots(dense.Resize(&r.squares, rows), r.residual, r.residual)
}

// pointDots writes the inner product of a and b at each point. Both are laid out as the residual is.
func (r *regression) pointDots(dst, a, b []float64) {
	simd.Times(dense.Resize(&r.products, r.cols*r.rows), a, b)
	simd.Mul(dst, r.ones, r.products, 1, r.cols, r.rows)
}

// orthonormalize takes in the next count rows of monomials, and reports whether the points determine them all.
func (r *regression) orthonormalize(monomials []float64, count int) (determined bool) {
	m, before := r.rows, r.terms
	block, mixing := r.design[before*m:(before+count)*m], r.mixing[before*r.stride:(before+count)*r.stride]
	copy(block, monomials[before*m:])
	for t := range count {
		mixing[t*r.stride+before+t] = 1
	}
	overlap, gram := dense.Resize(&r.overlap, count*before), dense.Resize(&r.gram, count*count)
	simd.MulT(overlap, block, r.design, count, m, before)
	simd.Scale(-1, overlap)
	simd.MulAdd(block, overlap, r.design, count, before, m)
	simd.MulAdd(mixing, overlap, r.mixing, count, before, r.stride)

	// A ridge damps the terms that the points barely determine, and is left out otherwise.
	ridge := ridgeShare * r.total
	simd.MulT(gram, block, block, count, m, count)
	determined = dense.Cholesky(gram, count)
	for t := 0; t < count && determined; t++ {
		determined = stats.Square(gram[t*count+t]) > ridge
	}
	if !determined {
		simd.MulT(gram, block, block, count, m, count)
		for t := range count {
			gram[t*count+t] += ridge
		}
		dense.Cholesky(gram, count)
	}
	dense.SolveLower(gram, block, count, m)
	dense.SolveLower(gram, mixing, count, r.stride)
	return determined
}

var (
	inFull       = []float64{1}
	notAtAll     = []float64{0}
	byValidation = []float64{0, 0.25, 0.5, 0.75, 0.9, 1}
)

// absorb fits the count terms last made orthonormal, shrunk by whichever of the
// factors has the least leave-one-out error. It returns the factor and that error.
func (r *regression) absorb(count int, factors []float64) (factor, loss float64) {
	m, n := r.rows, r.cols
	block, scores := r.design[r.terms*m:(r.terms+count)*m], r.scores[r.terms*n:(r.terms+count)*n]
	fitted, extra := dense.Resize(&r.fitted, m*n), dense.Resize(&r.extra, m)
	cross, power := dense.Resize(&r.cross, m), dense.Resize(&r.power, m)
	simd.MulT(scores, block, r.residual, count, m, n)
	clear(fitted)
	simd.TMulAdd(fitted, scores, block, n, count, m)
	clear(extra)
	for t := range count {
		simd.Times(cross, block[t*m:(t+1)*m], block[t*m:(t+1)*m])
		simd.Axpy(1, cross, extra)
	}
	r.pointDots(cross, fitted, r.residual)
	r.pointDots(power, fitted, fitted)
	loss = math.Inf(1)
	squares, leverage := r.squares[:len(cross)], r.leverage[:len(cross)]
	// The error has one valley, so the search ends where it rises.
	for _, s := range slices.Backward(factors) {
		sum := 0.0
		for i, c := range cross {
			sum += (squares[i] + s*(s*power[i]-2*c)) * inflation(leverage[i]+s*extra[i])
		}
		if sum > loss {
			break
		}
		factor, loss = s, sum
	}
	simd.Scale(factor, scores)
	simd.Axpy(-factor, fitted, r.residual[:m*n])
	simd.Axpy(factor, extra, r.leverage)
	r.pointDots(r.squares, r.residual, r.residual)
	for range count {
		r.shrink[r.terms] = factor
		r.terms++
	}
	return factor, loss
}

// inflation turns a squared residual into the squared error of leaving its point out.
func inflation(leverage float64) float64 {
	if leverage > maxLeverage {
		leverage = maxLeverage
	}
	return 1 / stats.Square(1-leverage)
}

// coefficients returns those of the first terms monomials, a row each.
func (r *regression) coefficients(terms int) []float64 {
	all := make([]float64, r.stride*r.cols)
	simd.TMulAdd(all, r.mixing, r.scores, r.stride, terms, r.cols)
	return append([]float64(nil), all[:terms*r.cols]...)
}

// covariance returns that of the coefficients, for noise of unit variance.
func (r *regression) covariance(terms int, weights []float64) []float64 {
	factor, weighted := dense.New(terms, terms), dense.Resize(&r.extra, r.rows)
	for t := range terms {
		row := r.design[t*r.rows : (t+1)*r.rows]
		simd.Times(weighted, row, weights)
		simd.Axpy(r.shrink[t]*math.Sqrt(simd.Dot(weighted, row)), r.mixing[t*r.stride:][:terms], factor.Row(t))
	}
	covariance := make([]float64, terms*terms)
	simd.TMulAdd(covariance, factor.Data, factor.Data, terms, terms, terms)
	return covariance
}
