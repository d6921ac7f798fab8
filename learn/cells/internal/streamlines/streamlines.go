// Package streamlines shows a field on an embedding of the cells.
package streamlines

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/field"
	"atlaslearn/learn/internal/carry"
	"atlaslearn/learn/internal/nearest"
)

const (
	streamCells = 5000
	// At the density 1, streamlines keep 1/lanes of the picture apart.
	lanes = 36
	// The cells' arrows are averaged over streamWidth of the picture, wherever they are at least sparseShare as dense as usual.
	streamWidth, sparseShare = 0.025, 0.12
	// A line is drawn in steps of this share of a lane, and is kept if it has shortestLine of them.
	streamStep, shortestLine = 0.25, 10
)

// Draw returns evenly spaced curves that show the field on an embedding of the cells in two
// columns. The atlas carries the field there, chart by chart. density defaults to 1.
func Draw(ctx context.Context, a atlas.Atlas, f *field.Field, cells, embedding atlas.Points, density float64) ([]atlas.Matrix, error) {
	n, _ := cells.Dims()
	if rows, cols := embedding.Dims(); rows != n || cols != 2 || n == 0 {
		return nil, check.Errorf("the embedding is %d x %d; pass two columns for each of the %d cells", rows, cols, n)
	}
	if density = cmp.Or(density, 1); !(density >= 0.1 && density <= 5) {
		return nil, check.Errorf("density is %v; pass a number from 0.1 to 5", density)
	}
	if err := cmp.Or(nearest.Finite(ctx, "cells", cells, a.AmbientDim()), nearest.Finite(ctx, "the embedding", embedding, 2)); err != nil {
		return nil, err
	}
	rows := anchors.SampleRows(n, min(n, streamCells), 0)
	places, _ := anchors.Read(cells, rows) // both are finite
	flat, _ := anchors.Read(embedding, rows)
	arrows, err := embedField(ctx, a, f, places, flat)
	if err != nil {
		return nil, err
	}
	p := newPicture(flat, arrows, int(math.Round(lanes*density)))
	var lines []atlas.Matrix
	order := rand.New(rand.NewPCG(0, 0)).Perm(flat.Rows)
	for i := 0; i < flat.Rows && ctx.Err() == nil; i++ {
		if line := p.draw([2]float64(p.points.Row(order[i]))); line.Rows > 0 {
			lines = append(lines, line)
		}
	}
	return lines, ctx.Err()
}

func embedField(ctx context.Context, a atlas.Atlas, f *field.Field, places, flat dense.Matrix) (dense.Matrix, error) {
	velocities, err := f.Evaluate(ctx, places)
	if err != nil {
		return velocities, err
	}
	axes := carry.Axes(places)
	reduce := func(m dense.Matrix) dense.Matrix {
		out := dense.New(m.Rows, axes.Rows)
		simd.MulT(out.Data, m.Data, axes.Data, m.Rows, m.Cols, axes.Rows)
		return out
	}
	toFlat, err := carry.Fit(ctx, a, places, reduce(places), flat)
	if err != nil {
		return velocities, err
	}
	return toFlat.Apply(ctx, places, reduce(velocities))
}

// picture holds the cells and their unit arrows within the unit square, and the lanes that lines have taken.
type picture struct {
	points, arrows    dense.Matrix
	columns, weights  []float64
	low, size         [2]float64
	width, leastCells float64
	lanes             int
	taken             map[[2]int]bool
}

func newPicture(flat, arrows dense.Matrix, lanes int) *picture {
	columns := flat.Transposed()
	p := &picture{arrows: arrows, columns: columns.Data, weights: make([]float64, flat.Rows), lanes: lanes, taken: map[[2]int]bool{}}
	for axis := range 2 {
		p.low[axis] = slices.Min(columns.Row(axis))
		p.size[axis] = cmp.Or(slices.Max(columns.Row(axis))-p.low[axis], 1)
		for i, v := range columns.Row(axis) {
			columns.Row(axis)[i] = (v - p.low[axis]) / p.size[axis]
			arrows.Row(i)[axis] /= p.size[axis]
		}
	}
	// A few cells need a wider average.
	p.points, p.width = columns.Transposed(), max(streamWidth, 0.7/math.Sqrt(float64(flat.Rows)))
	var densities []float64
	for i := 0; i < flat.Rows; i += 1 + flat.Rows/200 {
		densities = append(densities, p.weigh([2]float64(p.points.Row(i))))
	}
	p.leastCells = sparseShare * stats.Median(densities)
	return p
}

func (p *picture) weigh(at [2]float64) float64 {
	simd.SqDistColumns(p.weights, at[:], p.columns)
	simd.Exp(p.weights, p.weights, -0.5/(p.width*p.width))
	return floats.Sum(p.weights)
}

// heading returns the unit direction at a point, and whether there are cells enough to have one.
func (p *picture) heading(at [2]float64) (way [2]float64, ok bool) {
	cells := p.weigh(at)
	simd.Mul(way[:], p.weights, p.arrows.Data, 1, len(p.weights), 2)
	length := math.Hypot(way[0], way[1])
	return [2]float64{way[0] / length, way[1] / length}, cells >= p.leastCells && length > 0
}

func (p *picture) lane(at [2]float64) [2]int {
	return [2]int{int(math.Floor(at[0] * float64(p.lanes))), int(math.Floor(at[1] * float64(p.lanes)))}
}

// draw follows the arrows both ways from a point, by the midpoint rule, until it meets a lane that is taken.
func (p *picture) draw(seed [2]float64) dense.Matrix {
	if p.taken[p.lane(seed)] {
		return dense.Matrix{}
	}
	line, own := [][2]float64{seed}, [][2]int{p.lane(seed)}
	p.taken[p.lane(seed)] = true
	for _, step := range []float64{-streamStep / float64(p.lanes), streamStep / float64(p.lanes)} {
		slices.Reverse(line)
		for at, stay := seed, 0; stay < 2/streamStep; stay++ {
			first, _ := p.heading(at)
			way, ok := p.heading([2]float64{at[0] + step/2*first[0], at[1] + step/2*first[1]})
			next := [2]float64{at[0] + step*way[0], at[1] + step*way[1]}
			if !ok || first[0]*way[0]+first[1]*way[1] < 0.5 || (p.lane(next) != p.lane(at) && p.taken[p.lane(next)]) {
				break
			}
			if p.lane(next) != p.lane(at) {
				p.taken[p.lane(next)], own, stay = true, append(own, p.lane(next)), 0
			}
			at, line = next, append(line, next)
		}
	}
	if len(line) < shortestLine {
		for _, lane := range own[1:] {
			delete(p.taken, lane)
		}
		return dense.Matrix{}
	}
	out := dense.New(len(line), 2)
	for i, at := range line {
		out.Row(i)[0], out.Row(i)[1] = p.low[0]+p.size[0]*at[0], p.low[1]+p.size[1]*at[1]
	}
	return out
}
