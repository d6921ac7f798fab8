package simd

import "sync"

// Mul writes a b to c, for a of m x k and b of k x n.
func Mul(c, a, b []float64, m, k, n int) {
	var p Product
	p.set(m, k, n, k, 1)
	p.Overwrite = true
	if small(c, a, b, m, k, n) {
		multiply(c, a, b, &p)
	} else {
		p.Run(c, a, b)
	}
}

// MulAdd adds a b to c, for a of m x k and b of k x n.
func MulAdd(c, a, b []float64, m, k, n int) {
	var p Product
	p.set(m, k, n, k, 1)
	if small(c, a, b, m, k, n) {
		multiply(c, a, b, &p)
	} else {
		p.Run(c, a, b)
	}
}

// TMulAdd adds a' b to c, for a of k x m and b of k x n.
func TMulAdd(c, a, b []float64, m, k, n int) {
	var p Product
	p.set(m, k, n, 1, m)
	if small(c, a, b, m, k, n) {
		multiply(c, a, b, &p)
	} else {
		p.Run(c, a, b)
	}
}

// TMulAddLower is TMulAdd for a symmetric n x n result, in half the time. It
// updates the lower triangle of c, and leaves the rest with no meaning.
func TMulAddLower(c, a, b []float64, n, k int) {
	p := Product{M: n, K: k, N: n, CRow: n, ARow: 1, AColumn: n, BRow: n, Alpha: 1, Lower: true}
	p.Run(c, a, b)
}

// MulT writes a b' to c, for a of m x k and b of n x k. For many rows and k
// below about 30, Mul with b transposed beforehand is faster.
func MulT(c, a, b []float64, m, k, n int) {
	var p Product
	p.set(m, k, n, k, 1)
	p.BRow = k
	if small(c, a, b, m, k, n) {
		rowProducts(c, a, b, &p)
		return
	}
	if !fits(c, m, n, n, 1) || !fits(a, m, k, k, 1) || !fits(b, n, k, k, 1) {
		panic(badShape)
	}
	width := max(12, min(blockColumns, blockNumbers/max(k, 1))/12*12)
	for j := 0; j < n; j += width {
		for i := 0; i < m; i += blockRows {
			p.M, p.N = min(blockRows, m-i), min(width, n-j)
			rowProducts(c[i*n+j:], a[i*k:], b[j*k:], &p)
		}
	}
}

// SqDistColumns writes the squared distance from x to each column of the
// len(x) x len(dst) matrix columns.
func SqDistColumns(dst, x, columns []float64) {
	if !fits(columns, len(x), len(dst), len(dst), 1) {
		panic(badShape)
	}
	var p Product
	p.set(1, len(x), len(dst), 0, 1)
	columnDistances(dst, x, columns, &p)
}

// Product describes c += Alpha a b on parts of larger matrices, for a of M x K and b of K x N.
type Product struct {
	M, K, N int
	// These are the steps, in elements, from one row or column to the next.
	CRow, ARow, AColumn, BRow int
	Alpha                     float64
	// Overwrite takes c to be zero, without reading it.
	Overwrite bool
	// Lower asks only for the entries on and below the diagonal. Some others change too.
	Lower bool

	panel int // the step between panels of b once it is packed, or else 0
}

const (
	badShape = "simd: a slice is too short for its shape"

	// A block of b stays in the second-level cache while the rows of a pass it.
	blockNumbers = 48 << 10
	blockDepth   = 256
	blockColumns = 1536
	// Assembly cannot be preempted, so one call takes only so many rows.
	blockRows = 240
	// A lower product goes down the diagonal in bands of this many rows.
	bandRows = 12
)

var packBuffers = sync.Pool{New: func() any { return new([blockNumbers]float64) }}

// set describes whole matrices. A composite literal would be built aside and
// copied, which costs as much as a tiny product.
func (p *Product) set(m, k, n, aRow, aColumn int) {
	p.M, p.K, p.N, p.CRow, p.ARow, p.AColumn, p.BRow, p.Alpha = m, k, n, n, aRow, aColumn, n, 1
}

// small reports whether whole matrices are in bounds, and need no blocking.
func small(c, a, b []float64, m, k, n int) bool {
	return uint(m|k|n) < 128 && m*n <= len(c) && m*k <= len(a) && k*n <= len(b)
}

// Run computes the product.
func (p *Product) Run(c, a, b []float64) {
	if !fits(c, p.M, p.N, p.CRow, 1) || !fits(a, p.M, p.K, p.ARow, p.AColumn) || !fits(b, p.K, p.N, p.BRow, 1) {
		panic(badShape)
	}
	if p.K == 0 || p.K <= blockDepth && p.K*p.N <= blockNumbers/4 && p.M <= blockRows && !p.Lower {
		multiply(c, a, b, p)
	} else if p.M > 0 && p.N > 0 {
		p.runBlocked(c, a, b)
	}
}

// runBlocked cuts K in the same places whatever M is, so that a row's rounding does not depend on M.
func (p *Product) runBlocked(c, a, b []float64) {
	var packed *[blockNumbers]float64
	if p.M >= 48 && p.N > 64 && level != levelGo {
		packed, _ = packBuffers.Get().(*[blockNumbers]float64)
		defer packBuffers.Put(packed)
	}
	width := min(blockColumns, blockNumbers/min(p.K, blockDepth)/96*96)
	for depth := 0; depth < p.K; depth += blockDepth {
		for j := 0; j < p.N; j += width {
			part, block := *p, b[depth*p.BRow+j:]
			part.K, part.N, part.Overwrite = min(blockDepth, p.K-depth), min(width, p.N-j), p.Overwrite && depth == 0
			if packed != nil {
				block = part.pack(packed[:], block)
			}
			first, columns := 0, part.N
			if p.Lower {
				first = j
			}
			for i := first; i < p.M; i += part.M {
				part.M, part.N = min(blockRows, p.M-i), columns
				if p.Lower && i < j+columns {
					part.M = min(bandRows, p.M-i)
					part.N = min(columns, i+part.M-j)
				}
				multiply(c[i*p.CRow+j:], a[i*p.ARow+depth*p.AColumn:], block, &part)
			}
		}
	}
}

// pack copies b into panels as wide as a tile, which the kernel then reads in sequence.
func (p *Product) pack(packed, b []float64) []float64 {
	width := panelWidths[level]
	p.panel = p.K * width
	for i := range p.K {
		row := b[i*p.BRow:][:p.N]
		for j, at := 0, i*width; j < p.N; j, at = j+width, at+p.panel {
			copy(packed[at:at+width], row[j:])
		}
	}
	p.BRow = width
	return packed
}

// fits reports whether x holds a matrix with the given steps. The bound on the
// sizes rules out negative ones, and overflow.
func fits(x []float64, rows, cols, rowStep, colStep int) bool {
	return uint(rows|cols|rowStep|colStep) < 1<<31 &&
		((rows-1)*rowStep+(cols-1)*colStep < len(x) || rows == 0 || cols == 0)
}
