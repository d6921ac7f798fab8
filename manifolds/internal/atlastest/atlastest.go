// Package atlastest is the conformance suite that every atlas must pass.
package atlastest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/internal/simd"
)

// Options say how exact an atlas is. Lengths are in its own units.
type Options struct {
	// Discrepancy bounds the gap between two charts' images of one point.
	Discrepancy float64
	// Geodesic bounds the errors of exp, log, transport and distance over one Step.
	Geodesic float64
	// Step is the length of the test vectors: below the injectivity radius.
	Step float64
}

const samples = 24

// suite holds uniform points x, tangent vectors u and v of length Step, and y = exp(x, v).
type suite struct {
	Options
	atlas      atlas.Atlas
	solver     *geometry.Solver
	x, y, u, v atlas.Matrix
}

// Run checks an atlas without an edge against the contract of [atlas.Atlas] and
// the identities of Riemannian geometry.
func Run(t *testing.T, a atlas.Atlas, options Options) {
	t.Helper()
	s := &suite{Options: options, atlas: a, solver: geometry.NewSolver(a)}
	s.x = must.Get(s.solver.Sample(t.Context(), samples, 1))
	s.u, s.v = s.vectors(t, 2), s.vectors(t, 3)
	s.y = s.exp(t, s.x, s.v)
	t.Run("locate", s.testLocate)
	t.Run("derivatives", s.testDerivatives)
	t.Run("transitions", s.testTransitions)
	t.Run("retraction", s.testRetraction)
	t.Run("geodesics", s.testGeodesics)
	t.Run("metric", s.testMetric)
	t.Run("transport", s.testTransport)
	t.Run("threads", s.testThreads)
}

func small(t *testing.T, what string, value, bound float64) {
	t.Helper()
	if !(math.Abs(value) <= bound) {
		t.Errorf("%s is %.3g, want at most %.3g", what, value, bound)
	}
}

func (s *suite) vectors(t *testing.T, seed uint64) atlas.Matrix {
	t.Helper()
	v, random := atlas.NewMatrix(samples, s.x.Cols), rand.New(rand.NewPCG(seed, 0))
	for i := range v.Data {
		v.Data[i] = random.NormFloat64()
	}
	v = must.Get(atlas.Tangent(t.Context(), s.atlas, s.x, v))
	for row := range samples {
		simd.Scale(s.Step/dense.Norm(v.Row(row)), v.Row(row))
	}
	return v
}

func scaled(m atlas.Matrix, factor float64) atlas.Matrix {
	m.Data = slices.Clone(m.Data)
	simd.Scale(factor, m.Data)
	return m
}

func single(x []float64) atlas.Matrix { return atlas.Matrix{Rows: 1, Cols: len(x), Data: x} }

func (s *suite) exp(t *testing.T, x, v atlas.Matrix) atlas.Matrix {
	t.Helper()
	ends, metEdge, err := s.solver.Exp(t.Context(), x, v)
	if slices.Contains(metEdge, true) {
		t.Error("exp met an edge")
	}
	return must.Get(ends, err)
}

func (s *suite) distances(t *testing.T, x, y atlas.Matrix) []float64 {
	t.Helper()
	return must.Get(s.solver.Distance(t.Context(), x, y, geometry.Options{}))
}

// apart returns the largest distance between the rows. A point may have several
// representatives, so with closed forms the ambient distance will not do.
func (s *suite) apart(t *testing.T, x, y atlas.Matrix) float64 {
	t.Helper()
	if _, ok := s.atlas.(atlas.ClosedForm); ok {
		return slices.Max(s.distances(t, x, y))
	}
	return widest(x, y)
}

func widest(a, b atlas.Matrix) (gap float64) {
	for row := range a.Rows {
		gap = max(gap, dense.Distance(a.Row(row), b.Row(row)))
	}
	return gap
}
