package knn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// cloud returns noisy points of a sphere that spans rank of the dim coordinates.
func cloud(n, rank, dim int, noise float64) dense.Matrix {
	rng := rand.New(rand.NewPCG(uint64(n), 7))
	points := dense.New(n, dim)
	for i := range n {
		row := points.Row(i)
		for j := range rank {
			row[j] = rng.NormFloat64()
		}
		simd.Scale(1/dense.Norm(row), row)
		for j := range row {
			row[j] += noise * rng.NormFloat64()
		}
	}
	return points
}

func mapped(points dense.Matrix, f func(row int, v float64) float64) dense.Matrix {
	for i, v := range points.Data {
		points.Data[i] = f(i/points.Cols, v)
	}
	return points
}

// checkRow compares a row of a result with a sort of all the points.
func checkRow(t *testing.T, points dense.Matrix, x []float64, skip int, index []int32, distance []float64) {
	t.Helper()
	var all []entry
	for i := range points.Rows {
		square := 0.0
		for j, v := range points.Row(i) {
			square += (v - x[j]) * (v - x[j])
		}
		if i != skip {
			all = append(all, entry{math.Sqrt(square), int32(i)})
		}
	}
	slices.SortStableFunc(all, func(a, b entry) int { return cmp.Compare(a.key, b.key) })
	for j, want := range all[:len(index)] {
		if index[j] != want.index || math.Abs(distance[j]-want.key) > 1e-14*want.key {
			t.Fatalf("neighbour %d is %d at %v, want %d at %v", j, index[j], distance[j], want.index, want.key)
		}
	}
}

func TestSearchesAreExact(t *testing.T) {
	clouds := map[string]dense.Matrix{
		"tiny":    cloud(3, 2, 2, 0),
		"line":    cloud(200, 1, 1, 1),
		"flat":    cloud(700, 3, 9, 0),
		"full":    cloud(500, 40, 40, 0.1),
		"wide":    cloud(70, 5, 300, 0.01),
		"offset":  mapped(cloud(500, 3, 20, 0.1), func(_ int, v float64) float64 { return 1e6 + 1e-3*v }),
		"small":   mapped(cloud(300, 3, 5, 0.1), func(_ int, v float64) float64 { return 1e-30 * v }),
		"apart":   mapped(cloud(400, 3, 20, 0.1), func(row int, v float64) float64 { return v + 1e9*float64(row%2) }),
		"lattice": mapped(cloud(600, 3, 4, 1), func(_ int, v float64) float64 { return math.Round(v) }),
		"equal":   mapped(cloud(300, 3, 4, 1), func(int, float64) float64 { return 3 }),
	}
	for name, points := range clouds {
		for _, grouped := range []bool{false, true} {
			if testing.Short() && points.Rows > 400 {
				continue
			}
			t.Run(fmt.Sprint(name, "/grouped=", grouped), func(t *testing.T) {
				ix, err := Build(parallel.WithThreads(t.Context(), 3), points)
				if err != nil || !reflect.DeepEqual(ix, New(points)) {
					t.Fatalf("the index failed, or depends on the threads: %v", err)
				}
				ix.grouped = grouped
				for _, k := range []int{1, min(15, points.Rows-1), min(150, points.Rows-1)} {
					graph, err := ix.Graph(t.Context(), k)
					found, searchErr := ix.Search(parallel.WithThreads(t.Context(), 3), points, k)
					if err := errors.Join(err, searchErr); err != nil {
						t.Fatal(err)
					}
					searcher, one, oneDistance := ix.NewSearcher(), make([]int32, k), make([]float64, k)
					for i := 0; i < points.Rows; i += 23 {
						index, distance := graph.Row(i)
						checkRow(t, points, points.Row(i), i, index, distance)
						index, distance = found.Row(i)
						checkRow(t, points, points.Row(i), -1, index, distance)
						searcher.Nearest(one, oneDistance, points.Row(i))
						if !slices.Equal(one, index) || !slices.Equal(oneDistance, distance) {
							t.Fatalf("row %d differs between Nearest and Search", i)
						}
						away := slices.Clone(points.Row(i))
						simd.Scale(1.5, away[:1])
						searcher.Nearest(one[:1], oneDistance, away)
						checkRow(t, points, away, -1, one[:1], oneDistance)
					}
				}
			})
		}
	}
}

func TestStrategyFollowsIntrinsicDimension(t *testing.T) {
	if New(cloud(3000, 3, 30, 0)).grouped || !New(cloud(3000, 30, 30, 0)).grouped {
		t.Error("want single descents on a surface, and groups on a cloud of full dimension")
	}
}

func TestCopiesAreNotAllRead(t *testing.T) {
	s := New(dense.New(5000, 3)).NewSearcher()
	s.Nearest(make([]int32, 15), make([]float64, 15), make([]float64, 3))
	if s.scanned > 2 {
		t.Errorf("read %d leaves", s.scanned)
	}
}

func TestNearestMarksMissingPointsAndDoesNotAllocate(t *testing.T) {
	for n := range 3 {
		s, index, distance, x := New(cloud(n, 2, 2, 0)).NewSearcher(), make([]int32, 3), make([]float64, 3), []float64{0, 0}
		if allocations := testing.AllocsPerRun(3, func() { s.Nearest(index, distance, x) }); allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
		if slices.Index(index, -1) != n || !math.IsInf(distance[n], 1) {
			t.Errorf("%d points gave %v at %v", n, index, distance)
		}
	}
}

func TestRefusals(t *testing.T) {
	ix := New(cloud(10, 2, 2, 0))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Build(cancelled, ix.points); err == nil {
		t.Error("a cancelled build succeeded")
	}
	for name, call := range map[string]func() (Result, error){
		"too many":  func() (Result, error) { return ix.Graph(t.Context(), 10) },
		"none":      func() (Result, error) { return ix.Graph(t.Context(), 0) },
		"cancelled": func() (Result, error) { return ix.Graph(cancelled, 2) },
		"columns":   func() (Result, error) { return ix.Search(t.Context(), dense.New(2, 3), 1) },
		"NaN":       func() (Result, error) { return ix.Search(t.Context(), cloud(2, 2, 2, math.NaN()), 1) },
	} {
		if _, err := call(); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func BenchmarkGraph(b *testing.B) {
	for _, c := range []struct {
		n, rank, dim int
		noise        float64
	}{{10000, 3, 9, 0}, {10000, 3, 9, 0.05}, {20000, 6, 50, 0.03}, {10000, 30, 30, 0}, {2000, 6, 2000, 0.01}} {
		points := cloud(c.n, c.rank, c.dim, c.noise)
		b.Run(fmt.Sprint(c), func(b *testing.B) {
			for b.Loop() {
				if _, err := New(points).Graph(b.Context(), 15); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkSearchAmongAMillion(b *testing.B) {
	points, queries := cloud(1000000, 8, 30, 0.08), cloud(20000, 8, 30, 0.08)
	ix := New(points)
	for b.Loop() {
		if _, err := ix.Search(b.Context(), queries, 1); err != nil {
			b.Fatal(err)
		}
	}
}
