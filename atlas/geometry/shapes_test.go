package geometry_test

import (
	"context"
	"math"
	"slices"
	"sync"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/learn"
	"atlaslearn/manifolds"
)

var accurate geometry.Options

func point(x ...float64) atlas.Matrix { return atlas.Matrix{Rows: 1, Cols: len(x), Data: x} }

var (
	klein   = manifolds.NewKleinBottle()
	onKlein = shapes.Klein(klein.Point)
)

type learned struct {
	*geometry.Solver
	model *atlas.Model
}

func learnFrom(points atlas.Matrix, dim, charts int) learned {
	model := must.Get(learn.Atlas(context.Background(), points, learn.Options{Dim: dim, NumCharts: charts}))
	return learned{geometry.NewSolver(model), model}
}

var (
	learnedSphere  = sync.OnceValue(func() learned { return learnFrom(shapes.Cloud(10_000, 3, 1, 0, shapes.Sphere), 2, 48) })
	learnedKlein   = sync.OnceValue(func() learned { return learnFrom(shapes.Cloud(10_000, 9, 1, 0, onKlein), 2, 64) })
	learnedAnnulus = sync.OnceValue(func() learned { return learnFrom(shapes.Cloud(6_000, 3, 1, 0, shapes.Annulus), 2, 16) })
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
