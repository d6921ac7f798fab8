package manifolds

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/manifolds/internal/atlastest"
)

// grassmannCase is a Grassmannian with the helpers that its tests share.
type grassmannCase struct {
	*testing.T
	*grassmannFormulas
	random *rand.Rand
}

func newGrassmannCase(t *testing.T, n, k int) grassmannCase {
	t.Helper()
	g, err := NewGrassmann(n, k)
	if err != nil {
		t.Fatal(err)
	}
	return grassmannCase{t, g.newFormulas(), rand.New(rand.NewPCG(uint64(n), uint64(k)))}
}

func (c grassmannCase) gaussian(size int) []float64 {
	v := make([]float64, size)
	for i := range v {
		v[i] = c.random.NormFloat64()
	}
	return v
}

func (c grassmannCase) result(write func(dst []float64)) []float64 {
	dst := c.g.newBasis()
	write(dst)
	return dst
}

func (c grassmannCase) point() []float64 {
	return c.result(func(x []float64) { c.Sample(x, c.random) })
}

func (c grassmannCase) unitTangent(x []float64) []float64 {
	v := c.result(func(v []float64) { c.Tangent(v, x, c.gaussian(len(x))) })
	simd.Scale(1/dense.Norm(v), v)
	return v
}

// mixed returns another basis of the same subspace, which is not orthonormal.
func (c grassmannCase) mixed(x []float64) []float64 {
	return c.result(func(y []float64) { simd.Mul(y, x, c.gaussian(c.g.k*c.g.k), c.g.n, c.g.k, c.g.k) })
}

// tilted returns the first k axes, each turned by an angle towards one of the next k.
func (c grassmannCase) tilted(angles ...float64) []float64 {
	x, k := c.g.newBasis(), c.g.k
	for j := range k {
		x[j*k+j] = 1
	}
	for j, angle := range angles {
		if x[(k+j)*k+j], x[j*k+j] = math.Sincos(angle); angle == math.Pi/2 {
			x[j*k+j] = 0
		}
	}
	return x
}

func (c grassmannCase) within(what string, miss, tolerance float64) {
	c.Helper()
	if !(math.Abs(miss) <= tolerance) {
		c.Errorf("Gr(%d,%d): %s is off by %g", c.g.n, c.g.k, what, miss)
	}
}

func (c grassmannCase) orthonormal(what string, x []float64) {
	c.Helper()
	gram := make([]float64, c.g.k*c.g.k)
	c.work.Inner(gram, x, x)
	for j := range c.g.k {
		gram[j*c.g.k+j]--
	}
	c.within(what+"'s orthonormality", dense.Norm(gram), 1e-13)
}

func TestGrassmannConforms(t *testing.T) {
	for _, shape := range [][2]int{{3, 1}, {5, 2}, {7, 4}} {
		atlastest.Run(t, newGrassmannCase(t, shape[0], shape[1]).g, atlastest.Options{Discrepancy: 1e-12, Geodesic: 1e-9, Step: 1})
	}
}

func TestGrassmannDistanceIsThePrincipalAngles(t *testing.T) {
	c, right := newGrassmannCase(t, 8, 3), math.Pi/2
	for _, angles := range [][]float64{{}, {1e-12}, {1e-9, 2e-9}, {0.3, 0.3, 1.2}, {right}, {right, 1e-9}, {right - 1e-9, 1}, {right, right, right}} {
		x, y := c.tilted(), c.tilted(angles...)
		c.within("the distance", c.Distance(x, y)-dense.Norm(angles), 1e-15*dense.Norm(angles))
		x, y = c.mixed(x), c.mixed(y)
		c.within("the distance in other bases", c.Distance(x, y)-dense.Norm(angles), 1e-13)
		log := c.result(func(v []float64) { c.Log(v, x, y) })
		c.within("exp of log", c.Distance(c.result(func(z []float64) { c.Exp(z, x, log) }), y), 1e-12)
	}
}

func TestGrassmannGeodesics(t *testing.T) {
	for _, shape := range [][2]int{{2, 1}, {5, 1}, {5, 4}, {7, 3}, {7, 5}, {60, 12}} {
		c := newGrassmannCase(t, shape[0], shape[1])
		x, y := c.point(), c.point()
		u, v := c.unitTangent(x), c.unitTangent(x)
		end := c.result(func(z []float64) { c.Exp(z, x, v) })
		c.orthonormal("exp", end)
		c.within("log of exp", dense.Distance(c.result(func(w []float64) { c.Log(w, x, end) }), v), 1e-13)

		// Parallel transport is the limit of projecting in small steps.
		const steps = 2000
		log, at, stepwise := c.result(func(w []float64) { c.Log(w, x, y) }), c.g.newBasis(), slices.Clone(u)
		for i := range steps {
			part := slices.Clone(log)
			simd.Scale(float64(i+1)/steps, part)
			c.Exp(at, x, part)
			c.work.Tangent(stepwise, at, stepwise)
		}
		turn := make([]float64, c.g.k*c.g.k)
		c.work.Inner(turn, at, y)
		want := c.result(func(w []float64) { simd.Mul(w, stepwise, turn, c.g.n, c.g.k, c.g.k) })
		carried := c.result(func(w []float64) { c.Transport(w, x, y, u) })
		c.within("transport", dense.Distance(carried, want), 1e-3)
		c.within("the carried length", dense.Norm(carried)-1, 1e-13)

		if c.g.Dim() > 1 {
			// Geodesics that leave at a right angle are t sqrt(2) (1 - K t^2 / 12) apart.
			simd.Axpy(-simd.Dot(u, v), v, u)
			simd.Scale(1/dense.Norm(u), u)
			curvature, step := c.SectionalCurvature(x, u, v), 0.01
			simd.Scale(step, u)
			simd.Scale(step, v)
			apart := c.Distance(c.result(func(z []float64) { c.Exp(z, x, u) }), c.result(func(z []float64) { c.Exp(z, x, v) }))
			c.within("curvature", curvature-12*(1-apart/step/math.Sqrt2)/(step*step), 1e-3)
		}
	}
}

