//go:build !(amd64 || arm64) || noasm

package simd

var (
	levelNames  = []string{"go"}
	panelWidths []int
)

func supportedLevel() int { return levelGo }

func dot(a, b []float64) float64                  { return dotGo(a, b) }
func sqDist(a, b []float64) float64               { return sqDistGo(a, b) }
func sqDistBox(x, box []float64) float64          { return sqDistBoxGo(x, box) }
func axpy(alpha float64, x, y []float64)          { axpyGo(alpha, x, y) }
func scale(alpha float64, x []float64)            { scaleGo(alpha, x) }
func times(dst, a, b []float64)                   { timesGo(dst, a, b) }
func subtract(dst, a, b []float64)                { subtractGo(dst, a, b) }
func rotate(x, y []float64, c, s float64)         { rotateGo(x, y, c, s) }
func exp(dst, x []float64, scale float64)         { expGo(dst, x, scale) }
func argMin(x []float64) int                      { return argMinGo(x) }
func atMost(x *[32]float64, limit float64) uint32 { return atMostGo(x, limit) }

func multiply(c, a, b []float64, p *Product)        { multiplyGo(c, a, b, p) }
func rowProducts(c, a, b []float64, p *Product)     { rowProductsGo(c, a, b, p) }
func columnDistances(c, a, b []float64, p *Product) { columnDistancesGo(c, a, b, p) }

func prefetch([]float64) {}

func spin(rounds int) int { return spinGo(rounds) }
