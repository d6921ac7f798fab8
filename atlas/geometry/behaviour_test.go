package geometry_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/internal/simd"
	"atlaslearn/manifolds"
)

func TestGeodesicsGoRoundAHole(t *testing.T) {
	ctx, ring := t.Context(), learnedAnnulus()
	for angle := 0.0; angle < math.Pi; angle += 0.4 {
		sin, cos := math.Sincos(angle)
		x, y := point(1.5*cos, 1.5*sin, 0), point(-1.5*cos, -1.5*sin, 0)
		path := must.Get(ring.Geodesic(ctx, x, y, 100, accurate))
		nearest := 2.0
		for i := range 100 {
			nearest = min(nearest, dense.Norm(path.Data[3*i:3*i+3]))
		}
		// Two tangents and an arc, about a hole that is smaller by the edge's margin: a neighbourhood's radius or two.
		around := func(r float64) float64 { return 2*math.Sqrt(1.5*1.5-r*r) + r*(math.Pi-2*math.Acos(r/1.5)) }
		distance := must.Get(ring.Distance(ctx, x, y, accurate))[0]
		if nearest < 0.8 || distance < around(nearest) || distance > around(1) {
			t.Errorf("the path comes within %v of the centre, and its length is %v, want about %v", nearest, distance, around(1))
		}
	}
}

func TestGeodesicsGoRoundANarrowSlit(t *testing.T) {
	slow(t)
	for seed := range uint64(3) {
		square := learnFrom(shapes.Cloud(8_000, 3, seed, 0, func(x []float64, random *rand.Rand) {
			for math.Abs(x[0]) < 0.12 && x[1] < 0.6 {
				x[0], x[1] = 2*random.Float64()-1, 2*random.Float64()-1
			}
		}), 2, 14)
		want := 2*math.Hypot(0.18, 1.4) + 0.24
		if got := must.Get(square.Distance(t.Context(), point(-0.3, -0.8, 0), point(0.3, -0.8, 0), accurate))[0]; got < 0.85*want || got > want {
			t.Errorf("the distance is %v, want %v less the edge's margin", got, want)
		}
	}
}

func TestExpStopsAtTheEdge(t *testing.T) {
	ctx, ring := t.Context(), learnedAnnulus()
	v := atlas.Matrix{Rows: 3, Cols: 3, Data: []float64{0, 0.5, 0, 5, 0, 0, -3, 0, 0}}
	ends, metEdge, err := ring.Exp(ctx, point(1.5, 0, 0), v)
	if err != nil || !slices.Equal(metEdge, []bool{false, true, true}) {
		t.Fatalf("exp gave %v and %v", metEdge, err)
	}
	within(t, "ends", rowErrors(ends, atlas.Matrix{Rows: 3, Cols: 3, Data: []float64{1.5, 0.5, 0, 2, 0, 0, 1, 0, 0}}), 0.12, 0.15)
	if _, metEdge, _ = ring.Exp(ctx, ends.Slice(1, 2), point(-0.5, 0, 0)); metEdge[0] {
		t.Error("a geodesic cannot leave the edge inwards")
	}
}

