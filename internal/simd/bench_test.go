package simd

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func randomVector(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rand.Float64()
	}
	return x
}

// timeAtEveryLevel names its results Benchmark<Kernel>/<shape>/<level>, which bench/kernels.py reads.
func timeAtEveryLevel(b *testing.B, shape string, operations int, call func()) {
	b.Helper()
	defer func(saved int) { level = saved }(level)
	for level = range supportedLevel() + 1 {
		b.Run(shape+"/"+Level(), func(b *testing.B) {
			for b.Loop() {
				call()
			}
			b.ReportMetric(float64(operations)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOPS")
		})
	}
}

func timeVectors(b *testing.B, perElement int, lengths []int, kernel func(x, y []float64)) {
	b.Helper()
	for _, n := range lengths {
		x, y := randomVector(n), randomVector(n)
		timeAtEveryLevel(b, fmt.Sprint(n), perElement*n, func() { kernel(x, y) })
	}
}

func timeProducts(b *testing.B, perTerm int, kernel func(c, a, b []float64, m, k, n int), shapes ...[3]int) {
	b.Helper()
	for _, shape := range shapes {
		m, k, n := shape[0], shape[1], shape[2]
		c, x, y := randomVector(m*n), randomVector(m*k), randomVector(k*n)
		timeAtEveryLevel(b, fmt.Sprintf("%dx%dx%d", m, k, n), perTerm*m*k*n, func() { kernel(c, x, y, m, k, n) })
	}
}

var shortLengths, longLengths = []int{3, 9, 30, 1000}, []int{100, 5000}

func BenchmarkPeak(b *testing.B) {
	defer func(saved int) { level = saved }(level)
	for level = levelGo + 1; level <= supportedLevel(); level++ {
		b.Run("FMA/"+Level(), func(b *testing.B) {
			operations := 0
			for b.Loop() {
				operations += spin(10000)
			}
			b.ReportMetric(float64(operations)/float64(b.Elapsed().Nanoseconds()), "GFLOPS")
		})
	}
}

func BenchmarkDot(b *testing.B) { timeVectors(b, 2, shortLengths, func(x, y []float64) { Dot(x, y) }) }

func BenchmarkSqDist(b *testing.B) {
	timeVectors(b, 3, shortLengths, func(x, y []float64) { SqDist(x, y) })
}

func BenchmarkAxpy(b *testing.B) {
	timeVectors(b, 2, shortLengths, func(x, y []float64) { Axpy(1e-9, x, y) })
}

func BenchmarkArgMin(b *testing.B) {
	timeVectors(b, 1, longLengths, func(x, _ []float64) { ArgMin(x) })
}

// An exponential counts as the 19 multiplications and multiply-adds of the kernel.
func BenchmarkExp(b *testing.B) {
	timeVectors(b, 2*19, longLengths, func(x, y []float64) { Exp(y, x, -3) })
}

func BenchmarkSqDistColumns(b *testing.B) {
	timeProducts(b, 3, func(c, x, columns []float64, _, _, _ int) { SqDistColumns(c, x, columns) },
		[3]int{1, 9, 32}, [3]int{1, 30, 30}, [3]int{1, 2, 2000}, [3]int{1, 9, 256}, [3]int{1, 30, 2000})
}

func BenchmarkMul(b *testing.B) {
	timeProducts(b, 2, Mul, [3]int{1, 15, 9}, [3]int{2, 15, 9}, [3]int{1, 21, 30}, [3]int{5, 21, 30},
		[3]int{96, 51, 32}, [3]int{256, 10, 256}, [3]int{256, 31, 5000}, [3]int{1000, 1000, 1000})
}

func BenchmarkMulT(b *testing.B) {
	timeProducts(b, 2, MulT, [3]int{1, 30, 5}, [3]int{5, 30, 5}, [3]int{25, 30, 5}, [3]int{256, 30, 2000}, [3]int{500, 2000, 500})
}

func BenchmarkTMulAdd(b *testing.B) {
	timeProducts(b, 2, TMulAdd, [3]int{30, 25, 30}, [3]int{15, 500, 15}, [3]int{21, 2000, 50}, [3]int{180, 2000, 180})
}

func BenchmarkTMulAddLower(b *testing.B) {
	timeProducts(b, 1, func(c, x, _ []float64, n, k, _ int) { TMulAddLower(c, x, x, n, k) },
		[3]int{180, 2000, 180}, [3]int{5000, 256, 5000})
}
