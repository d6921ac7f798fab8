package geometry_test

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/internal/simd"
	"atlaslearn/manifolds"
)

func kleinGeodesics(t *testing.T) (x, y atlas.Matrix, distances []float64) {
	t.Helper()
	folder := os.Getenv("ATLASLEARN_DATA")
	if folder == "" {
		t.Skip("needs klein_geodesics.csv: set ATLASLEARN_DATA to its folder")
	}
	file := must.Get(os.Open(filepath.Join(folder, "klein_geodesics.csv")))
	defer func() { _ = file.Close() }()
	records := must.Get(csv.NewReader(file).ReadAll())[1:]
	x, y = atlas.NewMatrix(len(records), 9), atlas.NewMatrix(len(records), 9)
	for row, record := range records {
		field := func(i int) float64 { return must.Get(strconv.ParseFloat(record[i], 64)) }
		klein.Point(x.Row(row), field(0), field(1))
		klein.Point(y.Row(row), field(2), field(3))
		distances = append(distances, field(4))
	}
	return x, y, distances
}

func TestKleinDistances(t *testing.T) {
	slow(t)
	x, y, truth := kleinGeodesics(t)
	for _, c := range []struct {
		name               string
		solver             *geometry.Solver
		method             geometry.Method
		median, distortion float64
	}{
		{"exact", geometry.NewSolver(klein), geometry.Accurate, 5e-5, 1.002},
		{"learned", learnedKlein().Solver, geometry.Accurate, 5e-4, 1.02},
		{"graph", learnedKlein().Solver, geometry.Graph, 0.02, 1.1},
		{"noisy", learnFrom(shapes.Cloud(10_000, 9, 1, 0.05, onKlein), 2, 64).Solver, geometry.Accurate, 0.01, 1.1},
	} {
		ratios := must.Get(c.solver.Distance(t.Context(), x, y, geometry.Options{Method: c.method}))
		within(t, c.name, relativeErrors(ratios, truth), c.median, c.distortion-1)
		for i := range ratios {
			ratios[i] /= truth[i]
		}
		if distortion := slices.Max(ratios) / slices.Min(ratios); !(distortion <= c.distortion) {
			t.Errorf("%s: distortion %v, want at most %v", c.name, distortion, c.distortion)
		}
	}
}

func TestLearnedSphereMatchesTheClosedForms(t *testing.T) {
	ctx, sphere, got := t.Context(), must.Get(manifolds.NewSphere(2)), learnedSphere()
	want := geometry.NewSolver(sphere)
	x, y := shapes.Cloud(200, 3, 2, 0, shapes.Sphere), shapes.Cloud(200, 3, 3, 0, shapes.Sphere)
	v := must.Get(atlas.Tangent(ctx, sphere, x, shapes.Cloud(200, 3, 4, 0, shapes.Sphere)))
	logs := must.Get(want.Log(ctx, x, y, accurate))
	within(t, "distance", relativeErrors(must.Get(got.Distance(ctx, x, y, accurate)), must.Get(want.Distance(ctx, x, y, accurate))), 1e-4, 2e-3)
	within(t, "log", rowErrors(must.Get(got.Log(ctx, x, y, accurate)), logs), 1e-3, 0.05)
	within(t, "transport", rowErrors(must.Get(got.Transport(ctx, x, y, v, accurate)), must.Get(want.Transport(ctx, x, y, v, accurate))), 1e-3, 0.05)
	ends, metEdge, err := got.Exp(ctx, x, logs)
	if err != nil || slices.Contains(metEdge, true) {
		t.Fatalf("a sphere has no edge, but exp gave %v and %v", metEdge, err)
	}
	within(t, "exp", rowErrors(ends, y), 1e-3, 5e-3)
	within(t, "scalar curvature", relativeErrors(must.Get(got.ScalarCurvature(ctx, x)).Value, slices.Repeat([]float64{2}, x.Rows)), 0.005, 0.02)
	within(t, "sectional curvature", relativeErrors(must.Get(got.SectionalCurvature(ctx, x, v, logs)).Value, slices.Repeat([]float64{1}, x.Rows)), 0.005, 0.02)
	paths, exact := must.Get(got.Geodesic(ctx, x, y, 7, accurate)), must.Get(want.Geodesic(ctx, x, y, 7, accurate))
	within(t, "geodesic", rowErrors(paths, exact), 3e-3, 0.05)

	for _, method := range []geometry.Method{geometry.Graph, geometry.Naive} {
		within(t, string(method), relativeErrors(must.Get(got.Distance(ctx, x, y, geometry.Options{Method: method})), must.Get(want.Distance(ctx, x, y, accurate))), 0.02, 0.15)
	}
}

// The published approximations are of first order, so they are tested on short steps.
func TestApproximationsAreCloseNearby(t *testing.T) {
	ctx, sphere := t.Context(), must.Get(manifolds.NewSphere(2))
	want := geometry.NewSolver(sphere)
	x := shapes.Cloud(100, 3, 2, 0, shapes.Sphere)
	v := must.Get(atlas.Tangent(ctx, sphere, x, shapes.Cloud(100, 3, 4, 0, shapes.Sphere)))
	simd.Scale(0.3, v.Data)
	y := must.Get(atlas.Retract(ctx, sphere, x, v, atlas.RetractOptions{}))
	for _, got := range []*geometry.Solver{learnedSphere().Solver, want} {
		within(t, "naive", relativeErrors(must.Get(got.Distance(ctx, x, y, geometry.Options{Method: geometry.Naive})), must.Get(want.Distance(ctx, x, y, accurate))), 1e-3, 0.1)
		within(t, "retraction", rowErrors(must.Get(got.Log(ctx, x, y, geometry.Options{Method: geometry.Retraction})), must.Get(want.Log(ctx, x, y, accurate))), 0.02, 0.06)
		within(t, "identity", rowErrors(must.Get(got.Transport(ctx, x, y, v, geometry.Options{Method: geometry.Identity})), must.Get(want.Transport(ctx, x, y, v, accurate))), 0.03, 0.08)
	}
}

