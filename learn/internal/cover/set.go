// Package cover lays charts of many sizes over a sample of the cells, its marks, and places every cell among them.
//
// A question about the cells is answered at the marks, in a time that does not grow with the cells,
// and reaches the cells by one sparse product. Nothing here knows a direction, so one [Set] serves every question.
package cover

import (
	"cmp"
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/carry"
)

const (
	// mostMarks resolve a population of about one cell in 300; more cost time in every question.
	mostMarks = 5000
	// neighbors smooth a mark, and link it. Fewer leave the noise in; more blur a rare branch into its parent.
	neighbors = 10
	// On a thin surface they are chosen among sheetCandidates times as many, some of which may lie on another sheet.
	sheetCandidates = 3
	// A mark is a stray, and a cell is far, past strayReaches times the distance within which most marks have their neighbours.
	strayReaches, mostShare = 3, 0.95
	// thicknessCovers, the coarsest, measure the cloud's thickness.
	thicknessCovers = 7
	// thinnest is the least variance in any direction, as a share of the mean. A constant column would otherwise count without bound.
	thinnest = 1e-2
)

// Set is the marks and their covers. It is immutable.
type Set struct {
	// Points holds the marks as they were given, in an order that does not depend on the cells'.
	Points dense.Matrix
	// Raw holds them in at most some tens of columns, and Smooth after averaging over their neighbours.
	Raw, Smooth dense.Matrix
	// White and WhiteSmooth are the same in units of the cloud's thickness: within a coarse chart, every direction has the variance 1.
	White, WhiteSmooth dense.Matrix
	Near               knn.Result
	Covers             []*Cover // from coarse to fine
	// Piece numbers the parts of the cloud that lie so far apart that no lineage joins them.
	Piece []int32
	Seed  uint64

	axes  dense.Matrix
	index *knn.Index
	reach float64
}

// Sample returns the rising rows of the cells to lay the covers on.
func Sample(cells int, seed uint64) []int {
	return anchors.SampleRows(cells, min(cells, mostMarks), seed)
}

// Lay makes the covers of some finite rows. Their atlas, which may be nil, keeps close sheets of a thin surface apart.
func Lay(ctx context.Context, model *atlas.Model, sample dense.Matrix, seed uint64) (*Set, error) {
	advance := parallel.Stage(ctx, "laying covers", 2)
	ctx = parallel.WithProgress(ctx, nil)
	s := &Set{Points: ordered(sample), Seed: seed}
	if s.Points.Rows < 2 {
		return nil, check.Errorf("there are %d distinct cells; pass more", s.Points.Rows)
	}
	if err := s.link(ctx, model); err != nil {
		return nil, err
	}
	if kept := s.withoutStrays(); len(kept) < s.Points.Rows {
		s.Points = dense.Select(s.Points, kept)
		if err := s.link(ctx, model); err != nil {
			return nil, err
		}
	}
	advance(1)
	s.smooth()
	homes := make([][]int32, covers)
	err := parallel.For(ctx, covers, 1, func(i, _ int) (err error) {
		homes[i], err = s.partition(parallel.WithThreads(ctx, 1), i)
		return err
	})
	if err != nil {
		return nil, err
	}
	defer advance(1)
	return s, s.describe(ctx, homes)
}

// ordered returns the distinct rows, from the mean outwards.
func ordered(sample dense.Matrix) dense.Matrix {
	rows, _ := anchors.Distinct(sample)
	mean, squares := dense.Select(sample, rows).Mean(), make([]float64, sample.Rows)
	for _, row := range rows {
		squares[row] = simd.SqDist(mean, sample.Row(int(row)))
	}
	slices.SortFunc(rows, func(i, j int32) int {
		return cmp.Or(cmp.Compare(squares[i], squares[j]), slices.Compare(sample.Row(int(i)), sample.Row(int(j))))
	})
	return dense.Select(sample, rows)
}

func (s *Set) link(ctx context.Context, model *atlas.Model) (err error) {
	if s.index, err = knn.Build(ctx, s.Points); err != nil {
		return err
	}
	k := min(neighbors, s.Len()-1)
	if model == nil || model.Stored().NumSoft > 0 {
		s.Near, err = s.index.Graph(ctx, k)
	} else {
		s.Near, err = s.onSheets(ctx, model, k)
	}
	if err == nil {
		s.measureReach()
	}
	return err
}

