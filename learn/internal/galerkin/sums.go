package galerkin

import (
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/stats"
)

const (
	// Rows go to fixed lanes, each with sums of its own, so the result does not depend on the threads.
	lanes = 16
	// blockValues bounds the places that are held at once.
	blockValues = 1 << 21
)

// Shape is what a problem sums for each basis: N x N matrices, one N x Columns table, and some plain numbers.
type Shape struct{ Matrices, Columns, Numbers int }

// Sums is a view of those for one basis.
type Sums struct {
	Matrices []dense.Matrix
	Table    dense.Matrix
	Numbers  []float64
}

// Length returns the number of values in the sums of some bases.
func (s Shape) Length(bases []*Basis) (length int) {
	for _, b := range bases {
		length += b.Size()*(s.Matrices*b.Size()+s.Columns) + s.Numbers
	}
	return length
}

// Views cuts a flat vector of that length into the sums of each basis.
func (s Shape) Views(bases []*Basis, flat []float64) []Sums {
	take := func(rows, cols int) dense.Matrix {
		m := dense.Matrix{Rows: rows, Cols: cols, Data: flat[:rows*cols]}
		flat = flat[rows*cols:]
		return m
	}
	views := make([]Sums, len(bases))
	for i, b := range bases {
		for range s.Matrices {
			views[i].Matrices = append(views[i].Matrices, take(b.Size(), b.Size()))
		}
		views[i].Table, views[i].Numbers = take(b.Size(), s.Columns), take(1, s.Numbers).Data
	}
	return views
}

// Pass describes a sum over points.
type Pass struct {
	Shape
	Model *atlas.Model
	Bases []*Basis
	// Share, if not 0, is the chance that a row counts for a basis, drawn by Seed and its number in the whole cloud.
	Share float64
	Seed  uint64
	// NewTerm returns a function, for one goroutine, that adds a row with the given values to a lane.
	NewTerm func() func(l *Lane, p *Place, row int, values []float64)
}

func (p *Pass) counts(basis, row int) bool {
	return p.Share == 0 || float64(stats.Scramble(stats.Scramble(p.Seed+uint64(basis))^uint64(row))) < p.Share*math.MaxUint64
}

// Sum runs the pass over x, whose first row is firstRow of the cloud. values, which may be nil,
// has a row for each of its own. Points that are far from the atlas are left out.
func (p *Pass) Sum(ctx context.Context, x, values atlas.Points, firstRow int) ([]float64, error) {
	n, err := batch.Rows(batch.Arg{Name: "X", Source: x, Cols: p.Model.AmbientDim()})
	if err != nil {
		return nil, err
	}
	cols := 0
	if values != nil {
		_, cols = values.Dims()
	}
	each := max(1, lanes/len(p.Bases))
	all := make([]*Lane, each*len(p.Bases))
	for i := range all {
		b := p.Bases[i/each]
		all[i] = &Lane{Evaluator: b.NewEvaluator(), Numbers: make([]float64, p.Numbers), table: dense.New(b.Size(), p.Columns)}
		for range p.Matrices {
			all[i].blocks = append(all[i].blocks, make([][]float64, b.Centers.Rows*b.Centers.Rows))
		}
	}
	places := make([]Place, min(n, max(lanes, min(1<<14, blockValues/(cols+p.Model.AmbientDim()*(1+p.Model.Dim()))))))
	buffer, advance := make([]float64, len(places)*cols), parallel.Stage(ctx, "summing over the points", n)
	for lo := 0; lo < n; lo += len(places) {
		block, given := places[:min(len(places), n-lo)], dense.Matrix{Cols: cols}
		if err := p.locate(ctx, block, x, lo, firstRow); err != nil {
			return nil, err
		}
		if values != nil {
			given.Data = values.Read(buffer, lo, lo+len(block))
		}
		err := parallel.ForWith(ctx, len(all), 1, p.NewTerm, func(term func(*Lane, *Place, int, []float64), lane, _ int) error {
			for i := lane % each; i < len(block) && ctx.Err() == nil; i += each {
				if row := firstRow + lo + i; p.counts(lane/each, row) && !block[i].Far {
					term(all[lane], &block[i], row, given.Row(i))
				}
			}
			return ctx.Err()
		})
		if err != nil {
			return nil, err
		}
		advance(len(block))
	}
	flat := make([]float64, p.Length(p.Bases))
	views := p.Views(p.Bases, flat)
	for i, lane := range all {
		lane.flush(views[i/each])
	}
	return flat, nil
}

// locate finds the places of the rows from lo on that count for some basis.
func (p *Pass) locate(ctx context.Context, places []Place, x atlas.Points, lo, firstRow int) error {
	const grain = 64
	ambient := p.Model.AmbientDim()
	type scratch struct {
		*Locator
		buffer []float64
	}
	return parallel.ForWith(ctx, len(places), grain, func() scratch { return scratch{NewLocator(p.Model), make([]float64, grain*ambient)} },
		func(s scratch, from, to int) error {
			rows := x.Read(s.buffer, lo+from, lo+to)
			if err := check.Finite("X", rows, ambient, firstRow+lo+from); err != nil {
				return err
			}
			for i := from; i < to; i++ {
				for basis := range p.Bases {
					if p.counts(basis, firstRow+lo+i) {
						s.Locate(&places[i], rows[(i-from)*ambient:][:ambient])
						break
					}
				}
			}
			return nil
		})
}