func TestFiveDimensionalSphere(t *testing.T) {
	slow(t)
	ctx, got := t.Context(), learnFrom(shapes.Cloud(8_000, 6, 1, 0, shapes.Sphere), 5, 30)
	want := geometry.NewSolver(must.Get(manifolds.NewSphere(5)))
	x, y := shapes.Cloud(40, 6, 2, 0, shapes.Sphere), shapes.Cloud(40, 6, 3, 0, shapes.Sphere)
	within(t, "distance", relativeErrors(must.Get(got.Distance(ctx, x, y, accurate)), must.Get(want.Distance(ctx, x, y, accurate))), 2e-3, 0.02)
	within(t, "log", rowErrors(must.Get(got.Log(ctx, x, y, accurate)), must.Get(want.Log(ctx, x, y, accurate))), 0.02, 0.2)
	within(t, "field", relativeErrors(must.Get(got.DistancesFrom(ctx, x.Slice(0, 1), y)), must.Get(want.DistancesFrom(ctx, x.Slice(0, 1), y))), 4e-3, 0.02)
}

func TestTransportRoundTheKleinBottleReversesOrientation(t *testing.T) {
	for name, solver := range map[string]*geometry.Solver{"exact": geometry.NewSolver(klein), "learned": learnedKlein().Solver} {
		// The loop phi = 0 is a geodesic, and closes at theta = pi with phi reversed.
		const legs = 5
		stops, frame := atlas.NewMatrix(legs+1, 9), atlas.NewMatrix(2, 9)
		for leg := range stops.Rows {
			klein.Point(stops.Row(leg), math.Pi*float64(leg)/legs, 0)
		}
		klein.Point(frame.Row(0), 1e-6, 0)
		klein.Point(frame.Row(1), 0, 1e-6)
		simd.Axpy(-1, stops.Row(0), frame.Row(0))
		simd.Axpy(-1, stops.Row(0), frame.Row(1))
		dense.Orthonormalize(frame.Data, 2, 9)
		carried := frame
		for leg := range legs {
			carried = must.Get(solver.Transport(t.Context(), stops.Slice(leg, leg+1), stops.Slice(leg+1, leg+2), carried, accurate))
		}
		holonomy := make([]float64, 4)
		simd.MulT(holonomy, carried.Data, frame.Data, 2, 9, 2)
		if dense.Distance(holonomy, []float64{1, 0, 0, -1}) > 0.02 {
			t.Errorf("%s: the holonomy is %v, want the reflection of phi", name, holonomy)
		}
	}
}

// On a surface of revolution the moment of a geodesic's velocity about the axis is constant.
func TestTorusGeodesicsKeepClairautsConstant(t *testing.T) {
	ctx, torus := t.Context(), must.Get(manifolds.NewTorus(2, 1))
	solver := geometry.NewSolver(torus)
	x, y := must.Get(solver.Sample(ctx, 50, 1)), must.Get(solver.Sample(ctx, 50, 2))
	leaving, returning := must.Get(solver.Log(ctx, x, y, accurate)), must.Get(solver.Log(ctx, y, x, accurate))
	moment := func(x, v []float64) float64 { return (x[0]*v[1] - x[1]*v[0]) / dense.Norm(v) }
	errors := make([]float64, x.Rows)
	for row := range errors {
		errors[row] = math.Abs(moment(x.Row(row), leaving.Row(row)) + moment(y.Row(row), returning.Row(row)))
	}
	within(t, "Clairaut's constant", errors, 1e-4, 1e-3)
}

func TestInterpolatedDistancesFollowTheAccurateOnes(t *testing.T) {
	slow(t)
	ctx, solver := t.Context(), learnedKlein()
	roots, y := shapes.Cloud(3, 9, 5, 0, onKlein), shapes.Cloud(300, 9, 6, 0, onKlein)
	all := must.Get(solver.PairwiseDistances(ctx, y, roots, accurate))
	first, nearest := make([]float64, y.Rows), make([]float64, y.Rows)
	for row := range y.Rows {
		first[row], nearest[row] = all.Row(row)[0], slices.Min(all.Row(row))
	}
	within(t, "one root", relativeErrors(must.Get(solver.PairwiseDistances(ctx, roots.Slice(0, 1), y, geometry.Options{Method: geometry.Interpolated})).Data, first), 5e-4, 0.01)
	within(t, "three roots", relativeErrors(must.Get(solver.DistancesFrom(ctx, roots, y)), nearest), 5e-4, 0.015)
	within(t, "roots themselves", must.Get(solver.DistancesFrom(ctx, y, y)), 0, 0)
}

func BenchmarkKleinDistance(b *testing.B) {
	solver, x, y := learnedKlein(), shapes.Cloud(1000, 9, 2, 0, onKlein), shapes.Cloud(1000, 9, 3, 0, onKlein)
	ctx := atlas.WithThreads(b.Context(), 1)
	must.Get(solver.Distance(ctx, x.Slice(0, 1), y.Slice(0, 1), accurate))
	for b.Loop() {
		must.Get(solver.Distance(ctx, x, y, accurate))
	}
}
