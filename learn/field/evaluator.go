package field

import (
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

const (
	// productRows fills whole tiles of every product kernel, and keeps a block's kernels in the cache.
	productRows = 12
	// An expanded square loses as many roundings as it is large. So it serves only while all
	// control points are within this many kernel widths of their centre, for 12 digits.
	expandedWidths = 32
)

// expansion gives the kernels' exponents at many points as one matrix product. In
// widths from the centre, -|x - c|^2 is the inner product of (x, |x|^2, 1) and (2c, -1, -|c|^2).
type expansion struct {
	centre  []float64
	columns []float64 // (D + 2) x controls
}

// expand returns nil if the control points are too far apart.
func expand(controls dense.Matrix, beta float64) *expansion {
	m, dim := controls.Dims()
	centre, lifted := make([]float64, dim), dense.New(m, dim+2)
	for j := range m {
		simd.Axpy(1/float64(m), controls.Row(j), centre)
	}
	for j := range m {
		row := lifted.Row(j)
		square := inWidths(row[:dim], controls.Row(j), centre, beta)
		if !(square <= expandedWidths*expandedWidths) {
			return nil
		}
		simd.Scale(2, row[:dim])
		row[dim], row[dim+1] = -1, -square
	}
	return &expansion{centre, lifted.Transposed().Data}
}

// inWidths writes x less the centre in kernel widths, and returns its squared length.
func inWidths(dst, x, centre []float64, beta float64) float64 {
	simd.Sub(dst, x, centre)
	simd.Scale(math.Sqrt(beta), dst)
	return simd.Dot(dst, dst)
}

// evaluator is the scratch space of one goroutine.
type evaluator struct {
	*Field
	buffer, lifted, kernels []float64
}

// values writes the field's value at each row of points. A row has the same bytes in any batch.
func (e *evaluator) values(dst, points []float64) {
	m, dim := e.controls.Dims()
	for block := range slices.Chunk(points, productRows*dim) {
		simd.Mul(dst, e.kernelsAt(block), e.coefficients.Data, len(block)/dim, m, dim)
		dst = dst[len(block):]
	}
}

// kernelsAt returns a row of kernels for each row of points.
func (e *evaluator) kernelsAt(points []float64) []float64 {
	m, dim := e.controls.Dims()
	n := len(points) / dim
	kernels := dense.Resize(&e.kernels, n*m)
	if e.expansion == nil {
		for i := range n {
			simd.SqDistColumns(kernels[i*m:][:m], points[i*dim:][:dim], e.columns)
		}
		simd.Exp(kernels, kernels, -e.beta)
		return kernels
	}
	lifted := dense.Resize(&e.lifted, n*(dim+2))
	for i := range n {
		row := lifted[i*(dim+2):]
		row[dim], row[dim+1] = inWidths(row[:dim], points[i*dim:][:dim], e.expansion.centre, e.beta), 1
	}
	simd.Mul(kernels, lifted, e.expansion.columns, n, dim+2, m)
	simd.Exp(kernels, kernels, 1)
	return kernels
}
