package cells_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/learn/cells"
	"atlaslearn/manifolds"
)

func gaussian(n, cols int, seed uint64) atlas.Matrix {
	m, random := dense.New(n, cols), rand.New(rand.NewPCG(seed, 0))
	for i := range m.Data {
		m.Data[i] = random.NormFloat64()
	}
	return m
}

func TestNearestAcrossSeveralIndexes(t *testing.T) {
	if testing.Short() {
		t.Skip("needs more cells than one index holds")
	}
	known, points := gaussian(70_000, 64, 1), gaussian(12, 64, 2)
	index, distance, err := cells.Nearest(t.Context(), known, points)
	if err != nil {
		t.Fatal(err)
	}
	all := make([]float64, known.Rows)
	for p := range points.Rows {
		for i := range all {
			all[i] = dense.Distance(known.Row(i), points.Row(p))
		}
		if least := slices.Min(all); all[index[p]] != least || math.Abs(distance[p]-least) > 1e-12 {
			t.Errorf("point %d: cell %d at %v, but the nearest is at %v", p, index[p], distance[p], least)
		}
	}
}

func TestInterpolateCopesWithIdenticalCells(t *testing.T) {
	values := atlas.Matrix{Rows: 2, Cols: 1, Data: []float64{1, 3}}
	got := must.Get(cells.Interpolate(t.Context(), dense.New(2, 1), values, atlas.Matrix{Rows: 2, Cols: 1, Data: []float64{0, 5}}))
	if dense.Distance(got.Data, []float64{2, 2}) > 1e-12 {
		t.Errorf("got %v", got.Data)
	}
}

// poles pushes a point of the circle away from the x axis: the angle moves at sin(angle) cos(angle).
type poles struct{}

func (poles) AmbientDim() int { return 2 }
func (poles) NewEvaluator() func(dst, x []float64) {
	return func(dst, x []float64) { dst[0], dst[1] = 0, x[1] }
}

func circle(n int, from, to float64) (points atlas.Matrix, angles []float64, types []int) {
	points = dense.New(n, 2)
	for i := range n {
		angle := from + (to-from)*(float64(i)+0.5)/float64(n)
		points.Row(i)[1], points.Row(i)[0] = math.Sincos(angle)
		angles, types = append(angles, angle), append(types, map[bool]int{true: 1}[angle > 0])
	}
	return points, angles, types
}

// The chance of reaching the upper pole first is a ratio of the diffusion's scale function.
func upperChance(angle, noise float64) float64 {
	var below, total float64
	for s := -math.Pi / 2; s < math.Pi/2; s += 1e-3 {
		if total += math.Exp(-math.Pow(math.Sin(s)/noise, 2)); s < angle {
			below = total
		}
	}
	return below / total
}

func TestFatesMatchTheScaleFunction(t *testing.T) {
	const noise = 0.3
	known, _, types := circle(400, -math.Pi, math.Pi)
	for n, pooled := range map[int]int{5: 1, 500: 10, 30_000: 400} {
		if pooled > 1 && testing.Short() {
			continue
		}
		starts, angles, _ := circle(n, -0.5, 0.5)
		table := must.Get(cells.Fates(t.Context(), must.Get(manifolds.NewSphere(1)), poles{}, known, types, starts, cells.FateOptions{Noise: noise, End: 5}))
		square := 0.0
		for i := 0; i < n; i += 1 + n/100 {
			want := upperChance(angles[i], noise)
			miss := table.Probability.Row(i)[1] - want
			square += miss * miss / float64(min(n, 100))
			if math.Abs(miss) > 0.005+4*math.Sqrt(want*(1-want)/float64(table.Paths)) {
				t.Errorf("%d starts, angle %.2f: off by %.3f", n, angles[i], miss)
			}
		}
		if table.Pooled != pooled || math.Sqrt(square) > 0.03 {
			t.Errorf("%d starts: %d pooled, RMS error %v", n, table.Pooled, math.Sqrt(square))
		}
	}
}

func TestFatesDoNotDependOnThreads(t *testing.T) {
	known, _, types := circle(40, -math.Pi, math.Pi)
	run := func(threads int) []float64 {
		o := cells.FateOptions{Paths: 30, End: 1, Noise: 1, Terminal: []int{1}}
		return must.Get(cells.Fates(atlas.WithThreads(t.Context(), threads), must.Get(manifolds.NewSphere(1)), poles{}, known, types, known, o)).Probability.Data
	}
	if !slices.Equal(run(1), run(3)) {
		t.Error("the fates differ")
	}
}

func TestBadInputIsNamed(t *testing.T) {
	ctx, ring := t.Context(), must.Get(manifolds.NewSphere(1))
	known, _, types := circle(40, -math.Pi, math.Pi)
	holed := gaussian(40, 2, 1)
	holed.Row(31)[1] = math.NaN()
	fates := func(types []int, starts atlas.Matrix, o cells.FateOptions) error {
		_, err := cells.Fates(ctx, ring, poles{}, known, types, starts, o)
		return err
	}
	third := func(_, _ any, err error) error { return err }
	pca := cells.PCA{Loadings: gaussian(2, 1, 1)}
	for want, err := range map[string]error{
		"types has 3 entries":      fates(types[:3], known, cells.FateOptions{}),
		"starts has NaN at row 31": fates(types, holed, cells.FateOptions{}),
		"terminal has the type 2":  fates(types, known, cells.FateOptions{Terminal: []int{2}}),
		"paths in all":             fates(types, known, cells.FateOptions{Paths: 1 << 40}),
		"cells has NaN at row 31":  third(cells.Nearest(ctx, holed, known)),
		"cells is empty":           third(cells.Nearest(ctx, dense.New(0, 2), known)),
		"n_neighbors is -1":        third(cells.Transitions(ctx, ring, known, known, cells.TransitionOptions{Neighbors: -1})),
		"velocities has 3 rows":    third(cells.Transitions(ctx, ring, known, known.Slice(0, 3), cells.TransitionOptions{})),
		"scale has 0 at row 1":     third(pca.Velocity(ctx, known, cells.Transform{Scale: []float64{1, 0}})),
		"counts is 3 x 2":          third(pca.Velocity(ctx, known, cells.Transform{Counts: known.Slice(0, 3)})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func ExampleTangentShare() {
	ring, _ := manifolds.NewSphere(1)
	cell := atlas.Matrix{Rows: 1, Cols: 2, Data: []float64{1, 0}}
	share, _ := cells.TangentShare(context.Background(), ring, cell, atlas.Matrix{Rows: 1, Cols: 2, Data: []float64{3, 4}})
	fmt.Printf("%.2f\n", share)
	// Output: [0.64]
}
