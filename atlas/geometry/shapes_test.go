package geometry_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn"
	"atlaslearn/manifolds"
)

var accurate geometry.Options

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func point(x ...float64) atlas.Matrix { return atlas.Matrix{Rows: 1, Cols: len(x), Data: x} }

// cloud draws points from a shape, and adds Gaussian noise.
func cloud(n, ambient int, seed uint64, noise float64, shape func(x []float64, random *rand.Rand)) atlas.Matrix {
	points, random := atlas.NewMatrix(n, ambient), rand.New(rand.NewPCG(seed, 4))
	for row := range n {
		shape(points.Row(row), random)
		for i := range ambient {
			points.Row(row)[i] += noise * random.NormFloat64()
		}
	}
	return points
}

func onSphere(x []float64, random *rand.Rand) {
	for i := range x {
		x[i] = random.NormFloat64()
	}
	simd.Scale(1/dense.Norm(x), x)
}

var klein = manifolds.NewKleinBottle()

func onKlein(x []float64, random *rand.Rand) {
	klein.Point(x, math.Pi*random.Float64(), 2*math.Pi*random.Float64())
}

// onAnnulus is uniform on the flat ring between the radii 1 and 2.
func onAnnulus(x []float64, random *rand.Rand) {
	radius := math.Sqrt(1 + 3*random.Float64())
	sin, cos := math.Sincos(2 * math.Pi * random.Float64())
	x[0], x[1] = radius*cos, radius*sin
}

type learned struct {
	*geometry.Solver
	model *atlas.Model
}

func learnFrom(points atlas.Matrix, dim, charts int) learned {
	model := must(learn.Atlas(context.Background(), points, learn.Options{Dim: dim, NumCharts: charts}))
	return learned{geometry.NewSolver(model), model}
}

var (
	learnedSphere  = sync.OnceValue(func() learned { return learnFrom(cloud(10_000, 3, 1, 0, onSphere), 2, 48) })
	learnedKlein   = sync.OnceValue(func() learned { return learnFrom(cloud(10_000, 9, 1, 0, onKlein), 2, 64) })
	learnedAnnulus = sync.OnceValue(func() learned { return learnFrom(cloud(6_000, 3, 1, 0, onAnnulus), 2, 16) })
)

func quantile(values []float64, q float64) float64 {
	return slices.Sorted(slices.Values(values))[int(q*float64(len(values)-1))]
}

func rowErrors(got, want atlas.Matrix) []float64 {
	errors := make([]float64, got.Rows)
	for row := range errors {
		errors[row] = dense.Distance(got.Row(row), want.Row(row))
	}
	return errors
}

func relativeErrors(got, want []float64) []float64 {
	errors := make([]float64, len(got))
	for i := range errors {
		errors[i] = math.Abs(got[i]/want[i] - 1)
	}
	return errors
}

// within holds the median and the largest of some errors to their bounds.
func within(t *testing.T, what string, errors []float64, median, largest float64) {
	t.Helper()
	report := t.Logf
	if !(quantile(errors, 0.5) <= median && slices.Max(errors) <= largest) {
		report = t.Errorf
	}
	report("%s: median error %.2g (bound %g), largest %.2g (bound %g)", what, quantile(errors, 0.5), median, slices.Max(errors), largest)
}

func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("takes a second or more")
	}
}
