package boundary_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/modelfile"
	"atlaslearn/internal/must"
	"atlaslearn/learn/boundary"
	"atlaslearn/manifolds"
)

// surface maps two angles to a point.
type surface func(u, v float64) []float64

func onSphere(longitude, latitude float64) []float64 {
	return []float64{math.Cos(latitude) * math.Cos(longitude), math.Cos(latitude) * math.Sin(longitude), math.Sin(latitude)}
}

func onTorus(scale float64) surface {
	return func(u, v float64) []float64 {
		radius := scale * (2 + math.Cos(v))
		return []float64{radius * math.Cos(u), radius * math.Sin(u), scale * math.Sin(v)}
	}
}

func onKlein(theta, phi float64) []float64 {
	x := make([]float64, 9)
	manifolds.NewKleinBottle().Point(x, theta, phi)
	return x
}

// band draws points with any first angle, and the second within a half-width of the middle.
func (s surface) band(n int, middle, halfWidth float64) atlas.Matrix {
	random := rand.New(rand.NewPCG(uint64(n), math.Float64bits(middle)))
	points := atlas.Matrix{Rows: n, Cols: len(s(0, 0))}
	for range n {
		points.Data = append(points.Data, s(2*math.Pi*random.Float64(), middle+halfWidth*(2*random.Float64()-1))...)
	}
	return points
}

func closed(curve boundary.Curve) bool {
	return curve.Rows > 2 && slices.Equal(curve.Row(0), curve.Row(curve.Rows-1))
}

func length(curve boundary.Curve) (sum float64) {
	for i := 1; i < curve.Rows; i++ {
		sum += dense.Distance(curve.Row(i-1), curve.Row(i))
	}
	return sum
}

// worst returns the largest magnitude of a function over some curves.
func worst(f func(x []float64) float64, curves ...boundary.Curve) (largest float64) {
	for _, curve := range curves {
		for i := range curve.Rows {
			largest = max(largest, math.Abs(f(curve.Row(i))))
		}
	}
	return largest
}

func sphereBands(ctx context.Context) (*boundary.Boundary, error) {
	s := surface(onSphere)
	return boundary.Fit(ctx, must.Get(manifolds.NewSphere(2)), s.band(600, -0.2, 0.2), s.band(400, 0.7, 0.05), boundary.Options{})
}

func TestBandsOfUnequalWidthAndLengthOnASphere(t *testing.T) {
	const middleOfGap = 0.325
	b := must.Get(sphereBands(t.Context()))
	latitude := func(x []float64) float64 { return math.Asin(x[2]) - middleOfGap }
	if curves := b.Curves(); len(curves) != 1 || !closed(curves[0]) || worst(latitude, curves...) > 0.04 {
		t.Fatalf("%d pieces, up to %.3f from the middle of the gap", len(curves), worst(latitude, curves...))
	}
	fresh := surface(onSphere).band(500, 0, math.Pi/2)
	classes := must.Get(b.Predict(t.Context(), fresh))
	for i, distance := range must.Get(b.SignedDistance(t.Context(), fresh)) {
		if want := latitude(fresh.Row(i)); math.Abs(distance-want) > 0.04 || (distance > 0) != (classes[i] == 1) {
			t.Errorf("distance %.3f and class %d, want %.3f", distance, classes[i], want)
		}
	}
}

func TestSignedDistanceIsGeodesic(t *testing.T) {
	b, fresh := must.Get(sphereBands(t.Context())), surface(onSphere).band(300, 0, math.Pi/2)
	for i, got := range must.Get(b.SignedDistance(t.Context(), fresh)) {
		want, curve := math.Inf(1), b.Curves()[0]
		for j := range curve.Rows {
			want = min(want, 2*math.Asin(dense.Distance(curve.Row(j), fresh.Row(i))/2))
		}
		if want > 0.2 && math.Abs(math.Abs(got)/want-1) > 0.012 {
			t.Errorf("got %.4f, want %.4f", got, want)
		}
	}
}

func TestKleinBoundaryGoesRoundTwiceForEachTurnOfAFlow(t *testing.T) {
	klein, s := manifolds.NewKleinBottle(), surface(onKlein)
	b := must.Get(boundary.Fit(t.Context(), klein, s.band(1000, 0, 0.1), s.band(1000, math.Pi, 0.1), boundary.Options{}))
	cosPhi := func(x []float64) float64 {
		_, phi := klein.Polar(x)
		return math.Cos(phi)
	}
	curves := b.Curves()
	if len(curves) != 1 || !closed(curves[0]) || worst(cosPhi, curves...) > 0.02 || math.Abs(length(curves[0])/(2*math.Pi*math.Sqrt(6))-1) > 0.01 {
		t.Errorf("%d pieces, length %.2f, |cos phi| up to %.3f", len(curves), length(curves[0]), worst(cosPhi, curves...))
	}
	for _, flow := range b.Flows() {
		if off := worst(func(x []float64) float64 { return 1 - math.Abs(cosPhi(x)) }, flow...); len(flow) != 1 || !closed(flow[0]) || off > 1e-3 {
			t.Errorf("a flow has %d pieces, and is %.1e off", len(flow), off)
		}
	}
	fresh := s.band(1000, 0, math.Pi)
	for i, class := range must.Get(b.Predict(t.Context(), fresh)) {
		if c := cosPhi(fresh.Row(i)); math.Abs(c) > 0.03 && (c < 0) != (class == 1) {
			t.Errorf("class %d at cos phi = %.3f", class, c)
		}
	}
}

