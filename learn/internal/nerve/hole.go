package nerve

import (
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/cover"
)

// In its plane a ring has the radius 1. The density there is taken on a grid out to gridReach, blurred
// by gridBlur, and its hole is sought within holeReach of the middle.
const (
	grid                           = 25
	gridReach, gridBlur, holeReach = 1.8, 0.2, 0.6
	gridStep                       = 2 * gridReach / (grid - 1)
)

const (
	// The plane of a ring whose hole shows hintErrors is fitted again, refits times, if it has refitMarks for each column.
	// With fewer, a linear map could make a hole where there is none.
	hintErrors, refits, refitMarks = 1, 3, 8
)

// Plane is that of a ring, about the emptiest point within it.
type Plane struct {
	centre []float64
	axes   dense.Matrix
	// contrast is the density of the thinnest rim over that of the hole, and errors their difference in standard errors.
	contrast, errors float64
	span             float64 // the share of the marks within the ring's ball
}

// Angle returns that of a point, in units of thickness, about the hole.
func (p *Plane) Angle(x []float64) float64 {
	at := func(axis int) float64 { return simd.Dot(x, p.axes.Row(axis)) - simd.Dot(p.centre, p.axes.Row(axis)) }
	return math.Atan2(at(1), at(0))
}

// gauge measures the holes of one cover's rings.
type gauge struct {
	cover        *cover.Cover
	marks        []dense.Matrix // of each chart
	count        int
	blur         []float64
	flat, within []float64
	queue        graph.Queue
	solver       *dense.Eigen
}

func newGauge(s *cover.Set, c *cover.Cover) *gauge {
	g := &gauge{cover: c, count: s.Len(), blur: make([]float64, grid*grid), solver: dense.NewEigen(2 * c.Len())}
	for _, members := range c.Members {
		g.marks = append(g.marks, dense.Select(s.White, members))
	}
	for i := range g.blur {
		g.blur[i] = math.Exp(-0.5 * stats.Square(float64(i/grid-i%grid)*gridStep/gridBlur))
	}
	return g
}

// measure flattens the cells of a ring, and of all the charts within it, and pours water on their density.
// Arms of a tree, whose tips a few stray links join, hold none; nor does a filled sheet.
func (g *gauge) measure(course dense.Matrix) Plane {
	p, radius := g.plane(course)
	g.within = g.within[:0]
	for chart, marks := range g.marks {
		if dense.Distance(g.cover.White.Row(chart), p.centre) <= radius {
			g.within = append(g.within, marks.Data...)
		}
	}
	marks := dense.Matrix{Rows: len(g.within) / course.Cols, Cols: course.Cols, Data: g.within}
	if g.pour(&p, marks); p.errors >= hintErrors && marks.Rows >= refitMarks*marks.Cols {
		refitted := Refit(p, marks)
		if g.pour(&refitted, marks); refitted.errors > p.errors {
			p = refitted
		}
	}
	p.span = float64(marks.Rows) / float64(g.count)
	return p
}

// Refit returns the plane that best predicts the cosines and sines of some marks' angles in another.
// A few charts' means give a plane that leans into the noise, and so blurs the hole.
func Refit(p Plane, marks dense.Matrix) Plane {
	n, dim := marks.Dims()
	offsets, waves, normal, mean := dense.New(n, dim), dense.New(n, 2), dense.Identity(dim), marks.Mean()
	for i := range n {
		simd.Sub(offsets.Row(i), marks.Row(i), mean)
	}
	simd.TMulAddLower(normal.Data, offsets.Data, offsets.Data, dim, n)
	dense.Cholesky(normal.Data, dim)
	for range refits {
		for i := range n {
			waves.Row(i)[1], waves.Row(i)[0] = math.Sincos(p.Angle(marks.Row(i)))
		}
		coefficients := dense.New(dim, 2)
		simd.TMulAdd(coefficients.Data, offsets.Data, waves.Data, dim, n, 2)
		dense.SolveCholesky(normal.Data, coefficients.Data, dim, 2)
		p = Plane{centre: slices.Clone(p.centre), axes: coefficients.Transposed()}
	}
	simd.MulT(waves.Data, offsets.Data, p.axes.Data, n, dim, 2)
	simd.Scale(math.Sqrt(float64(n))/(dense.Norm(waves.Data)+1e-100), p.axes.Data)
	return p
}

