package knn

import (
	"context"
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// split builds the subtree of the entries, whose root is the node at and whose first leaf is lo.
func (ix *Index) split(ctx context.Context, rotated dense.Matrix, entries []entry, at, lo int32) error {
	this, box, rank := &ix.nodes[at], ix.box(at), rotated.Cols
	leaves := int32((len(entries) + leafSize - 1) / leafSize)
	*this = node{lo: lo, hi: lo + leaves, lowest: math.MaxInt32}
	for a := range rank {
		box[a], box[rank+a] = math.Inf(1), math.Inf(-1)
	}
	if leaves == 1 {
		for _, e := range entries {
			extend(box, rotated.Row(int(e.index)))
			this.lowest = min(this.lowest, e.index)
		}
		return nil
	}
	axis, half := widestAxis(rotated, entries), leaves/2
	for i, e := range entries {
		entries[i].key = rotated.Data[int(e.index)*rank+axis]
	}
	partition(entries, int(half)*leafSize)
	this.right = at + 2*half
	threads := parallel.Threads(ctx)
	err := parallel.For(ctx, 2, 1, func(side, _ int) error {
		share := ctx
		if threads > 1 {
			share = parallel.WithThreads(ctx, (threads+side)/2)
		}
		if side == 0 {
			return ix.split(share, rotated, entries[:half*leafSize], at+1, lo)
		}
		return ix.split(share, rotated, entries[half*leafSize:], this.right, lo+half)
	})
	for _, child := range [2]int32{at + 1, this.right} {
		extend(box, ix.box(child)[:rank])
		extend(box, ix.box(child)[rank:])
		this.lowest = min(this.lowest, ix.nodes[child].lowest)
	}
	return err
}

func extend(box, x []float64) {
	lower, upper := box[:len(x)], box[len(x):][:len(x)]
	for a, v := range x {
		if v < lower[a] {
			lower[a] = v
		}
		if v > upper[a] {
			upper[a] = v
		}
	}
}

// widestAxis returns the axis of greatest variance in a sample of the entries.
func widestAxis(rotated dense.Matrix, entries []entry) int {
	var sum, squares [maxAxes]float64
	origin, count := rotated.Row(int(entries[0].index)), min(len(entries), 32+len(entries)/64)
	for i := range count {
		for a, v := range rotated.Row(int(entries[i*len(entries)/count].index)) {
			v -= origin[a]
			sum[a] += v
			squares[a] += v * v
		}
	}
	for a := range origin {
		squares[a] = sum[a]*sum[a]/float64(count) - squares[a]
	}
	return simd.ArgMin(squares[:len(origin)])
}

// entry is a point's number and the key by which it is ordered.
type entry struct {
	key   float64
	index int32
}

// before orders by key, then by number, so that no two points tie.
func (e entry) before(other entry) bool {
	return e.key < other.key || e.key == other.key && e.index < other.index
}

// partition moves the count first entries in order to the front, by quickselect.
func partition(entries []entry, count int) {
	for state := uint64(len(entries)); count > 0 && count < len(entries); {
		// Scrambled positions keep sorted or periodic data from being a worst case.
		state = state*6364136223846793005 + 1442695040888963407
		last, at := len(entries)-1, int((state>>32)*uint64(len(entries))>>32)
		pivot := entries[at]
		entries[at] = entries[last]
		below := 0
		for i, e := range entries[:last] {
			entries[i], entries[below] = entries[below], e
			step := 0 // added without a branch, which would be mispredicted half the time
			if e.key < pivot.key {
				step = 1
			}
			if e.key == pivot.key && e.index < pivot.index {
				step = 1
			}
			below += step
		}
		entries[last] = entries[below]
		entries[below] = pivot
		if count <= below {
			entries = entries[:below]
		} else {
			entries, count = entries[below+1:], count-below-1
		}
	}
}
