package atlastest

import (
	"slices"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/internal/simd"
)

func (s *suite) testRetraction(t *testing.T) {
	ctx := t.Context()
	small(t, "the move of a second projection", widest(must.Get(atlas.Project(ctx, s.atlas, s.x)), s.x), 1e-7*s.Step)
	small(t, "the normal part of a tangent vector", widest(must.Get(atlas.Tangent(ctx, s.atlas, s.x, s.v)), s.v), 1e-7*s.Step)
	short := scaled(s.v, 0.01)
	moved := must.Get(atlas.Retract(ctx, s.atlas, s.x, short, atlas.RetractOptions{}))
	small(t, "the gap between retract and exp on a short step", s.apart(t, moved, s.exp(t, s.x, short)), 1e-4*s.Step)
}

func (s *suite) testGeodesics(t *testing.T) {
	ctx, accurate := t.Context(), geometry.Options{}
	small(t, "the error of log after exp", widest(must.Get(s.solver.Log(ctx, s.x, s.y, accurate)), s.v), s.Geodesic)
	for _, distance := range s.distances(t, s.x, s.y) {
		small(t, "the error of the distance to exp", distance-s.Step, s.Geodesic)
	}
	paths := must.Get(s.solver.Geodesic(ctx, s.x, s.y, 5, accurate))
	stops := atlas.NewMatrix(samples, s.x.Cols)
	for i := range 5 {
		for row := range samples {
			copy(stops.Row(row), paths.Row(row)[i*s.x.Cols:])
		}
		small(t, "the gap between geodesic and exp", s.apart(t, stops, s.exp(t, s.x, scaled(s.v, float64(i)/4))), s.Geodesic)
	}
	pair := atlas.Matrix{Rows: 2, Cols: s.x.Cols, Data: slices.Concat(s.x.Row(0), s.y.Row(0))}
	mean := must.Get(s.solver.Mean(ctx, pair, []float64{3, 1}))
	small(t, "the error of the mean of two points", s.apart(t, single(mean), s.exp(t, s.x.Slice(0, 1), scaled(s.v.Slice(0, 1), 0.25))), s.Geodesic)
}

func (s *suite) testMetric(t *testing.T) {
	const n = 8
	x := s.x.Slice(0, n)
	table := must.Get(s.solver.PairwiseDistances(t.Context(), x, nil, geometry.Options{}))
	for i := range n {
		small(t, "the gap between pairwise and rowwise distances", dense.Distance(table.Row(i), s.distances(t, x.Slice(i, i+1), x)), 1e-9*s.Step)
		for j := range n {
			for k := range n {
				small(t, "the excess over a detour", max(0, table.Row(i)[j]-table.Row(i)[k]-table.Row(k)[j]), 10*s.Geodesic)
			}
		}
	}
}

func (s *suite) testTransport(t *testing.T) {
	ctx, accurate := t.Context(), geometry.Options{}
	u, v := must.Get(s.solver.Transport(ctx, s.x, s.y, s.u, accurate)), must.Get(s.solver.Transport(ctx, s.x, s.y, s.v, accurate))
	for row := range samples {
		small(t, "the change of length", dense.Norm(u.Row(row))-s.Step, 1e-7*s.Step)
		small(t, "the change of inner product", simd.Dot(u.Row(row), v.Row(row))-simd.Dot(s.u.Row(row), s.v.Row(row)), 1e-7*s.Step*s.Step)
	}
	small(t, "the normal part after transport", widest(must.Get(atlas.Tangent(ctx, s.atlas, s.y, u)), u), 1e-7*s.Step)
	small(t, "the turn of a geodesic's own velocity", widest(must.Get(s.solver.Log(ctx, s.y, s.x, accurate)), scaled(v, -1)), s.Geodesic)
	small(t, "the error there and back", widest(must.Get(s.solver.Transport(ctx, s.y, s.x, u, accurate)), s.u), s.Geodesic)
}

// testThreads wants the same bytes from a new solver on other threads, and from a row on its own.
func (s *suite) testThreads(t *testing.T) {
	far := must.Get(s.solver.Sample(t.Context(), samples, 9))
	results := func(solver *geometry.Solver, threads, rows int) []float64 {
		ctx := atlas.WithThreads(t.Context(), threads)
		return slices.Concat(
			must.Get(solver.Sample(ctx, rows, 5)).Row(2),
			must.Get(solver.Log(ctx, s.x.Slice(samples-rows, samples), far.Slice(samples-rows, samples), geometry.Options{})).Slice(rows-3, rows).Data,
			must.Get(solver.Mean(ctx, s.y.Slice(0, 3), nil)))
	}
	if !slices.Equal(results(s.solver, 1, 3), results(geometry.NewSolver(s.atlas), 3, samples)) {
		t.Error("the results depend on the threads or the batch")
	}
}
