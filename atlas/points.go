package atlas

import (
	"context"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
)

// Matrix is a row-major matrix: Rows, Cols and Data.
type Matrix = dense.Matrix

// NewMatrix returns a zero matrix.
func NewMatrix(rows, cols int) Matrix { return dense.New(rows, cols) }

// Points is a matrix that is read in blocks of rows, so that float32,
// column-major and memory-mapped data is never converted whole. Matrix is one.
type Points interface {
	Dims() (rows, cols int)
	// Read returns the rows [lo, hi) in row-major order: a view, or else
	// buffer, which has room for them. It is safe for concurrent use.
	Read(buffer []float64, lo, hi int) []float64
}

// Progress receives the state of long work.
type Progress = parallel.Progress

// WithThreads limits the work under the context to n threads; n <= 0 means all cores.
func WithThreads(ctx context.Context, n int) context.Context { return parallel.WithThreads(ctx, n) }

// WithProgress makes the work under the context report to p.
func WithProgress(ctx context.Context, p Progress) context.Context {
	return parallel.WithProgress(ctx, p)
}
