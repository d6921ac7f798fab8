package paths

import (
	"context"
	"slices"
	"sync"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/learn/internal/nearest"
)

// judge gives paths their types.
type judge struct {
	index   *knn.Index
	types   []int  // of the indexed cells
	absorbs []bool // for each type
	lookups sync.Pool
}

func newJudge(ctx context.Context, cells atlas.Points, types, terminal []int, cols int) (*judge, error) {
	if err := nearest.Finite(ctx, "cells", cells, cols); err != nil {
		return nil, err
	}
	typed, err := nearest.Typed(cells, types)
	if err != nil {
		return nil, err
	}
	const maxTypes = 10_000
	if len(typed) == 0 || slices.Max(types) >= maxTypes {
		return nil, check.Errorf("types must give at least one cell a type, and number at most %d types", maxTypes)
	}
	j := &judge{absorbs: make([]bool, slices.Max(types)+1)}
	for _, kind := range terminal {
		if kind < 0 || kind >= len(j.absorbs) {
			return nil, check.Errorf("terminal has the type %v, which no cell has; pass only types that occur", check.Index(kind))
		}
		j.absorbs[kind] = true
	}
	reference, buffer := dense.New(min(len(typed), maxReference), cols), make([]float64, cols)
	for i := range reference.Rows {
		cell := typed[i*len(typed)/reference.Rows]
		copy(reference.Row(i), cells.Read(buffer, cell, cell+1))
		j.types = append(j.types, types[cell])
	}
	j.index, err = knn.Build(ctx, reference)
	return j, err
}

type lookup struct {
	searcher *knn.Searcher
	cell     [1]int32
	distance [1]float64
}

// absorbed reports whether the cell nearest to x has a terminal type.
func (j *judge) absorbed(x []float64) bool {
	l, ok := j.lookups.Get().(*lookup)
	if !ok {
		l = &lookup{searcher: j.index.NewSearcher()}
	}
	defer j.lookups.Put(l)
	l.searcher.Nearest(l.cell[:], l.distance[:], x)
	return l.cell[0] >= 0 && j.absorbs[j.types[l.cell[0]]]
}
