package cover

import (
	"bytes"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/internal/parallel"
)

// tube is a line of length 40 whose noise has the spreads 1, 2 and 3 across it.
func tube(n int) dense.Matrix {
	points, random := dense.New(n, 4), rand.New(rand.NewPCG(1, 2))
	for i := range n {
		copy(points.Row(i), []float64{40 * random.Float64(), random.NormFloat64(), 2 * random.NormFloat64(), 3 * random.NormFloat64()})
	}
	return points
}

func TestCoversDependOnNeitherOrderCopiesThreadsNorAFile(t *testing.T) {
	points := tube(400)
	first := must.Get(Lay(parallel.WithThreads(t.Context(), 1), nil, points, 7))
	shuffled := dense.Select(points, append(rand.New(rand.NewPCG(3, 4)).Perm(400), 5, 5, 9))
	second := must.Get(Lay(parallel.WithThreads(t.Context(), 3), nil, dense.Select(shuffled, rand.New(rand.NewPCG(5, 6)).Perm(403)), 7))
	encoded := must.Get(first.MarshalBinary())
	if !bytes.Equal(encoded, must.Get(second.MarshalBinary())) {
		t.Error("the same cells in another order have other covers")
	}
	decoded := must.Get(Decode(encoded))
	if !reflect.DeepEqual(decoded.Covers, first.Covers) || !reflect.DeepEqual(must.Get(decoded.Place(t.Context(), points)), must.Get(first.Place(t.Context(), points))) {
		t.Error("decoded covers differ")
	}
}

func TestPlacesInterpolateAndKnowStrangers(t *testing.T) {
	points := tube(1500)
	s := must.Get(Lay(t.Context(), nil, points.Slice(0, 1000), 0))
	points.Row(1499)[1] = 100
	placed := Placed{s, must.Get(s.Place(t.Context(), points.Slice(1000, 1500)))}
	if err := placed.Check(); err != nil {
		t.Fatal(err)
	}
	along := must.Get(placed.Spread(t.Context(), dense.Matrix{Rows: s.Len(), Cols: 1, Data: s.Points.Transposed().Row(0)}, math.NaN()))
	miss := 0.0
	for i, found := range along.Data[:499] {
		miss += math.Abs(found-points.Row(1000 + i)[0]) / 499
	}
	if !(miss < 0.7) || !math.IsNaN(along.Data[499]) {
		t.Errorf("new cells are off by %v on average, and a stranger gets %v", miss, along.Data[499])
	}
	if placed.Places[3] = int32(s.Len()) << weightBits; placed.Check() == nil {
		t.Error("a mark that does not exist was accepted")
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(must.Get(must.Get(Lay(f.Context(), nil, tube(30), 0)).MarshalBinary()))
	f.Fuzz(func(t *testing.T, encoded []byte) {
		s, err := Decode(encoded)
		if err == nil && !slices.Equal(must.Get(s.MarshalBinary()), encoded) {
			t.Error("decoding lost something")
		}
	})
}
