package simd

// Dot returns the inner product of a and the first len(a) elements of b.
func Dot(a, b []float64) float64 { return dot(a, b) }

// SqDist returns the squared distance between a and the first len(a) elements of b.
func SqDist(a, b []float64) float64 { return sqDist(a, b) }

// SqDistBox returns the squared distance from x to a box, given as its lower
// corner followed by its upper one.
func SqDistBox(x, box []float64) float64 { return sqDistBox(x, box) }

// Axpy adds alpha x to y.
func Axpy(alpha float64, x, y []float64) { axpy(alpha, x, y) }

// Scale multiplies x by alpha.
func Scale(alpha float64, x []float64) { scale(alpha, x) }

// Times writes the elementwise product of a and b to dst, which may be either.
func Times(dst, a, b []float64) { times(dst, a, b) }

// Sub writes a - b to dst, which may be either.
func Sub(dst, a, b []float64) { subtract(dst, a, b) }

// Rotate replaces x and y with c x - s y and s x + c y.
func Rotate(x, y []float64, c, s float64) { rotate(x, y, c, s) }

// Exp writes exp(scale x[i]) to dst, which may be x. Results below about 3e-308
// become 0, because subnormal numbers slow down whatever uses them.
func Exp(dst, x []float64, scale float64) { exp(dst, x, scale) }

// ArgMin returns the first index of the smallest element of x, or 0 if x is empty.
func ArgMin(x []float64) int { return argMin(x) }

// AtMost returns a mask whose bit i says whether x[i] <= limit.
func AtMost(x *[32]float64, limit float64) uint32 { return atMost(x, limit) }

// Prefetch asks for the first 512 bytes of x to be brought into the cache, and does not wait.
func Prefetch(x []float64) { prefetch(x) }

// ShortRow is the length up to which a plain loop over a row is done before a kernel has been called.
const ShortRow = 4

// RowDots writes the inner product of each row of a with that of b. Both have len(dst) rows of n.
func RowDots(dst, a, b []float64, n int) {
	if n != 3 {
		for i := range dst {
			dst[i] = dot(a[i*n:][:n], b[i*n:])
		}
		return
	}
	// Scans have three columns, and a call for each row would be most of the work.
	for i := range dst {
		x, y := (*[3]float64)(a[3*i:]), (*[3]float64)(b[3*i:])
		dst[i] = x[0]*y[0] + x[1]*y[1] + x[2]*y[2]
	}
}
