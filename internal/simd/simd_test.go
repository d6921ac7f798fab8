package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func atEveryLevel(t *testing.T, test func(t *testing.T, b *buffers)) {
	t.Helper()
	defer func(saved int) { level = saved }(level)
	for level = range supportedLevel() + 1 {
		t.Run(Level(), func(t *testing.T) { test(t, &buffers{T: t, random: rand.New(rand.NewPCG(1, 2))}) })
	}
}

// buffers hands out slices between guards. A stray read of one spoils the
// result with NaN, and a stray write changes its bits.
type buffers struct {
	*testing.T
	random *rand.Rand
	all    [][]float64
}

const (
	guard     = 9
	guardBits = 0x7ff0000000000bad // a signalling NaN, which arithmetic does not preserve
)

func (b *buffers) new(n int) []float64 {
	whole := slices.Repeat([]float64{math.Float64frombits(guardBits)}, n+2*guard)
	for i := range n {
		whole[guard+i] = 2*b.random.Float64() - 1
	}
	b.all = append(b.all, whole)
	return whole[guard : guard+n]
}

func (b *buffers) check(name string, shape any, got []float64, tolerance float64, want func(i int) float64) {
	b.Helper()
	for i, v := range got {
		if !(math.Abs(v-want(i)) <= tolerance) {
			b.Fatalf("%s %v: element %d is %v, want %v", name, shape, i, v, want(i))
		}
	}
	for _, whole := range b.all {
		for i := range guard {
			if math.Float64bits(whole[i]) != guardBits || math.Float64bits(whole[len(whole)-1-i]) != guardBits {
				b.Fatalf("%s %v wrote outside its result", name, shape)
			}
		}
	}
}

func sum(n int, term func(i int) float64) (total float64) {
	for i := range n {
		total += term(i)
	}
	return total
}

func TestVectorKernels(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, b *buffers) {
		for n := range 140 {
			b.all = nil
			x, y, out, box := b.new(n), b.new(n), b.new(n), b.new(2*n)
			total := func(name string, got float64, term func(int) float64) {
				b.check(name, n, []float64{got}, 1e-12, func(int) float64 { return sum(n, term) })
			}
			for i := range n {
				box[n+i] = box[i] + 0.5
			}
			total("Dot", Dot(x, y), func(i int) float64 { return x[i] * y[i] })
			Sub(out, x, y)
			b.check("Sub", n, out, 0, func(i int) float64 { return x[i] - y[i] })
			total("SqDist", SqDist(x, y), func(i int) float64 { return (x[i] - y[i]) * (x[i] - y[i]) })
			total("SqDistBox", SqDistBox(x, box), func(i int) float64 { return math.Pow(x[i]-min(max(x[i], box[i]), box[n+i]), 2) })
			Times(out, x, y)
			b.check("Times", n, out, 0, func(i int) float64 { return x[i] * y[i] })
			Sub(out, x, y)
			b.check("Sub", n, out, 0, func(i int) float64 { return x[i] - y[i] })
			Exp(out, x, -2)
			b.check("Exp", n, out, 4e-15, func(i int) float64 { return math.Exp(-2 * x[i]) })
			copy(out, y)
			Scale(3, out)
			b.check("Scale", n, out, 0, func(i int) float64 { return 3 * y[i] })
			Axpy(-2, x, out)
			b.check("Axpy", n, out, 1e-15, func(i int) float64 { return 3*y[i] - 2*x[i] })
			oldX, oldY := slices.Clone(x), slices.Clone(y)
			Rotate(x, y, 0.6, 0.8)
			b.check("Rotate", n, x, 1e-15, func(i int) float64 { return 0.6*oldX[i] - 0.8*oldY[i] })
			b.check("Rotate", n, y, 1e-15, func(i int) float64 { return 0.8*oldX[i] + 0.6*oldY[i] })
			for at := range n {
				copy(out, x)
				out[at], out[at+b.random.IntN(n-at)] = -5, -5
				if got := ArgMin(out); got != at {
					t.Fatalf("ArgMin of %d is %d, want %d", n, got, at)
				}
				if out[at] = math.NaN(); ArgMin(out) != argMinGo(out) {
					t.Fatalf("ArgMin of %d differs from its twin with NaN at %d", n, at)
				}
			}
			if n >= 32 {
				x[n%32] = math.NaN()
				limit, mask := x[(n+1)%32], AtMost((*[32]float64)(x), x[(n+1)%32])
				for i, v := range x[:32] {
					if (v <= limit) != (mask>>i&1 == 1) {
						t.Fatalf("AtMost has bit %d wrong", i)
					}
				}
			}
		}
	})
}

func TestExpOverItsWholeRange(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, b *buffers) {
		x, got := b.new(20000), b.new(20000)
		Exp(got, x, 708)
		for i, v := range x {
			got[i] /= math.Exp(708 * v)
		}
		b.check("Exp", "relative", got, 7e-16, func(int) float64 { return 1 })
		inf := math.Inf(1)
		special := []float64{0, -709, -1e300, -inf, 709.8, 1e300, inf, math.NaN()}
		Exp(special, special, 1)
		if !slices.Equal(special[:7], []float64{1, 0, 0, 0, inf, inf, inf}) || !math.IsNaN(special[7]) {
			t.Errorf("got %v", special)
		}
	})
}