func TestTwoBandsCutATorusInTwoCirclesAtAnyScale(t *testing.T) {
	for _, scale := range []float64{1e-6, 1e6} {
		s := onTorus(scale)
		b := must.Get(boundary.Fit(t.Context(), must.Get(manifolds.NewTorus(2*scale, scale)),
			s.band(500, math.Pi/2, 0.15), s.band(500, -math.Pi/2, 0.15), boundary.Options{}))
		height := worst(func(x []float64) float64 { return x[2] / scale }, b.Curves()...)
		if len(b.Curves()) != 2 || height > 0.05 {
			t.Fatalf("scale %g: %d pieces, height %.3f", scale, len(b.Curves()), height)
		}
		for i, radius := range []float64{3, 1} {
			if got := length(b.Curves()[i]) / (2 * math.Pi * scale); !closed(b.Curves()[i]) || math.Abs(got/radius-1) > 0.01 {
				t.Errorf("scale %g: radius %.3f, want %v", scale, got, radius)
			}
		}
	}
}

func TestSinglePointsArePartedByTheirBisector(t *testing.T) {
	east := atlas.Matrix{Rows: 1, Cols: 3, Data: onSphere(0.6, 0)}
	west := atlas.Matrix{Rows: 5, Cols: 3, Data: slices.Repeat(onSphere(-0.6, 0), 5)}
	b := must.Get(boundary.Fit(t.Context(), must.Get(manifolds.NewSphere(2)), east, west, boundary.Options{}))
	if off := worst(func(x []float64) float64 { return x[1] }, b.Curves()...); len(b.Curves()) != 1 || !closed(b.Curves()[0]) || off > 0.03 {
		t.Errorf("%d pieces, %.3f off", len(b.Curves()), off)
	}
}

func TestMixedClassesEndWithAWarning(t *testing.T) {
	if testing.Short() {
		t.Skip("tries every bandwidth, and traces a long boundary")
	}
	s := surface(onSphere)
	for _, other := range []atlas.Matrix{s.band(300, 0, 0.2), s.band(301, 0, 0.2)} {
		b := must.Get(boundary.Fit(t.Context(), must.Get(manifolds.NewSphere(2)), s.band(300, 0, 0.2), other, boundary.Options{}))
		if len(b.Warnings()) != 1 || slices.ContainsFunc(must.Get(b.SignedDistance(t.Context(), other)), math.IsNaN) {
			t.Errorf("training error %v, warnings %q", b.TrainingError(), b.Warnings())
		}
	}
}

func TestBytesAreTheSameOnAnyThreadsAndRestoreTheBoundary(t *testing.T) {
	b := must.Get(sphereBands(atlas.WithThreads(t.Context(), 1)))
	data := must.Get(b.MarshalBinary())
	if !bytes.Equal(data, must.Get(must.Get(sphereBands(atlas.WithThreads(t.Context(), 3))).MarshalBinary())) {
		t.Error("the bytes depend on the threads")
	}
	fresh, restored := surface(onSphere).band(100, 0, 1), must.Get(boundary.FromBytes(b.Atlas(), data))
	if !slices.Equal(must.Get(b.SignedDistance(t.Context(), fresh)), must.Get(restored.SignedDistance(t.Context(), fresh))) {
		t.Error("the restored boundary differs")
	}
	if _, err := boundary.FromBytes(must.Get(manifolds.NewTorus(2, 1)), data); err == nil {
		t.Error("another atlas was taken")
	}
	for name := range must.Get(modelfile.Decode(data)).Floats {
		file := must.Get(modelfile.Decode(data))
		file.Floats[name] = file.Floats[name][1:]
		if _, err := boundary.FromBytes(b.Atlas(), must.Get(modelfile.Encode(file))); err == nil {
			t.Errorf("a short %s was taken", name)
		}
	}
}

func TestBadInput(t *testing.T) {
	sphere, good := must.Get(manifolds.NewSphere(2)), surface(onSphere).band(20, 0, 1)
	holed := surface(onSphere).band(20, 0, 1)
	holed.Row(7)[1] = math.NaN()
	fit := func(a atlas.Atlas, class atlas.Matrix, bandwidth float64) error {
		_, err := boundary.Fit(t.Context(), a, good, class, boundary.Options{Bandwidth: bandwidth})
		return err
	}
	for want, err := range map[string]error{
		"dimension 3":          fit(must.Get(manifolds.NewSphere(3)), good, 0),
		"X_b has no rows":      fit(sphere, atlas.NewMatrix(0, 3), 0),
		"X_b has 2 columns":    fit(sphere, atlas.NewMatrix(5, 2), 0),
		"X_b has NaN at row 7": fit(sphere, holed, 0),
		"bandwidth is -1":      fit(sphere, good, -1),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := sphereBands(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func ExampleFit() {
	ctx := context.Background()
	sphere, _ := manifolds.NewSphere(2)
	south, north := surface(onSphere).band(500, -0.5, 0.1), surface(onSphere).band(500, 0.5, 0.1)
	b, _ := boundary.Fit(ctx, sphere, south, north, boundary.Options{})
	distances, _ := b.SignedDistance(ctx, atlas.Matrix{Rows: 2, Cols: 3, Data: []float64{0, 0, -1, 0, 0, 1}})
	fmt.Printf("%d curve; the poles are at %.1f\n", len(b.Curves()), distances)
	// Output: 1 curve; the poles are at [-1.6 1.6]
}