func TestGrassmannTakesAnyBasisOfFullRank(t *testing.T) {
	c := newGrassmannCase(t, 9, 3)
	x := c.point()
	for _, scales := range [][3]float64{{1e-200, 1e-200, 1e-200}, {1e50, 1e50, 1e50}, {1e-9, 1, 1e9}, {1.1, 1, 0.9}} {
		scaled := slices.Clone(x)
		for i := range scaled {
			scaled[i] *= scales[i%3]
		}
		if err := c.Validate("X", 0, scaled); err != nil {
			t.Error(err)
		}
		c.within("the projection", dense.Distance(c.result(func(y []float64) { c.Project(y, scaled) }), x), 1e-13)
	}
	for i := 0; i < len(x); i += 3 {
		x[i+2] = x[i] - 3*x[i+1]
	}
	if c.Validate("X", 0, x) == nil || c.Validate("X", 0, c.g.newBasis()) == nil {
		t.Error("a basis of low rank was accepted")
	}
	y := c.point()
	c.orthonormal("a huge step", c.result(func(z []float64) { v := c.unitTangent(y); simd.Scale(1e50, v); c.Exp(z, y, v) }))
}

func TestGrassmannChartNumbers(t *testing.T) {
	for _, shape := range [][2]int{{2, 1}, {6, 3}, {7, 6}, {9, 2}} {
		n, k := shape[0], shape[1]
		numbers, seen, back := newChartNumbers(n, k), map[int]bool{}, make([]int, k)
		for _, rows := range combin.Combinations(n, k) {
			chart := numbers.number(rows)
			numbers.rows(back, chart)
			if seen[chart] = true; chart >= numbers.count || !slices.Equal(back, rows) || len(numbers.exchanges(chart)) != k*(n-k) {
				t.Fatalf("rows %v of %d have number %d, which gives %v", rows, n, chart, back)
			}
		}
		if len(seen) != numbers.count {
			t.Errorf("%d numbers are used of %d", len(seen), numbers.count)
		}
	}
	if newChartNumbers(100, 5).count != 75287520 || newChartNumbers(300, 10).count != 0 {
		t.Error("wrong counts")
	}
}

func TestGrassmannCharts(t *testing.T) {
	for _, shape := range [][2]int{{3, 1}, {5, 2}, {6, 4}, {40, 12}} { // the last has general centres
		c := newGrassmannCase(t, shape[0], shape[1])
		charts, d, size := c.g.NewCharts(), c.g.Dim(), c.g.AmbientDim()
		// The longest rows of this basis are dependent.
		lumpy := c.g.newBasis()
		for i := range c.g.n {
			lumpy[i*c.g.k+min(max(i-1, 0), c.g.k-1)] = 1
		}
		for _, x := range [][]float64{c.point(), c.point(), c.tilted(), lumpy} {
			xi, other, back := make([]float64, d), make([]float64, d), make([]float64, d)
			chart := charts.Locate(xi, c.mixed(x))
			embed := func(chart int, xi []float64) []float64 {
				return c.result(func(y []float64) { charts.Embed(y, chart, xi) })
			}
			if !charts.InDomain(chart, xi) {
				t.Errorf("Gr%v: a point lies outside its own chart", shape)
			}
			c.within("embed of locate", c.Distance(embed(chart, xi), x), 1e-12)

			simd.Axpy(100, c.gaussian(d), xi)
			next := charts.IdentifyNewChart(chart, xi)
			if charts.Transition(other, chart, next, xi); !charts.InDomain(next, other) {
				t.Errorf("Gr%v: a point lies outside its new chart", shape)
			}
			c.within("a transition", c.Distance(embed(chart, xi), embed(next, other)), 1e-10)

			const h = 1e-6
			xi, tau := c.gaussian(d), c.gaussian(d)
			ahead, behind, jacobian := slices.Clone(xi), slices.Clone(xi), make([]float64, d*size)
			simd.Axpy(h, tau, ahead)
			simd.Axpy(-h, tau, behind)
			charts.Jacobian(jacobian, chart, xi)
			moved := embed(chart, ahead)
			simd.Axpy(-1, embed(chart, behind), moved)
			moved = c.result(func(v []float64) { c.Tangent(v, embed(chart, xi), moved) })
			simd.Axpy(-2*h, c.result(func(v []float64) { simd.Mul(v, tau, jacobian, 1, d, size) }), moved)
			c.within("the Jacobian", dense.Norm(moved)/h, 1e-6)

			next = c.g.Neighbors(chart)[0]
			charts.Transition(other, chart, next, ahead)
			charts.Transition(back, chart, next, behind)
			simd.Axpy(-1, back, other)
			charts.TransitionVector(back, chart, next, xi, tau)
			simd.Axpy(-2*h, back, other)
			c.within("a vector's transition", dense.Norm(other)/h/dense.Norm(back), 1e-5)
		}
	}
}
