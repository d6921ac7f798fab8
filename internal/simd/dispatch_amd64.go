//go:build !noasm

package simd

import "golang.org/x/sys/cpu"

const levelAVX2, levelAVX512 = 1, 2

var (
	levelNames  = []string{"go", "avx2", "avx512"}
	panelWidths = []int{levelAVX2: 12, levelAVX512: 32}
)

func supportedLevel() int {
	switch x := cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return levelGo
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL:
		return levelAVX512
	default:
		return levelAVX2
	}
}

// Only the assembly refers to these, where linters do not look.
var _ = []any{
	&expTable, dotGo, sqDistGo, sqDistBoxGo, axpyGo, scaleGo, timesGo, subtractGo, rotateGo, expGo,
	argMinGo, atMostGo, multiplyGo, rowProductsGo, columnDistancesGo, spinGo,
}

//go:noescape
func multiply(c, a, b []float64, p *Product)

//go:noescape
func rowProducts(c, a, b []float64, p *Product)

//go:noescape
func columnDistances(c, a, b []float64, p *Product)
