package cover

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/stats"
)

const (
	// Near is the number of marks among which a cell is placed.
	Near = 8
	// placedValues bounds the coordinates that are searched at once.
	placedValues = 1 << 18
)

// Places holds Near words for each cell, the nearest mark first: the mark's number in the upper half, and its weight
// in the lower. A cell that is far from all the marks has the words -1. Whole numbers pass through every host unchanged.
type Places []int32

const weightBits = 16

func unpack(word int32) (mark int32, weight float64) {
	return word >> weightBits, float64(word & (1<<weightBits - 1))
}

// Place returns the places of some cells. The weights reach zero at the next mark, so they vary continuously.
func (s *Set) Place(ctx context.Context, block atlas.Points) (Places, error) {
	cols := s.Points.Cols
	n, err := batch.Rows(batch.Arg{Name: "cells", Source: block, Cols: cols})
	if err != nil {
		return nil, err
	}
	p, step := make(Places, n*Near), max(1, placedValues/cols)
	buffer, advance := make([]float64, min(n, step)*cols), parallel.Stage(ctx, "placing cells", n)
	for lo := 0; lo < n; lo += step {
		rows := dense.Matrix{Rows: min(step, n-lo), Cols: cols, Data: block.Read(buffer, lo, min(n, lo+step))}
		if err := check.Finite("cells", rows.Data, cols, lo); err != nil {
			return p, err
		}
		found, err := s.index.Search(parallel.WithProgress(ctx, nil), rows, min(Near+1, s.Len()))
		if err != nil {
			return p, err
		}
		for i := range rows.Rows {
			marks, distances := found.Row(i)
			s.weigh(p[(lo+i)*Near:][:Near], marks, distances)
		}
		advance(rows.Rows)
	}
	return p, nil
}

func (s *Set) weigh(words Places, found []int32, distances []float64) {
	// The sliver keeps a weight where all the marks are equally far.
	reach := slices.Max(distances)*(1+1e-6) + 1e-100
	for j := range words {
		if words[j] = found[0] << weightBits; distances[0] > s.reach {
			words[j] = -1
		} else if j < len(found) && s.Piece[found[j]] == s.Piece[found[0]] {
			share := stats.Square((reach - distances[j]) / (reach - distances[0]))
			words[j] = found[j]<<weightBits | int32(math.Round(share*(1<<weightBits-1)))
		}
	}
}

// Placed is a set with the places of all the cells.
type Placed struct {
	*Set
	Places Places
}

// Check refuses places that cannot be those of the set.
func (p Placed) Check() error {
	sound := len(p.Places)%Near == 0
	for i := 0; sound && i < len(p.Places); i++ {
		mark, weight := unpack(p.Places[i])
		sound = p.Mark(i/Near) < 0 || (mark >= 0 && int(mark) < p.Len() && (i%Near > 0 || weight > 0))
	}
	if !sound {
		return check.Errorf("the cells' places are not those of these covers; learn the atlas again")
	}
	return nil
}

// Cells returns the number of cells.
func (p Placed) Cells() int { return len(p.Places) / Near }

// Mark returns the mark nearest to a cell, or a negative number if none is near.
func (p Placed) Mark(cell int) int32 { return p.Places[cell*Near] >> weightBits }

// Spread interpolates values at the marks to the cells. A far cell gets the missing value.
func (p Placed) Spread(ctx context.Context, values dense.Matrix, missing float64) (dense.Matrix, error) {
	out := dense.New(p.Cells(), values.Cols)
	return out, parallel.For(ctx, out.Rows, 4096, func(lo, hi int) error {
		for cell := lo; cell < hi; cell++ {
			row, total := out.Row(cell), 0.0
			for _, word := range p.Places[cell*Near:][:Near] {
				if mark, weight := unpack(word); weight > 0 && p.Mark(cell) >= 0 {
					for k, value := range values.Row(int(mark)) {
						row[k] += weight * value
					}
					total += weight
				}
			}
			for k := range row {
				if row[k] /= total; total == 0 {
					row[k] = missing
				}
			}
		}
		return nil
	})
}

// Label gives each cell the label of its mark, and a far cell -1.
func (p Placed) Label(labels []int32) []int32 {
	out := slices.Repeat([]int32{-1}, p.Cells())
	for cell := range out {
		if mark := p.Mark(cell); mark >= 0 {
			out[cell] = labels[mark]
		}
	}
	return out
}

// Pool returns the mean of a value over the cells of each mark, leaving out NaN. It is NaN for a mark with none.
func (p Placed) Pool(value func(cell int) float64) []float64 {
	means, counts := make([]float64, p.Len()), make([]float64, p.Len())
	for cell := range p.Cells() {
		if mark, v := p.Mark(cell), value(cell); mark >= 0 && !math.IsNaN(v) {
			counts[mark]++
			means[mark] += (v - means[mark]) / counts[mark]
		}
	}
	for mark, count := range counts {
		if count == 0 {
			means[mark] = math.NaN()
		}
	}
	return means
}

// Groups returns the marks that stand for each group of cells: those where its share is at least half of its greatest.
// A cell has the number of its group, or a negative one.
func (p Placed) Groups(labels []int32, count int) [][]int32 {
	shares, totals := make([]map[int32]float64, count), make([]float64, p.Len())
	for cell, label := range labels {
		if mark := p.Mark(cell); mark >= 0 {
			if totals[mark]++; label >= 0 {
				if shares[label] == nil {
					shares[label] = map[int32]float64{}
				}
				shares[label][mark]++
			}
		}
	}
	groups := make([][]int32, count)
	for label, own := range shares {
		greatest := 0.0
		for mark, cells := range own {
			greatest = max(greatest, cells/totals[mark])
		}
		for mark, cells := range own {
			if cells/totals[mark] >= greatest/2 {
				groups[label] = append(groups[label], mark)
			}
		}
		slices.Sort(groups[label])
	}
	return groups
}