func productShapes() [][3]int {
	shapes := [][3]int{{250, 3, 70}, {50, 300, 205}, {2, 520, 100}, {49, 20, 1601}, {250, 0, 3}, {0, 300, 3}, {3, 300, 0}}
	for m := range 14 {
		for n := 0; n < 70; n += 1 + n/36*4 {
			shapes = append(shapes, [3]int{m, (m + 3*n) % 19, n})
		}
	}
	return shapes
}

func TestProducts(t *testing.T) {
	atEveryLevel(t, func(_ *testing.T, b *buffers) {
		for _, shape := range productShapes() {
			b.all = nil
			m, k, n := shape[0], shape[1], shape[2]
			x, y, old, c, row := b.new(m*k), b.new(k*n), b.new(m*n), b.new(m*n), b.new(n)
			check := func(name string, kernel func(c, a, b []float64, m, k, n int), add bool, term func(i, p, j int) float64) {
				for i := range c {
					if c[i] = math.NaN(); add {
						c[i] = old[i]
					}
				}
				kernel(c, x, y, m, k, n)
				b.check(name, shape, c, 1e-12, func(i int) float64 {
					total := sum(k, func(p int) float64 { return term(i/n, p, i%n) })
					if add {
						total += old[i]
					}
					return total
				})
				if !add && m > 0 {
					kernel(row, x[(m-1)*k:], y, 1, k, n)
					b.check(name+" of one row", shape, row, 0, func(j int) float64 { return c[(m-1)*n+j] })
				}
			}
			check("Mul", Mul, false, func(i, p, j int) float64 { return x[i*k+p] * y[p*n+j] })
			check("MulAdd", MulAdd, true, func(i, p, j int) float64 { return x[i*k+p] * y[p*n+j] })
			check("TMulAdd", TMulAdd, true, func(i, p, j int) float64 { return x[p*m+i] * y[p*n+j] })
			check("MulT", MulT, false, func(i, p, j int) float64 { return x[i*k+p] * y[j*k+p] })
			dots, other := b.new(m), b.new(m*k)
			RowDots(dots, x, other, k)
			b.check("RowDots", shape, dots, 1e-12, func(i int) float64 {
				return sum(k, func(p int) float64 { return x[i*k+p] * other[i*k+p] })
			})
			point := b.new(k)
			SqDistColumns(row, point, y)
			b.check("SqDistColumns", shape, row, 1e-11, func(j int) float64 {
				return sum(k, func(p int) float64 { return (point[p] - y[p*n+j]) * (point[p] - y[p*n+j]) })
			})
		}
	})
}

func TestLowerProduct(t *testing.T) {
	atEveryLevel(t, func(_ *testing.T, b *buffers) {
		for _, shape := range [][2]int{{0, 3}, {3, 0}, {1, 1}, {13, 5}, {70, 9}, {211, 260}} {
			n, k := shape[0], shape[1]
			x, y, c := b.new(k*n), b.new(k*n), b.new(n*n)
			want := slices.Clone(c)
			TMulAdd(want, x, y, n, k, n)
			TMulAddLower(c, x, y, n, k)
			for i := range n {
				b.check("TMulAddLower", shape, c[i*n:][:i+1], 1e-13, func(j int) float64 { return want[i*n+j] })
			}
		}
	})
}

func TestShortSlicesPanic(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, b *buffers) {
		full, short := b.new(16), b.new(15) // short has spare capacity, which must not count
		for i, call := range []func(){
			func() { Dot(full, short) },
			func() { SqDist(full, short) },
			func() { SqDistBox(full[:8], short) },
			func() { Axpy(1, full, short) },
			func() { Times(full, short, full) },
			func() { Times(full, full, short) },
			func() { Sub(full, full, short) },
			func() { Rotate(full, short, 1, 0) },
			func() { Exp(short, full, 1) },
			func() { SqDistColumns(full[:4], full[:4], short) },
			func() { Mul(short, full, full, 4, 4, 4) },
			func() { MulAdd(full, short, full, 4, 4, 4) },
			func() { TMulAdd(full, full, short, 4, 4, 4) },
			func() { MulT(full, full, short, 4, 4, 4) },
			func() { Mul(full, full, full, -1, 4, 4) },
		} {
			func() {
				defer func() {
					if recover() == nil {
						t.Errorf("call %d did not panic", i)
					}
				}()
				call()
			}()
		}
	})
}

func TestLevelIsCapped(t *testing.T) {
	best := supportedLevel()
	wanted := map[string]int{"": best, "unknown": best}
	for level, name := range levelNames {
		wanted[name] = min(level, best)
	}
	for name, want := range wanted {
		if got := cappedLevel(name); got != want {
			t.Errorf("%q gives level %d, want %d", name, got, want)
		}
	}
}
