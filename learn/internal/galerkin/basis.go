package galerkin

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/monomial"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// Basis is a set of functions on an atlas. Patch k has the weight, before they are scaled to sum to 1,
//
//	max(0, 1 - (|x - center|^2 - offset) / range)^4,  offset = max(0, least over patches of |x - center|^2 - floor).
//
// The offset takes out the noise that puts a cell far from every centre.
type Basis struct {
	Centers        dense.Matrix // K x D
	Ranges, Floors []float64
	Axes           dense.Matrix // a row for each patch: Coordinates x D, scaled to its size
	Coordinates    int
	Degree         int
	// Near lists, for each chart of the atlas, the patches that count there. It keeps sheets and components apart.
	Near [][]int32
}

// Terms returns the number of functions of a patch.
func (b *Basis) Terms() int { return monomial.Count(b.Coordinates, b.Degree) }

// Size returns the number of functions.
func (b *Basis) Size() int { return b.Centers.Rows * b.Terms() }

// Evaluator holds the functions that are not zero at one place, for one goroutine.
type Evaluator struct {
	*Basis
	Patches   []int32
	Values    []float64    // patch by patch
	Gradients dense.Matrix // a row for each value, in the place's directions
	Spacing   float64      // of the patches here

	terms                            int
	monomials                        *monomial.Basis
	weights, falls, squares, slopes  []float64
	offset, u, axes, rises, combined []float64
	local, columns                   []float64
}

// NewEvaluator returns an evaluator that is not yet anywhere.
func (b *Basis) NewEvaluator() *Evaluator {
	return &Evaluator{
		Basis: b, terms: b.Terms(), monomials: monomial.New(b.Coordinates, b.Degree),
		offset: make([]float64, b.Centers.Cols), u: make([]float64, b.Coordinates), rises: make([]float64, b.Coordinates*b.Terms()),
	}
}

// distances returns the squared ones from x, by patch, for those listed at least.
func (e *Evaluator) distances(x []float64, near []int32) []float64 {
	squares := dense.Resize(&e.squares, e.Centers.Rows)
	// One kernel over all the patches costs as much as a call each for a quarter of them.
	if 4*len(near) < len(squares) {
		for _, k := range near {
			squares[k] = simd.SqDist(x, e.Centers.Row(int(k)))
		}
		return squares
	}
	if e.columns == nil {
		e.columns = e.Centers.Transposed().Data
	}
	simd.SqDistColumns(squares, x, e.columns)
	return squares
}

// weigh lists the patches and weights at p, and returns the point from which their distances are in effect measured.
func (e *Evaluator) weigh(p *Place) (origin []float64) {
	near, offset := e.Near[p.Chart], math.Inf(1)
	squares, nearest := e.distances(p.Point, near), near[0]
	for _, k := range near {
		if beyond := squares[k] - e.Floors[k]; beyond < offset {
			offset, nearest = beyond, k
		}
	}
	if origin = e.Centers.Row(int(nearest)); offset <= 0 {
		offset, origin = 0, p.Point
	}
	e.Patches, e.weights, e.falls, e.Spacing = e.Patches[:0], e.weights[:0], e.falls[:0], 0
	total := 0.0
	for _, k := range near {
		// The nearest patch keeps some weight, however much rounding takes from a far point's distances.
		if squares[k]-offset < e.Ranges[k] || k == nearest {
			left := stats.Clamp(1-(squares[k]-offset)/e.Ranges[k], 1e-20, 1)
			cube := left * left * left
			e.Patches, e.weights, e.falls = append(e.Patches, k), append(e.weights, cube*left), append(e.falls, 8*cube/e.Ranges[k])
			total, e.Spacing = total+cube*left, e.Spacing+cube*left*math.Sqrt(e.Ranges[k])/rangeSpacings
		}
	}
	simd.Scale(1/total, e.weights)
	simd.Scale(1/total, e.falls)
	e.Spacing /= total
	return origin
}

// At evaluates the functions at a place and, if asked, their gradients.
func (e *Evaluator) At(p *Place, gradients bool) {
	origin := e.weigh(p)
	dense.Resize(&e.Values, len(e.Patches)*e.terms)
	if gradients {
		e.weightGradients(p, origin)
	}
	for i, k := range e.Patches {
		values := e.Values[i*e.terms : (i+1)*e.terms]
		simd.Sub(e.offset, p.Point, e.Centers.Row(int(k)))
		simd.MulT(e.u, e.offset, e.Axes.Row(int(k)), 1, len(e.offset), len(e.u))
		if e.monomials.Values(values, e.u); gradients {
			e.differentiate(p, i, values)
		}
		simd.Scale(e.weights[i], values)
	}
}

// weightGradients leaves those of the weights in e.slopes.
func (e *Evaluator) weightGradients(p *Place, origin []float64) {
	m, r := len(e.Patches), p.Directions()
	slopes, total := dense.Resize(&e.slopes, m*r), dense.Resize(&e.combined, r)
	clear(total)
	for i, k := range e.Patches {
		simd.Sub(e.offset, e.Centers.Row(int(k)), origin)
		simd.Scale(e.falls[i], e.offset)
		p.Reduce(slopes[i*r:(i+1)*r], e.offset)
		simd.Axpy(-1, slopes[i*r:(i+1)*r], total)
	}
	simd.MulAdd(slopes, e.weights, total, m, 1, r)
	e.Gradients = dense.Matrix{Rows: m * e.terms, Cols: r, Data: dense.Resize(&e.Gradients.Data, m*e.terms*r)}
}

// differentiate applies the product rule to the i-th patch, whose monomials are given.
func (e *Evaluator) differentiate(p *Place, i int, monomials []float64) {
	q, r := e.Coordinates, p.Directions()
	gradients, axes := e.Gradients.Slice(i*e.terms, (i+1)*e.terms).Data, dense.Resize(&e.axes, q*r)
	p.Reduce(axes, e.Axes.Row(int(e.Patches[i])))
	for a := range q {
		e.monomials.Derivative(e.rises[a*e.terms:(a+1)*e.terms], monomials, a, e.weights[i])
	}
	simd.Mul(gradients, monomials, e.slopes[i*r:], e.terms, 1, r)
	simd.TMulAdd(gradients, e.rises, axes, e.terms, q, r)
}

// Combine writes the values of the functions that are the columns of coefficients.
func (e *Evaluator) Combine(dst []float64, coefficients dense.Matrix) {
	clear(dst)
	for i, k := range e.Patches {
		simd.MulAdd(dst, e.Values[i*e.terms:], coefficients.Data[int(k)*e.terms*len(dst):], 1, e.terms, len(dst))
	}
}

// CombineGradients writes their ambient gradients, one after another.
func (e *Evaluator) CombineGradients(dst []float64, p *Place, coefficients dense.Matrix) {
	n, r := coefficients.Cols, e.Gradients.Cols
	clear(dense.Resize(&e.combined, n*r))
	for i, k := range e.Patches {
		simd.TMulAdd(e.combined, coefficients.Data[int(k)*e.terms*n:], e.Gradients.Data[i*e.terms*r:], n, e.terms, r)
	}
	p.Expand(dst, e.combined)
}

// Along returns the derivative of each function along an ambient vector. The next call reuses the slice.
func (e *Evaluator) Along(p *Place, v []float64) []float64 {
	p.Reduce(dense.Resize(&e.combined, e.Gradients.Cols), v)
	simd.MulT(dense.Resize(&e.squares, e.Gradients.Rows), e.combined, e.Gradients.Data, 1, e.Gradients.Cols, e.Gradients.Rows)
	return e.squares
}
