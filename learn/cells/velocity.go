package cells

import (
	"cmp"
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/nearest"
)

// missingAsZero reads velocities, with zeros for each row that is not finite.
type missingAsZero struct{ atlas.Points }

func (m missingAsZero) Read(buffer []float64, lo, hi int) []float64 {
	_, cols := m.Dims()
	block := dense.Matrix{Rows: hi - lo, Cols: cols, Data: buffer[:(hi-lo)*cols]}
	copy(block.Data, m.Points.Read(buffer, lo, hi))
	for i := range block.Rows {
		if !(dense.Norm(block.Row(i)) <= check.MaxMagnitude) {
			clear(block.Row(i))
		}
	}
	return block.Data
}

func velocityLoop(stage string, a atlas.Atlas, cells, velocities atlas.Points) batch.Loop {
	return batch.Loop{Stage: stage, Grain: 32, Args: []batch.Arg{
		{Name: "cells", Source: cells, Cols: a.AmbientDim()},
		{Name: "velocities", Source: missingAsZero{velocities}, Cols: a.AmbientDim()},
	}}
}

// TangentShare returns the share of each velocity's squared length that lies in
// the tangent space beneath its cell. A random direction has dim / ambient dim.
// It is NaN for a velocity that is zero or not finite.
func TangentShare(ctx context.Context, a atlas.Atlas, cells, velocities atlas.Points) ([]float64, error) {
	shares, err := velocityLoop("projecting velocities", a, cells, velocities).Map(ctx, 1, func() func([]float64, int, [][]float64) error {
		cursor, tangent := atlas.NewCursor(a), make([]float64, a.AmbientDim())
		return func(dst []float64, _ int, in [][]float64) error {
			cursor.Project(in[0])
			cursor.Tangent(tangent, in[1])
			dst[0] = min(simd.Dot(tangent, tangent)/simd.Dot(in[1], in[1]), 1)
			return nil
		}
	})
	return shares.Data, err
}

// TransitionOptions configures [Transitions]. The zero value gives the defaults.
type TransitionOptions struct {
	Neighbors int     `json:"n_neighbors"` // the default is 30
	Sharpness float64 `json:"sharpness"`   // the default is 4
	Backward  bool    `json:"backward"`
}

// Transitions returns a Markov chain on the cells: for each, its nearest other
// cells, a row of Cols at a time, and the probabilities of moving to them. These are
// proportional to exp(Sharpness cos), for the angle in the tangent space between the
// velocity and the way to the neighbour. A cell without a velocity moves at random.
func Transitions(ctx context.Context, a atlas.Atlas, cells, velocities atlas.Points, o TransitionOptions) (
	targets []int32, probability atlas.Matrix, err error,
) {
	n, cols := cells.Dims()
	k, sharpness := min(cmp.Or(o.Neighbors, 30), n-1), cmp.Or(o.Sharpness, 4)
	if k < 1 || !(sharpness > 0 && sharpness <= 300) {
		return nil, probability, check.Errorf("there are %d cells, n_neighbors is %d and sharpness is %v; "+
			"pass at least 2 cells, at least 1 neighbour, and a sharpness above 0 and at most 300", n, o.Neighbors, o.Sharpness)
	}
	if o.Backward {
		sharpness = -sharpness
	}
	loop := velocityLoop("weighing transitions", a, cells, velocities)
	if _, err := batch.Rows(loop.Args...); err != nil {
		return nil, probability, err
	}
	if err := check.Output("lower n_neighbors", n, 4*k); err != nil {
		return nil, probability, err
	}
	found, err := nearest.Cells(ctx, cells, cells, k+1)
	if err != nil {
		return nil, probability, err
	}
	targets = make([]int32, n*k)
	probability, err = loop.Map(ctx, k, func() func([]float64, int, [][]float64) error {
		cursor, tangent, way, buffer := atlas.NewCursor(a), make([]float64, cols), make([]float64, cols), make([]float64, cols)
		return func(dst []float64, row int, in [][]float64) error {
			cursor.Project(in[0])
			cursor.Tangent(tangent, in[1])
			index, _ := found.Row(row)
			j, total := 0, 0.0
			for _, cell := range index {
				if int(cell) == row || j == k {
					continue
				}
				simd.Sub(way, cells.Read(buffer, int(cell), int(cell)+1), in[0])
				cursor.Tangent(way, way)
				targets[row*k+j], dst[j] = cell, math.Exp(sharpness*cosine(tangent, way))
				total += dst[j]
				j++
			}
			simd.Scale(1/total, dst)
			return nil
		}
	})
	return targets, probability, err
}

func cosine(u, v []float64) float64 {
	if lengths := dense.Norm(u) * dense.Norm(v); lengths > 0 {
		return simd.Dot(u, v) / lengths
	}
	return 0
}
