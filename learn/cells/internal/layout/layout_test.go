package layout

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"atlaslearn/internal/dense"
)

// sketch returns a graph with cells along straight edges, whose pseudotime is x.
func sketch(kind string, nodes []float64, edges ...int) Figure {
	f := Figure{Kind: kind, Points: dense.Matrix{Rows: len(nodes) / 2, Cols: 2, Data: nodes}, Edges: edges}
	const each = 200
	f.Cells, f.Times = dense.New(each*len(edges)/2, 2), dense.New(each*len(edges)/2, 2)
	random := rand.New(rand.NewPCG(1, 2))
	for row := range f.Cells.Rows {
		i, share := row/each, random.Float64()
		for axis := range 2 {
			f.Cells.Row(row)[axis] = mix(f.Points.Row(edges[2*i])[axis], f.Points.Row(edges[2*i+1])[axis], share)
		}
		copy(f.Times.Row(row), []float64{f.Cells.Row(row)[0], math.NaN()})
		f.Branch = append(f.Branch, i)
	}
	return f
}

func arrange(t *testing.T, f Figure) Layout {
	t.Helper()
	l, err := Arrange(f)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func length(line dense.Matrix) float64 { return dense.ArcLengths(line)[line.Rows-1] }

func TestACurveRunsThroughTheMiddleOfAThickBentBranch(t *testing.T) {
	f, random := sketch("branches", []float64{-1, 0, 1, 0}, slices.Repeat([]int{0, 1}, 8)...), rand.New(rand.NewPCG(3, 4))
	f.Edges = f.Edges[:2]
	for row := range f.Cells.Rows {
		angle, radius := math.Pi*random.Float64(), 0.8+0.4*random.Float64()
		copy(f.Cells.Row(row), []float64{-radius * math.Cos(angle), radius * math.Sin(angle)})
		f.Branch[row], f.Times.Row(row)[0] = 0, angle+0.2*random.NormFloat64()
	}
	curve := arrange(t, f).Curves[0]
	for i := range curve.Rows {
		if radius := dense.Norm(curve.Row(i)); math.Abs(radius-1) > 0.1 {
			t.Fatalf("vertex %d is at radius %v", i, radius)
		}
	}
	if length(curve) > 1.02*math.Pi {
		t.Errorf("the curve meanders: its length is %v", length(curve))
	}
}

func TestATreeJoinsItsNodesAndKeepsItsEdgesApart(t *testing.T) {
	for name, c := range map[string]struct {
		nodes       []float64
		edges, ends []int
	}{
		"line":        {[]float64{0, 0, 1, 0}, []int{0, 1}, []int{1}},
		"diamond":     {[]float64{0, 0, 1, 0, 2, 0, 3, 0}, []int{0, 1, 1, 2, 1, 2, 2, 3}, []int{3, 3, 3, 3}},
		"apart":       {[]float64{0, 0, 1, 0, 0, 1, 1, 1}, []int{0, 1, 2, 3}, []int{1, 3}},
		"side merge":  {[]float64{0, 0, 0, 1, 1, 0, 2, 1, 3, 1, 3, 0}, []int{0, 2, 2, 3, 2, 5, 1, 3, 3, 4}, []int{-1, 4, 5, 4, 4}},
		"loop":        {[]float64{0, 0, 1, 0}, []int{0, 0, 0, 1}, []int{-1, 1}},
		"ring":        {[]float64{0, 0, 1, 0, 2, 1, 3, 0}, []int{0, 1, 1, 2, 2, 1, 2, 3}, []int{3, -1, -1, 3}},
		"closed ring": {[]float64{0, 0, 1, 1}, []int{0, 1, 1, 0}, []int{-1, -1}},
	} {
		l := arrange(t, sketch("tree", c.nodes, c.edges...))
		if !slices.Equal(l.Ends, c.ends) || slices.ContainsFunc(l.Cells.Data, math.IsNaN) {
			t.Errorf("%s: the ends are %v, or a cell has no place", name, l.Ends)
		}
		for i, curve := range l.Curves {
			from, to := l.Points.Row(c.edges[2*i]), l.Points.Row(c.edges[2*i+1])
			if !(dense.Distance(curve.Row(0), from)+dense.Distance(curve.Row(curvePoints-1), to) < 1e-6) {
				t.Errorf("%s: edge %d does not join its nodes", name, i)
			}
			for j, other := range l.Curves {
				for k := 0; k < other.Rows && j != i; k++ {
					if a, b := curve.Row(curvePoints/2), other.Row(k); math.Abs(a[0]-b[0]) < 0.03 && math.Abs(a[1]-b[1]) < 0.7 {
						t.Fatalf("%s: edge %d passes the middle of edge %d", name, j, i)
					}
				}
			}
		}
	}
}

func TestAGraphWithoutCellsIsStillDrawn(t *testing.T) {
	for _, kind := range []string{"branches", "tree"} {
		f := sketch(kind, []float64{0, 0, 1, 0, 2, 1}, 0, 1, 1, 1, 1, 2, 2, 1)
		f.Branch = slices.Repeat([]int{-1}, f.Cells.Rows)
		for i, curve := range arrange(t, f).Curves {
			if slices.ContainsFunc(curve.Data, math.IsNaN) {
				t.Errorf("%s: edge %d has no curve", kind, i)
			}
		}
	}
}

func TestLinesLoseTheirJagsAndKeepTheirEnds(t *testing.T) {
	points := dense.New(200, 2)
	for i := range 100 {
		copy(points.Row(i), []float64{float64(i) / 99, 0.02 * float64(i%3)}) // the second line stands still
	}
	got := arrange(t, Figure{Kind: "lines", Cells: dense.Identity(2), Points: points, Lines: 2}).Points
	if length(got.Slice(0, 100)) > 1.01 || !slices.Equal(got.Data[198:], points.Data[198:]) {
		t.Errorf("a length of %v became %v, or an end moved", length(points.Slice(0, 100)), length(got.Slice(0, 100)))
	}
}

func TestLabelsOfOnePointInACornerStayInsideAndApart(t *testing.T) {
	points := dense.Matrix{Rows: 6, Cols: 4, Data: slices.Repeat([]float64{295, 195, 50, 12}, 6)}
	centres := arrange(t, Figure{Kind: "labels", Cells: dense.New(1, 3), Points: points, Width: 300, Height: 200}).Points
	for i := range centres.Rows {
		a := centres.Row(i)
		if a[0] > 275 || a[1] > 194 {
			t.Errorf("label %d is outside, at %v", i, a)
		}
		for j := range i {
			if b := centres.Row(j); math.Abs(a[0]-b[0]) < 49.9 && math.Abs(a[1]-b[1]) < 11.9 {
				t.Errorf("labels %d and %d overlap", j, i)
			}
		}
	}
}

func TestBadFiguresAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Figure){
		"figure is":             func(f *Figure) { f.Kind = "pie" },
		"edges must":            func(f *Figure) { f.Edges[1] = 2 },
		"none of the 1 edges":   func(f *Figure) { f.Branch[3] = 1 },
		"branch has 0 rows":     func(f *Figure) { f.Branch = nil },
		"the embedding has NaN": func(f *Figure) { f.Cells.Data[5] = math.NaN() },
		"n_lines is 3":          func(f *Figure) { f.Kind, f.Lines = "lines", 3 },
		"of 3 columns":          func(f *Figure) { f.Kind = "labels" },
	} {
		f := sketch("tree", []float64{0, 0, 1, 0}, 0, 1)
		spoil(&f)
		if _, err := Arrange(f); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
