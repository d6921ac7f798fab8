package galerkin

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/partition"
)

const (
	// A chart's lattice has at least latticePoints in its box, and all together pointsPerFunction for each function.
	latticePoints, pointsPerFunction = 128, 50
	// boxMargin widens a chart's box to where its weight has died away.
	boxMargin = 1.4
	// A point is past the edge if it is beyond its edgeAnchors nearest anchors by edgeGap of their radius.
	// That is the gap which so many even points leave at a straight edge.
	edgeAnchors, edgeGap = 24, 0.03
	// The way to the nearest anchor is at least leastBeside tangent, wherever points are closer than half the radius of curvature.
	leastBeside = 0.96
	// A chart's share of a point below leastShare adds work and no accuracy.
	leastShare = 1e-4
	// liftRounds bring a point of a chart onto the blended surface, at the same coordinates, well within liftPrecision scales.
	liftRounds, liftPrecision = 3, 0.01
)

// Volume returns a lattice in each chart of a thin atlas, weighted by the volume element times
// the chart's share of the surface, with enough points for the given number of functions.
func (s *Support) Volume(ctx context.Context, functions int) (Quadrature, error) {
	model := s.Model
	d, ambient, count := model.Dim(), model.AmbientDim(), max(latticePoints, pointsPerFunction*functions/model.NumCharts())
	if err := check.Output("run PCA first, or use the measure \"data\"", 4*count, model.NumCharts(), ambient); err != nil {
		return Quadrature{}, err
	}
	index, err := knn.Build(ctx, s.Points)
	if err != nil {
		return Quadrature{}, err
	}
	points, weights, grid := make([][]float64, model.NumCharts()), make([][]float64, model.NumCharts()), newLattice(d, count)
	err = parallel.ForWith(ctx, model.NumCharts(), 1, func() *surveyor { return s.newSurveyor(index) }, func(v *surveyor, chart, _ int) error {
		lo, hi, xi := make([]float64, d), make([]float64, d), make([]float64, d)
		model.Bounds(lo, hi, chart)
		for i := 0; i < grid.size && ctx.Err() == nil; i++ {
			cell := 1 / float64(grid.size)
			grid.point(xi, i)
			for a := range xi {
				xi[a], cell = (lo[a]+hi[a])/2+(xi[a]-0.5)*boxMargin*(hi[a]-lo[a]), cell*boxMargin*(hi[a]-lo[a])/model.Scale(0)
			}
			if density := v.density(chart, xi); density > 0 && v.amongAnchors() {
				points[chart], weights[chart] = append(points[chart], v.Point...), append(weights[chart], cell*density)
			}
		}
		return ctx.Err()
	})
	all := slices.Concat(weights...)
	if err == nil && len(all) < 2*functions {
		err = check.Errorf(`the data fills too little of its charts to measure volume at dimension %d; use the measure "data"`, d)
	}
	return newQuadrature(slices.Concat(points...), all, ambient), err
}

// surveyor measures the surface, for one goroutine.
type surveyor struct {
	*atlas.Cursor
	charts                        []stored.Chart
	anchors                       dense.Matrix
	searcher                      *knn.Searcher
	found                         []int32
	distances, x, miss, cos, gram []float64
}

func (s *Support) newSurveyor(index *knn.Index) *surveyor {
	d, k := s.Model.Dim(), min(s.Points.Rows, edgeAnchors*max(1, s.Model.Dim()/2))
	return &surveyor{
		atlas.NewCursor(s.Model), s.Model.Stored().Charts, s.Points, index.NewSearcher(), make([]int32, k),
		make([]float64, k), make([]float64, s.Points.Cols), make([]float64, d), make([]float64, d*d), make([]float64, d*d),
	}
}

// density moves to the point of the surface that lies over xi in a chart's plane. It returns the chart's
// share there times the volume element. The chart's own polynomial would bias both, where it leaves the surface.
func (v *surveyor) density(chart int, xi []float64) (density float64) {
	own, d, ambient := &v.charts[chart], len(xi), len(v.x)
	v.Charts.Embed(v.x, chart, xi)
	for range liftRounds {
		v.Probe(v.x)
		members, shares := v.Members()
		at := slices.Index(members, chart)
		if at < 0 || shares[at] < leastShare {
			return 0
		}
		density = shares[at]
		simd.Sub(v.x, own.Center, v.Point)
		copy(v.miss, xi)
		for a := range xi {
			v.miss[a] += simd.Dot(own.Basis[a*ambient:(a+1)*ambient], v.x)
		}
		// The step is along the surface, and changes the coordinates by the miss.
		simd.MulT(v.cos, own.Basis, v.Frame, d, ambient, d)
		if simd.MulT(v.gram, v.cos, v.cos, d, d, d); !dense.Cholesky(v.gram, d) {
			return 0
		}
		dense.SolveCholesky(v.gram, v.miss, d, 1)
		simd.Mul(v.distances, v.miss, v.cos, 1, d, d)
		copy(v.x, v.Point)
		simd.MulAdd(v.x, v.distances, v.Frame, 1, d, ambient)
	}
	for a := range d {
		density /= v.gram[a*d+a]
	}
	// Past the chart's horizon no point lies over xi, and the steps do not settle.
	if dense.Distance(v.x, v.Point) > liftPrecision*v.Scale || v.Depth(v.x) < 0 {
		return 0
	}
	return density
}

// amongAnchors reports whether the data surrounds the cursor. The atlas's own edge lies
// well past the last points, which would lower every eigenvalue of a bounded surface.
func (v *surveyor) amongAnchors() bool {
	v.searcher.Nearest(v.found, v.distances, v.Point)
	// Far outside its data, a large chart vouches for its own polynomial. The data then lies beneath the point, not beside it.
	simd.Sub(v.x, v.Point, v.anchors.Row(int(v.found[0])))
	away := dense.Norm(v.x)
	if v.Tangent(v.x, v.x); dense.Norm(v.x) < leastBeside*away && away > liftPrecision*v.Scale {
		return false
	}
	partition.Mean(v.x, v.anchors, v.found)
	simd.Sub(v.x, v.Point, v.x)
	v.Tangent(v.x, v.x)
	radius := dense.Distance(v.Point, v.anchors.Row(int(v.found[len(v.found)-1])))
	edge := simd.Dot(v.x, v.Point) - edgeGap*radius*dense.Norm(v.x)
	return slices.ContainsFunc(v.found, func(i int32) bool { return simd.Dot(v.x, v.anchors.Row(int(i))) >= edge })
}

// lattice is about even in the unit cube: a grid up to gridDim, and beyond that a Kronecker sequence.
type lattice struct {
	size, side int
	root       float64
}

const gridDim = 3

func newLattice(d, count int) lattice {
	// The data fills a smaller share of a box in each further dimension.
	count <<= min(max(0, d-gridDim), 3)
	if d <= gridDim {
		side := int(math.Ceil(math.Pow(float64(count), 1/float64(d))))
		return lattice{size: int(math.Round(math.Pow(float64(side), float64(d)))), side: side}
	}
	return lattice{size: count, root: stats.KroneckerRoot(d)}
}

func (l lattice) point(dst []float64, i int) {
	if l.side == 0 {
		stats.Kronecker(dst, l.root, i)
		return
	}
	for a := range dst {
		dst[a], i = (float64(i%l.side)+0.5)/float64(l.side), i/l.side
	}
}