// onSheets returns each mark's k nearest in its own chart of the atlas and those beside it, if it has so many.
func (s *Set) onSheets(ctx context.Context, model *atlas.Model, k int) (knn.Result, error) {
	found, err := s.index.Graph(ctx, min(sheetCandidates*k, s.Len()-1))
	if err != nil {
		return found, err
	}
	charts, xi, homes := model.NewCharts(), make([]float64, model.Dim()), make([]int, s.Len())
	for mark := range homes {
		homes[mark] = charts.Locate(xi, s.Points.Row(mark))
	}
	near := knn.Result{K: k}
	for mark, home := range homes {
		candidates, _ := found.Row(mark)
		beside := slices.DeleteFunc(slices.Clone(candidates), func(other int32) bool {
			return homes[other] != home && !slices.Contains(model.Neighbors(home), homes[other])
		})
		if len(beside) < k {
			beside = candidates
		}
		near.Index = append(near.Index, beside[:k]...)
	}
	return near, nil
}

// radius returns the distance from a mark to the last of its neighbours.
func (s *Set) radius(mark int) float64 {
	return dense.Distance(s.Points.Row(mark), s.Points.Row(int(s.Neighbors(mark)[s.Near.K-1])))
}

func (s *Set) measureReach() {
	radii := make([]float64, s.Len())
	for mark := range radii {
		radii[mark] = s.radius(mark)
	}
	s.reach = strayReaches * stats.Quantile(radii, mostShare)
}

func (s *Set) withoutStrays() (kept []int) {
	for mark := range s.Len() {
		if s.radius(mark) <= s.reach {
			kept = append(kept, mark)
		}
	}
	return kept
}

// Len returns the number of marks.
func (s *Set) Len() int { return s.Points.Rows }

// Neighbors returns a view of a mark's nearest others.
func (s *Set) Neighbors(mark int) []int32 { return s.Near.Index[mark*s.Near.K : (mark+1)*s.Near.K] }

// Average returns the mean of some values over each mark and its neighbours.
func (s *Set) Average(values dense.Matrix) dense.Matrix {
	out, weight := dense.New(values.Dims()), 1/float64(1+s.Near.K)
	for mark := range out.Rows {
		simd.Axpy(weight, values.Row(mark), out.Row(mark))
		for _, other := range s.Neighbors(mark) {
			simd.Axpy(weight, values.Row(int(other)), out.Row(mark))
		}
	}
	return out
}

func (s *Set) smooth() {
	centred, mean := dense.New(s.Points.Dims()), s.Points.Mean()
	for mark := range s.Len() {
		simd.Sub(centred.Row(mark), s.Points.Row(mark), mean)
	}
	s.axes = carry.Axes(s.Points)
	s.Raw = s.Reduce(centred)
	s.Smooth = s.Average(s.Average(s.Raw))
}

// Reduce returns some vectors in the columns of Raw.
func (s *Set) Reduce(vectors dense.Matrix) dense.Matrix { return turn(vectors, s.axes) }

// turn returns the points' coordinates along some axes, which are rows.
func turn(points, axes dense.Matrix) dense.Matrix {
	out := dense.New(points.Rows, axes.Rows)
	simd.Mul(out.Data, points.Data, axes.Transposed().Data, points.Rows, points.Cols, axes.Rows)
	return out
}

// describe derives all that follows from the marks' charts.
func (s *Set) describe(ctx context.Context, homes [][]int32) error {
	s.Covers = make([]*Cover, len(homes))
	spreads := make([]dense.Matrix, len(homes))
	err := parallel.For(ctx, len(homes), 1, func(i, _ int) error {
		s.Covers[i], spreads[i] = s.newCover(homes[i])
		return nil
	})
	if err != nil {
		return err
	}
	dim := s.Raw.Cols
	thickness, variances := dense.New(dim, dim), make([]float64, dim)
	for _, spread := range spreads[:thicknessCovers] {
		simd.Axpy(1./thicknessCovers, spread.Data, thickness.Data)
	}
	dense.NewEigen(dim).Solve(variances, thickness.Data, thickness.Data, dim)
	for i, variance := range variances {
		simd.Scale(1/math.Sqrt(variance), thickness.Row(i))
	}
	s.White, s.WhiteSmooth = turn(s.Raw, thickness), turn(s.Smooth, thickness)
	for _, c := range s.Covers {
		c.White = turn(c.means, thickness)
	}
	s.Piece = s.pieces()
	return nil
}
