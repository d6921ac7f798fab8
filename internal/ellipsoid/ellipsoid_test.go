package ellipsoid

import (
	"math"
	"math/rand/v2"
	"testing"

	"atlaslearn/internal/dense"
)

func TestABoxGetsItsCircumscribedEllipsoid(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	half := []float64{3, 1, 0.2}
	points := dense.New(300, 3)
	for i := range points.Rows {
		for a, width := range half {
			// The corners first, then points bunched towards one of them.
			if points.Row(i)[a] = width * random.Float64(); i < 8 {
				points.Row(i)[a] = width * float64(2*(i>>a&1)-1)
			}
		}
	}
	e := Enclose(points, 0.01)
	widths := make([]float64, 3)
	e.HalfWidths(widths)
	for a, width := range half {
		if want := math.Sqrt(3) * width; math.Abs(widths[a]/want-1) > 0.06 {
			t.Errorf("axis %d: half-width %v, want %v", a, widths[a], want)
		}
	}
	checkHolds(t, e, points)
}

func TestFlatSetsGetThickness(t *testing.T) {
	for _, points := range []dense.Matrix{
		{Rows: 1, Cols: 3, Data: []float64{5, 5, 5}},
		{Rows: 3, Cols: 3, Data: []float64{0, 0, 1e6, 1, 0, 1e6, 2, 0, 1e6}},
	} {
		e, widths := Enclose(points, 0.1), make([]float64, 3)
		if e.HalfWidths(widths); widths[2] < 0.09 || widths[2] > 0.12 {
			t.Errorf("%d points: thickness %v, want about 0.1", points.Rows, widths[2])
		}
		checkHolds(t, e, points)
	}
}

func checkHolds(t *testing.T, e Ellipsoid, points dense.Matrix) {
	t.Helper()
	for i := range points.Rows {
		if level := e.Level(points.Row(i), make([]float64, 6)); !(level <= 1) {
			t.Errorf("point %d is at level %v", i, level)
		}
	}
}
