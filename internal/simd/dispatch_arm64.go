//go:build !noasm

package simd

const levelNEON = 1

var (
	levelNames  = []string{"go", "neon"}
	panelWidths = []int{levelNEON: 8}
)

// Every arm64 processor has NEON.
func supportedLevel() int { return levelNEON }

// Only the assembly refers to these, where linters do not look.
var _ = []any{&expTable, dotGo, sqDistGo, sqDistBoxGo, axpyGo, scaleGo, timesGo, subtractGo, rotateGo, expGo, argMinGo, atMostGo, spinGo}

// tileRows is the height of the tall tiles. The rows that are left go one at a time.
const tileRows = 4

func multiply(c, a, b []float64, p *Product) {
	if level == levelGo || p.K == 0 || p.N == 0 {
		multiplyGo(c, a, b, p)
		return
	}
	i := 0
	for ; i+tileRows <= p.M; i += tileRows {
		multiplyTall(&c[i*p.CRow], &a[i*p.ARow], &b[0], p)
	}
	for ; i < p.M; i++ {
		multiplyRow(&c[i*p.CRow], &a[i*p.ARow], &b[0], p)
	}
}

func rowProducts(c, a, b []float64, p *Product) {
	if level == levelGo || p.K == 0 || p.N == 0 {
		rowProductsGo(c, a, b, p)
		return
	}
	i := 0
	for ; i+tileRows <= p.M; i += tileRows {
		dotTall(&c[i*p.CRow], &a[i*p.ARow], &b[0], p)
	}
	for ; i < p.M; i++ {
		dotRow(&c[i*p.CRow], &a[i*p.ARow], &b[0], p)
	}
}

func columnDistances(c, a, b []float64, p *Product) {
	if level == levelGo || p.K == 0 || p.N == 0 {
		columnDistancesGo(c, a, b, p)
		return
	}
	distanceRow(&c[0], &a[0], &b[0], p)
}

//go:noescape
func multiplyTall(c, a, b *float64, p *Product)

//go:noescape
func multiplyRow(c, a, b *float64, p *Product)

//go:noescape
func dotTall(c, a, b *float64, p *Product)

//go:noescape
func dotRow(c, a, b *float64, p *Product)

//go:noescape
func distanceRow(c, a, b *float64, p *Product)
