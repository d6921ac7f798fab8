package dataset

import (
	"context"
	"math"

	"atlaslearn/internal/compressed"
	"atlaslearn/internal/parallel"
)

// extent is what some rows store of one gene.
type extent struct {
	low, high float64
	count     int
}

// sparseRanges returns the range of each column, and marks those that are not finite.
func sparseRanges(ctx context.Context, m *compressed.Matrix) (seen ranges, broken []bool, err error) {
	share, parts := shareOf(m.Rows), make([][]extent, rowShares)
	err = parallel.ForWith(ctx, m.Rows, share, compressed.NewLine, func(l *compressed.Line, lo, hi int) error {
		part := make([]extent, m.Cols)
		for g := range part {
			part[g].low, part[g].high = math.Inf(1), math.Inf(-1)
		}
		parts[lo/share] = part
		for row := lo; row < hi; row++ {
			if err := m.Read(l, row); err != nil {
				return err
			}
			widen(part, l)
		}
		return nil
	})
	seen, broken = newRanges(m.Cols), make([]bool, m.Cols)
	counts := make([]int, m.Cols)
	for _, part := range parts {
		for g, e := range part {
			seen.low[g], seen.high[g] = min(seen.low[g], e.low), max(seen.high[g], e.high)
			counts[g] += e.count
		}
	}
	for g, count := range counts {
		if count < m.Rows {
			seen.low[g], seen.high[g] = min(seen.low[g], 0), max(seen.high[g], 0)
		}
		broken[g] = !isFinite(seen.low[g]) || !isFinite(seen.high[g])
	}
	return seen, broken, err
}

func widen(extents []extent, l *compressed.Line) {
	values := l.Values[:len(l.At)]
	for k, g := range l.At {
		e, y := &extents[g], values[k]
		if e.count++; !(y >= e.low && y <= e.high) {
			e.low, e.high = min(e.low, y), max(e.high, y)
		}
	}
}
