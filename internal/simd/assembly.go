//go:build (amd64 || arm64) && !noasm

package simd

import "math"

// expTable holds the constants of the exp kernel, each repeated across a vector.
var expTable = func() (table [20][8]float64) {
	const ln2High = 0x1.62e42feep-1 // its product with an exponent is exact
	// Adding the third rounds to an integer n, and leaves the exponent field of 2^(n-1) in the low bits.
	constants := []float64{-708.5, 709.9, 0x1.8p52 + 1022, math.Log2E, ln2High, math.Ln2 - ln2High}
	for i, term := 1, 2.0; i <= 14; i++ { // the series of 2 exp(r)
		constants = append(constants, term)
		term /= float64(i)
	}
	for i, constant := range constants {
		for lane := range table[i] {
			table[i][lane] = constant
		}
	}
	return table
}()

//go:noescape
func dot(a, b []float64) float64

//go:noescape
func sqDist(a, b []float64) float64

//go:noescape
func sqDistBox(x, box []float64) float64

//go:noescape
func axpy(alpha float64, x, y []float64)

//go:noescape
func scale(alpha float64, x []float64)

//go:noescape
func times(dst, a, b []float64)

//go:noescape
func subtract(dst, a, b []float64)

//go:noescape
func rotate(x, y []float64, c, s float64)

//go:noescape
func exp(dst, x []float64, scale float64)

//go:noescape
func argMin(x []float64) int

//go:noescape
func atMost(x *[32]float64, limit float64) uint32

//go:noescape
func prefetch(x []float64)

// spin runs only independent multiply-adds, so that a benchmark can find the
// machine's peak. It returns the number of floating-point operations.
func spin(rounds int) (operations int)
