package subspace

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// Tangent writes the part of any v that is orthogonal to x. dst may be v.
func (w *Workspace) Tangent(dst, x, v []float64) {
	w.Inner(w.square, x, v)
	simd.Scale(-1, w.square)
	copy(dst, v)
	simd.MulAdd(dst, x, w.square, w.n, w.k, w.k)
}

// Retract writes the basis nearest to x + v, which is the point with coordinates v in the chart centred at x.
func (w *Workspace) Retract(dst, x, v []float64) {
	copy(w.second, x)
	simd.Axpy(1, v, w.second)
	w.Polar(dst, w.second)
}

// Exp writes x V cos(S) V' + U sin(S) V', for v = U S V'.
func (w *Workspace) Exp(dst, x, v []float64) {
	w.turn(dst, x, v, func(length float64) float64 { return length })
}

// Toward writes the point a fraction t along the geodesic from x to the point with chart coordinates z.
func (w *Workspace) Toward(dst, x, z []float64, t float64) {
	w.turn(dst, x, z, func(tangent float64) float64 { return t * math.Atan(tangent) })
}

// turn rotates x towards each singular direction of v, by an angle that depends on the singular value.
func (w *Workspace) turn(dst, x, v []float64, angle func(float64) float64) {
	w.spectrum(v)
	w.combine(w.right, w.right, func(i int) float64 {
		length := max(w.values[i], 1e-100)
		sine, cosine := math.Sincos(angle(length))
		w.factors[i] = sine / length
		return cosine
	})
	simd.Mul(w.second, x, w.square, w.n, w.k, w.k)
	w.combine(w.right, w.right, func(i int) float64 { return w.factors[i] })
	simd.MulAdd(w.second, v, w.square, w.n, w.k, w.k)
	w.Polar(dst, w.second) // so that rounding does not build up over many steps
}

// principal factors x'y = U cos V', and leaves in spread the part of y V that
// is orthogonal to x. The lengths of its columns are the principal sines.
func (w *Workspace) principal(x, y []float64) {
	w.Inner(w.right, x, y)
	w.svd()
	w.Tangent(w.second, x, y)
	dense.Transpose(w.square, w.right, w.k, w.k)
	simd.Mul(w.spread, w.second, w.square, w.n, w.k, w.k)
}

// Log writes the velocity at x of a shortest geodesic to y. Each angle comes
// from its sine and cosine together, so tiny and right angles are both exact.
func (w *Workspace) Log(dst, x, y []float64) {
	k := w.k
	w.principal(x, y)
	w.Inner(w.square, w.spread, w.spread)
	for i, cosine := range w.values {
		sine := max(math.Sqrt(w.square[i*k+i]), 1e-100)
		simd.Scale(math.Atan2(sine, cosine)/sine, w.left[i*k:][:k])
	}
	simd.Mul(dst, w.spread, w.left, w.n, k, k)
}

// Transport carries v along the geodesic of Log, and writes it for the basis y.
//
// With R in spread, v becomes v - (x U + R / (1 + cos)) R'v at the geodesic's end, y V U'.
func (w *Workspace) Transport(dst, x, y, v []float64) {
	n, k := w.n, w.k
	w.principal(x, y)
	w.Inner(w.weighted, w.spread, v)
	simd.Scale(-1, w.weighted)
	clear(w.square)
	simd.TMulAdd(w.square, w.left, w.weighted, k, k, k)
	copy(w.second, v)
	simd.MulAdd(w.second, x, w.square, n, k, k)
	for i, cosine := range w.values {
		simd.Scale(1/(1+cosine), w.weighted[i*k:][:k])
	}
	simd.MulAdd(w.second, w.spread, w.weighted, n, k, k)
	w.combine(w.left, w.right, func(int) float64 { return 1 })
	simd.Mul(dst, w.second, w.square, n, k, k)
}

// Curvature returns the sectional curvature of orthonormal u and v:
// (|u'v - v'u|^2 + |u v' - v u'|^2) / 2, expanded into k x k products.
func (w *Workspace) Curvature(u, v []float64) float64 {
	w.Inner(w.left, u, u)
	w.Inner(w.right, v, v)
	w.Inner(w.square, u, v)
	dense.Transpose(w.weighted, w.square, w.k, w.k)
	return simd.Dot(w.left, w.right) + simd.Dot(w.square, w.square) - 2*simd.Dot(w.square, w.weighted)
}

// Ingest writes y inverse(x'y) - x, the coordinates of any y in the chart centred
// at x; their singular values are the tangents of the principal angles. It returns
// a bound on the factor by which rounding grew. That is large, infinite or NaN
// where y is near the cut locus of x, nearly rank-deficient, or of extreme size.
func (w *Workspace) Ingest(dst, x, y []float64) (condition float64) {
	w.Inner(w.square, x, y)
	size := simd.Dot(y, y)
	if !(size > 1e-200 && size < 1e100) || !dense.Invert(w.square, w.swaps, w.k) {
		return math.Inf(1)
	}
	simd.Mul(dst, y, w.square, w.n, w.k, w.k)
	simd.Axpy(-1, x, dst)
	return math.Sqrt(size * simd.Dot(w.square, w.square))
}

// Straighten writes the logarithm of the point with chart coordinates z, by
// turning tangents into angles. Its error grows as the square of their length.
func (w *Workspace) Straighten(dst, z []float64) {
	w.spectrum(z)
	w.combine(w.right, w.right, func(i int) float64 {
		tangent := max(w.values[i], 1e-100)
		return math.Atan(tangent) / tangent
	})
	simd.Mul(dst, z, w.square, w.n, w.k, w.k)
}