func TestComponentsAreInfinitelyFarApart(t *testing.T) {
	ctx := t.Context()
	circles := learnFrom(shapes.Cloud(1000, 2, 1, 0, func(x []float64, random *rand.Rand) {
		shapes.Sphere(x, random)
		x[0] += 10 * float64(random.IntN(2))
	}), 1, 16)
	x, y := point(1, 0), atlas.Matrix{Rows: 2, Cols: 2, Data: []float64{0, 1, 9, 0}}
	for _, method := range []geometry.Method{geometry.Accurate, geometry.Interpolated, geometry.Graph, geometry.Naive} {
		if d := must.Get(circles.PairwiseDistances(ctx, x, y, geometry.Options{Method: method})).Data; math.Abs(d[0]-math.Pi/2) > 2e-3 || !math.IsInf(d[1], 1) {
			t.Errorf("%s distances are %v, want pi/2 and infinity", method, d)
		}
	}
	for name, err := range map[string]error{
		"log":       second(circles.Log(ctx, x, y, accurate)),
		"geodesic":  second(circles.Geodesic(ctx, x, y, 5, accurate)),
		"transport": second(circles.Transport(ctx, x, y, x, geometry.Options{Method: geometry.Identity})),
		"mean":      second(circles.Mean(ctx, y, nil)),
	} {
		if err == nil || !strings.Contains(err.Error(), "components") || !strings.Contains(err.Error(), "row 1") {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func second[T any](_ T, err error) error { return err }

// The tolerances are four standard errors.
func TestSamplesAreUniformByVolume(t *testing.T) {
	slow(t)
	const n = 10_000
	lopsided := shapes.Cloud(10_000, 3, 1, 0, func(x []float64, random *rand.Rand) {
		for shapes.Sphere(x, random); random.Float64() > 0.6+0.4*x[2]; {
			shapes.Sphere(x, random)
		}
	})
	sphere := learnFrom(lopsided, 2, 32)
	points, cursor := must.Get(sphere.Sample(t.Context(), n, 0)), atlas.NewCursor(sphere.model)
	shared := func(points atlas.Matrix) (share float64) {
		for row := range points.Rows {
			cursor.Probe(points.Row(row))
			if _, weights := cursor.Members(); weights[0] < 0.7 {
				share += 1 / float64(points.Rows)
			}
		}
		return share
	}
	if got, want := shared(points), shared(shapes.Cloud(4*n, 3, 2, 0, shapes.Sphere)); math.Abs(got-want) > 0.022 {
		t.Errorf("%v of the samples lie where charts overlap, want %v", got, want)
	}
	if height := mean(points.Transposed().Row(2)); math.Abs(height) > 0.023 {
		t.Errorf("the samples' mean height is %v, want 0", height)
	}
	// A torus's area element is R + r cos(phi), so the mean distance from its axis is R + r^2 / 2R.
	points = must.Get(geometry.NewSolver(must.Get(manifolds.NewTorus(2, 1))).Sample(t.Context(), n, 0))
	radius := 0.0
	for row := range n {
		radius += dense.Norm(points.Row(row)[:2]) / n
	}
	if math.Abs(radius-2.25) > 0.027 {
		t.Errorf("the torus's samples are %v from the axis on average, want 2.25", radius)
	}
}

func mean(values []float64) (sum float64) {
	for _, v := range values {
		sum += v / float64(len(values))
	}
	return sum
}

func TestTorusCurvature(t *testing.T) {
	solver := geometry.NewSolver(must.Get(manifolds.NewTorus(3, 1)))
	x := must.Get(solver.Sample(t.Context(), 50, 0))
	got := must.Get(solver.ScalarCurvature(t.Context(), x))
	for row := range x.Rows {
		radius := dense.Norm(x.Row(row)[:2])
		if want := 2 * (radius - 3) / radius; math.Abs(got.Value[row]-want) > 1e-12 || got.StandardError[row] != 0 {
			t.Errorf("the curvature is %v ± %v, want %v", got.Value[row], got.StandardError[row], want)
		}
	}
}

// The product of a sphere and a circle is curved only in the sphere's planes.
func TestSectionalCurvatureTellsPlanesApart(t *testing.T) {
	slow(t)
	product := learnFrom(shapes.Cloud(12_000, 5, 1, 0, func(x []float64, random *rand.Rand) {
		shapes.Sphere(x[:3], random)
		shapes.Sphere(x[3:], random)
	}), 3, 60)
	v := atlas.Matrix{Rows: 3, Cols: 5, Data: []float64{1, 3, 0, 0, 0, 0, 0, 7, 0, 1, 0, 1, 0, 0, 1}}
	got := must.Get(product.SectionalCurvature(t.Context(), point(0, 0, 1, 1, 0), point(2, 0, 0, 0, 0), v)).Value
	if dense.Distance(got, []float64{1, 0, 0.5}) > 0.06 {
		t.Errorf("the curvatures are %v, want 1, 0 and 0.5", got)
	}
}

func TestNoiseIsNotReadAsCurvature(t *testing.T) {
	for name, c := range map[string]struct {
		shape func(x []float64, random *rand.Rand)
		truth float64
	}{
		"sphere": {func(x []float64, random *rand.Rand) { shapes.Sphere(x[:3], random) }, 2},
		"cylinder": {func(x []float64, random *rand.Rand) {
			shapes.Sphere(x[:2], random)
			x[2] = 2 * random.Float64()
		}, 0},
	} {
		noisy := learnFrom(shapes.Cloud(6_000, 20, 1, 0.02, c.shape), 2, 40)
		got := must.Get(noisy.ScalarCurvature(t.Context(), shapes.Cloud(500, 20, 2, 0, c.shape)))
		scores := make([]float64, len(got.Value))
		for i := range scores {
			scores[i] = math.Abs(got.Value[i]-c.truth) / got.StandardError[i]
		}
		if math.Abs(mean(got.Value)-c.truth) > 0.15 || quantile(scores, 0.5) < 0.2 || quantile(scores, 0.95) > 3 {
			t.Errorf("%s: the mean curvature is %v, and the median and 95th percentile of its errors are %v and %v standard errors",
				name, mean(got.Value), quantile(scores, 0.5), quantile(scores, 0.95))
		}
	}
}

func TestMeanOfACap(t *testing.T) {
	slow(t)
	ctx := t.Context()
	x := shapes.Cloud(150, 3, 7, 0, func(x []float64, random *rand.Rand) {
		for shapes.Sphere(x, random); x[0] < -0.3; {
			shapes.Sphere(x, random)
		}
	})
	weights := make([]float64, x.Rows)
	for row := range weights {
		weights[row] = float64(row % 4)
	}
	exact := geometry.NewSolver(must.Get(manifolds.NewSphere(2)))
	want := must.Get(exact.Mean(ctx, x, weights))
	pull := make([]float64, 3)
	simd.Mul(pull, weights, must.Get(exact.Log(ctx, point(want...), x, accurate)).Data, 1, x.Rows, 3)
	if dense.Norm(pull) > 1e-8 || want[0] < 0.9 {
		t.Errorf("the logarithms at the mean %v sum to %v", want, pull)
	}
	if got := must.Get(learnedSphere().Mean(ctx, x, weights)); dense.Distance(got, want) > 1e-3 {
		t.Errorf("the learned mean is %v, want %v", got, want)
	}
}

func TestResultsFollowScaleAndOffset(t *testing.T) {
	slow(t)
	ctx := t.Context()
	results := func(scale, offset float64) []float64 {
		move := func(m atlas.Matrix) atlas.Matrix {
			for i := range m.Data {
				m.Data[i] = scale*m.Data[i] + offset
			}
			return m
		}
		s := learnFrom(move(shapes.Cloud(1500, 3, 1, 0, shapes.Sphere)), 2, 16)
		x, y := move(shapes.Cloud(10, 3, 2, 0, shapes.Sphere)), move(shapes.Cloud(10, 3, 3, 0, shapes.Sphere))
		logs := must.Get(s.Log(ctx, x, y, accurate))
		ends, _, err := s.Exp(ctx, x, logs)
		out := slices.Concat(logs.Data, rowErrors(must.Get(ends, err), y), must.Get(s.DistancesFrom(ctx, x.Slice(0, 1), y)))
		curvature := must.Get(s.ScalarCurvature(ctx, x)).Value
		simd.Scale(1/scale, out)
		simd.Scale(scale*scale, curvature)
		return append(out, curvature...)
	}
	want := results(1, 0)
	for _, c := range [][2]float64{{1e-6, 0}, {1e6, 0}, {1, 1e6}} {
		if gap := dense.Distance(results(c[0], c[1]), want); !(gap < 1e-4) {
			t.Errorf("with scale %g and offset %g the results differ by %v", c[0], c[1], gap)
		}
	}
}

func TestEqualAndNearlyEqualPoints(t *testing.T) {
	ctx, s := t.Context(), learnedSphere()
	x := point(0, 0, 1)
	for _, gap := range []float64{0, 1e-7, 1e-4, 1e-2} {
		y := point(gap, 0, 1)
		distance, log := must.Get(s.Distance(ctx, x, y, accurate))[0], must.Get(s.Log(ctx, x, y, accurate))
		carried := must.Get(s.Transport(ctx, x, y, point(0, 1, 0), accurate))
		if !(math.Abs(distance-gap) <= 0.01*gap && dense.Distance(log.Data, []float64{gap, 0, 0}) <= 0.01*gap && math.Abs(carried.Data[1]-1) < 1e-4) {
			t.Errorf("%g apart, the distance is %v, the log %v and the transport %v", gap, distance, log.Data, carried.Data)
		}
	}
}

func TestACancelledNetIsBuiltAgain(t *testing.T) {
	solver, x := geometry.NewSolver(klein), shapes.Cloud(2, 9, 1, 0, onKlein)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for range 5 {
		if _, err := solver.PairwiseDistances(ctx, x, nil, accurate); !errors.Is(err, context.Canceled) {
			t.Fatalf("a cancelled call gave %v", err)
		}
	}
	if d := must.Get(solver.PairwiseDistances(t.Context(), x, nil, accurate)); !(d.Data[1] > 0) {
		t.Errorf("the distances are %v", d.Data)
	}
}
