// Package nearest finds the cells nearest to some points, in memory that does not grow with the cells.
package nearest

import (
	"context"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// indexValues is the most coordinates indexed at once, so that memory does not grow with the cells.
const indexValues = 1 << 22

// Window is the rows [First, First+Rows) of a matrix.
type Window struct {
	atlas.Points
	First, Rows int
}

func (w Window) Dims() (rows, cols int) {
	_, cols = w.Points.Dims()
	return w.Rows, cols
}

func (w Window) Read(buffer []float64, lo, hi int) []float64 {
	return w.Points.Read(buffer, w.First+lo, w.First+hi)
}

// Finite checks a whole argument, so that later passes over parts of it need name no row.
func Finite(ctx context.Context, name string, points atlas.Points, cols int) error {
	loop := batch.Loop{Stage: "checking " + name, Grain: 1024, Args: []batch.Arg{{Name: name, Source: points, Cols: cols}}}
	return loop.Each(ctx, func() func(int, [][]float64) error { return func(int, [][]float64) error { return nil } })
}

// Cells returns the k cells nearest to each point, or all if there are fewer.
func Cells(ctx context.Context, cells, points atlas.Points, k int) (knn.Result, error) {
	n, cols := cells.Dims()
	if n == 0 || cols == 0 {
		return knn.Result{}, check.Errorf("cells is empty; pass one cell a row")
	}
	if err := Finite(ctx, "cells", cells, cols); err != nil {
		return knn.Result{}, err
	}
	if err := Finite(ctx, "points", points, cols); err != nil {
		return knn.Result{}, err
	}
	var best knn.Result
	parts := 1 + n/max(indexValues/cols, 2*k)
	buffer := make([]float64, (n/parts+1)*cols)
	for part := range parts {
		lo, hi := part*n/parts, (part+1)*n/parts
		block := dense.Matrix{Rows: hi - lo, Cols: cols, Data: cells.Read(buffer, lo, hi)}
		index, err := knn.Build(ctx, block)
		if err != nil {
			return best, err
		}
		found, err := index.Search(ctx, points, min(k, n))
		if err != nil {
			return found, err
		}
		if part == 0 {
			best = found
		} else {
			merge(best, found, int32(lo))
		}
	}
	return best, nil
}

// merge keeps in best the nearest of both lists, where found counts its cells from first.
func merge(best, found knn.Result, first int32) {
	for row := range len(best.Index) / best.K {
		index, distance := best.Row(row)
		newIndex, newDistance := found.Row(row)
		at := 0
		for j, d := range newDistance {
			for at < best.K && distance[at] <= d {
				at++
			}
			if at == best.K {
				break
			}
			copy(index[at+1:], index[at:])
			copy(distance[at+1:], distance[at:])
			index[at], distance[at] = first+newIndex[j], d
		}
	}
}

// Interpolate carries values known at the cells, such as an embedding or the
// expression of genes, to other points. It is a weighted mean over the nearest
// cells whose weights reach zero at the last of them, so it varies continuously.
func Interpolate(ctx context.Context, cells, values, points atlas.Points) (atlas.Matrix, error) {
	const count = 16
	n, _ := cells.Dims()
	rows, cols := values.Dims()
	if rows != n {
		return atlas.Matrix{}, check.Errorf("values has %d rows, but there are %d cells; pass one row a cell", rows, n)
	}
	queries, _ := points.Dims()
	if err := check.Output("pass fewer points at a time", queries, max(cols, 2*count)); err != nil {
		return atlas.Matrix{}, err
	}
	if err := Finite(ctx, "values", values, cols); err != nil {
		return atlas.Matrix{}, err
	}
	found, err := Cells(ctx, cells, points, count)
	if err != nil {
		return atlas.Matrix{}, err
	}
	out := dense.New(queries, cols)
	return out, parallel.For(ctx, queries, 1024, func(lo, hi int) error {
		buffer := make([]float64, cols)
		for i := lo; i < hi; i++ {
			index, distance := found.Row(i)
			// The sliver keeps a weight where all the cells are equally far.
			reach, total := slices.Max(distance)*(1+1e-9)+1e-100, 0.0
			for j, cell := range index {
				weight := (1 - distance[j]/reach) * (1 - distance[j]/reach)
				simd.Axpy(weight, values.Read(buffer, int(cell), int(cell)+1), out.Row(i))
				total += weight
			}
			simd.Scale(1/total, out.Row(i))
		}
		return nil
	})
}

// Typed lists the cells that have a type.
func Typed(cells atlas.Points, types []int) (typed []int, err error) {
	if n, _ := cells.Dims(); len(types) != n {
		return nil, check.Errorf("types has %d entries, but there are %d cells; pass one type a cell", len(types), n)
	}
	for i, kind := range types {
		if kind >= 0 {
			typed = append(typed, i)
		}
	}
	return typed, nil
}
