package manifolds

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

func (c grassmannCase) power(center []float64, count int, scaling string) dense.Matrix {
	c.Helper()
	samples, err := c.g.GeodesicPower(c.Context(), center, count, PowerOptions{2, scaling, c.random.Uint64()})
	if err != nil {
		c.Fatal(err)
	}
	return samples
}

func (c grassmannCase) stack(points ...[]float64) dense.Matrix {
	return dense.Matrix{Rows: len(points), Cols: c.g.AmbientDim(), Data: slices.Concat(points...)}
}

func (c grassmannCase) onlineMean(method string, batches ...dense.Matrix) (*OnlineMean, []float64) {
	c.Helper()
	m, err := c.g.NewOnlineMean(method)
	for i := 0; i < len(batches) && err == nil; i++ {
		err = m.Update(c.Context(), batches[i])
	}
	if err != nil {
		c.Fatal(err)
	}
	mean, _ := m.Mean()
	c.orthonormal("the mean", mean.Data)
	return m, mean.Data
}

// frechetMean iterates the definition to its fixed point.
func (c grassmannCase) frechetMean(samples dense.Matrix) []float64 {
	mean := slices.Clone(samples.Row(0))
	for range 25 {
		step := c.g.newBasis()
		for i := range samples.Rows {
			simd.Axpy(1/float64(samples.Rows), c.result(func(v []float64) { c.Log(v, mean, samples.Row(i)) }), step)
		}
		mean = c.result(func(x []float64) { c.Exp(x, mean, step) })
	}
	return mean
}

func TestOnlineMeansFindTheFrechetMean(t *testing.T) {
	c := newGrassmannCase(t, 12, 3)
	samples := c.power(c.point(), 300, "paper")
	want := c.frechetMean(samples)
	for i := range samples.Rows {
		copy(samples.Row(i), c.mixed(samples.Row(i)))
	}
	for method := range meanMethods {
		_, mean := c.onlineMean(method, samples)
		c.within(method, c.Distance(mean, want), map[bool]float64{false: 0.01, true: 0.1}[method == "paper"])
		if m, pieces := c.onlineMean(method, samples.Slice(0, 1), samples.Slice(1, 1), samples.Slice(1, 77), samples.Slice(77, 300)); !slices.Equal(pieces, mean) || m.Count() != 300 {
			t.Errorf("%q depends on the batches", method)
		}
	}
}

func TestOnlineMeanMatchesGifeeOnWideSamples(t *testing.T) {
	c := newGrassmannCase(t, 30, 5)
	var ours, theirs float64
	for range 4 {
		center := c.point()
		samples := c.power(center, 500, "default")
		_, mean := c.onlineMean("default", samples)
		_, gifee := c.onlineMean("gifee", samples)
		ours, theirs = ours+c.Distance(mean, center), theirs+c.Distance(gifee, center)
	}
	c.within("the ratio of errors", ours/theirs-1, 0.1)
}

func TestOnlineMeanWeighsFarSamplesByAngle(t *testing.T) {
	c := newGrassmannCase(t, 6, 2)
	for _, angle := range []float64{1, math.Pi/2 - 1e-2, math.Pi/2 - 1e-7, math.Pi / 2} {
		near, far := c.tilted(), c.tilted(angle)
		for _, count := range []int{2, 100} {
			samples := c.stack(append(slices.Repeat([][]float64{near}, count-1), far)...)
			_, mean := c.onlineMean("default", samples)
			c.within("the pull of one sample", c.Distance(mean, near)-angle/float64(count), 1e-5)
			for method := range meanMethods {
				c.onlineMean(method, samples)
			}
		}
	}
}

func TestOnlineMeanIsUnchangedByARefusal(t *testing.T) {
	c := newGrassmannCase(t, 6, 2)
	samples := c.power(c.point(), 40, "paper")
	m, _ := c.onlineMean("default", samples.Slice(0, 20))
	flat, spoilt, endless := c.point(), c.point(), c.point()
	spoilt[3], endless[5] = math.NaN(), math.Inf(1)
	for i := 0; i < len(flat); i += 2 {
		flat[i+1] = 0.3 * flat[i]
	}
	for _, bad := range [][]float64{flat, spoilt, endless, c.g.newBasis()} {
		if err := m.Update(t.Context(), c.stack(c.point(), c.point(), bad)); err == nil || !strings.Contains(err.Error(), "row 2") {
			t.Errorf("got %v", err)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if m.Update(cancelled, samples) == nil || m.Update(t.Context(), samples.Slice(20, 40)) != nil {
		t.Error("want only the cancelled update to fail")
	}
	got, _ := m.Mean()
	if _, want := c.onlineMean("default", samples); !slices.Equal(got.Data, want) || m.Count() != 40 {
		t.Error("a refused batch left a trace")
	}
}

func TestGeodesicPowerOfLines(t *testing.T) {
	// A uniform line of the plane is at a uniform angle, so the mean distance is (pi/2) / (p + 2).
	c := newGrassmannCase(t, 2, 1)
	center, total := c.point(), 0.0
	one, _ := c.g.GeodesicPower(parallel.WithThreads(t.Context(), 1), center, 20000, DefaultPowerOptions())
	three, _ := c.g.GeodesicPower(parallel.WithThreads(t.Context(), 3), center, 20000, DefaultPowerOptions())
	for i := range one.Rows {
		total += c.Distance(center, one.Row(i))
	}
	c.within("the mean distance", total/20000-math.Pi/8, 0.01)
	if !slices.Equal(one.Data, three.Data) {
		t.Error("the samples depend on the threads")
	}
}

func ExampleGrassmann_NewOnlineMean() {
	lines, _ := NewGrassmann(2, 1)
	mean, _ := lines.NewOnlineMean("default")
	_ = mean.Update(context.Background(), dense.Matrix{Rows: 2, Cols: 2, Data: []float64{5, 0, -1, -1}})
	basis, _ := mean.Mean()
	fmt.Printf("%d samples, %.1f degrees\n", mean.Count(), math.Atan(basis.Data[1]/basis.Data[0])*180/math.Pi)
	// Output: 2 samples, 22.5 degrees
}

func BenchmarkOnlineMean(b *testing.B) {
	for _, shape := range [][2]int{{30, 5}, {100, 5}, {300, 10}} {
		g, _ := NewGrassmann(shape[0], shape[1])
		center := grassmannCase{grassmannFormulas: g.newFormulas()}.tilted()
		for _, scaling := range []string{"paper", "default"} {
			b.Run(fmt.Sprint(shape, scaling), func(b *testing.B) {
				samples, _ := g.GeodesicPower(b.Context(), center, 1000, PowerOptions{Power: 2, Scaling: scaling})
				for b.Loop() {
					m, _ := g.NewOnlineMean("default")
					if err := m.Update(b.Context(), samples); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