// pour finds the deepest hole in the density of some marks in a plane, and moves the plane's centre there.
func (g *gauge) pour(p *Plane, marks dense.Matrix) {
	density, spare := make([]float64, grid*grid), make([]float64, grid*grid)
	origin := [2]float64{simd.Dot(p.centre, p.axes.Row(0)) - gridReach, simd.Dot(p.centre, p.axes.Row(1)) - gridReach}
	simd.MulT(dense.Resize(&g.flat, 2*marks.Rows), marks.Data, p.axes.Data, marks.Rows, marks.Cols, 2)
	for at := range slices.Chunk(g.flat, 2) {
		if i, j := (at[0]-origin[0])/gridStep+0.5, (at[1]-origin[1])/gridStep+0.5; min(i, j) >= 0 && max(i, j) < grid {
			density[int(i)*grid+int(j)]++
		}
	}
	simd.Mul(spare, g.blur, density, grid, grid, grid)
	simd.Mul(density, spare, g.blur, grid, grid, grid)
	var hole [2]float64
	for i, level := range g.flood(density) {
		at := [2]float64{float64(i/grid)*gridStep - gridReach, float64(i%grid)*gridStep - gridReach}
		// A sum of Gaussian weights has half the variance of a count; the 1s keep a few cells from looking sure.
		if errors := (level - density[i]) / math.Sqrt((level+density[i])/2+1); errors > p.errors && math.Hypot(at[0], at[1]) < holeReach+1e-9 {
			p.errors, p.contrast, hole = errors, level/(density[i]+1), at
		}
	}
	// The axes need not be at right angles.
	var gram [4]float64
	simd.MulT(gram[:], p.axes.Data, p.axes.Data, 2, p.axes.Cols, 2)
	if dense.Cholesky(gram[:], 2) {
		dense.SolveCholesky(gram[:], hole[:], 2, 1)
		simd.MulAdd(p.centre, hole[:], p.axes.Data, 1, 2, p.axes.Cols)
	}
}

// plane returns the leading plane of a ring's corners and the middles of its sides, and the radius of the ball that holds it.
func (g *gauge) plane(course dense.Matrix) (p Plane, radius float64) {
	n, total := 2*course.Rows, 1e-200
	points := dense.New(n, course.Cols)
	p = Plane{centre: make([]float64, course.Cols), axes: dense.New(2, course.Cols)}
	for i := range course.Rows {
		here, next, middle := course.Row(i), course.Row((i+1)%course.Rows), points.Row(2*i+1)
		copy(points.Row(2*i), here)
		simd.Axpy(0.5, here, middle)
		simd.Axpy(0.5, next, middle)
		simd.Axpy(dense.Distance(here, next), middle, p.centre)
		total += dense.Distance(here, next)
	}
	simd.Scale(1/total, p.centre)
	for i := range n {
		simd.Sub(points.Row(i), points.Row(i), p.centre)
		radius = max(radius, dense.Norm(points.Row(i))*(1+1e-9))
	}
	gram, values := make([]float64, n*n), make([]float64, n)
	simd.MulT(gram, points.Data, points.Data, n, points.Cols, n)
	g.solver.Solve(values, gram, gram, n)
	simd.Mul(p.axes.Data, gram, points.Data, 2, n, points.Cols)
	for axis := range 2 {
		simd.Scale(math.Sqrt(float64(course.Rows))/(max(values[axis], 1e-6*values[0])+1e-100), p.axes.Row(axis))
	}
	return p, radius
}

// flood returns the level to which water can stand on each point of the grid before it runs off the edge.
func (g *gauge) flood(ground []float64) []float64 {
	levels := slices.Repeat([]float64{-1}, len(ground))
	for i, height := range ground {
		if min(i/grid, i%grid) == 0 || max(i/grid, i%grid) == grid-1 {
			levels[i] = height
			g.queue.Push(int32(i), height)
		}
	}
	for g.queue.Len() > 0 {
		from, level := g.queue.Pop()
		for _, step := range [...]int32{-grid - 1, -grid, -grid + 1, -1, 1, grid - 1, grid, grid + 1} {
			// A step that wraps round the side lands on the edge, which is done.
			if to := from + step; to >= 0 && int(to) < len(ground) && levels[to] < 0 {
				levels[to] = max(level, ground[to])
				g.queue.Push(to, levels[to])
			}
		}
	}
	return levels
}
