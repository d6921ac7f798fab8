package batch

import (
	"context"

	"atlaslearn/internal/dense"
)

type roomKey struct{}

// WithRoom has the chief result of a call written where room says, such as in its host's memory, which spares a copy.
func WithRoom(ctx context.Context, room func(items, rows, cols int) []float64) context.Context {
	return context.WithValue(ctx, roomKey{}, room)
}

// Room returns the matrix for that result, with some rows for each item. Its caller must write every value.
func Room(ctx context.Context, items, rows, cols int) dense.Matrix {
	if room, ok := ctx.Value(roomKey{}).(func(int, int, int) []float64); ok {
		return dense.Matrix{Rows: items * rows, Cols: cols, Data: room(items, rows, cols)}
	}
	return dense.New(items*rows, cols)
}
