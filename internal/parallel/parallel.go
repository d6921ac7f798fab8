// Package parallel spreads loops over threads, and carries the thread count
// and the progress counter in a context.
//
// Work is cut into chunks whose bounds never depend on the number of threads.
// A loop that writes only its own chunk's results, and keeps no state from one
// chunk to the next, therefore gives the same bytes on any number of threads.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

type threadsKey struct{}

// WithThreads limits the loops run under the context to n threads; n <= 0 means all cores.
func WithThreads(ctx context.Context, n int) context.Context {
	return context.WithValue(ctx, threadsKey{}, n)
}

// Threads returns the number of threads that a loop may use.
func Threads(ctx context.Context) int {
	cores := runtime.GOMAXPROCS(0)
	if n, _ := ctx.Value(threadsKey{}).(int); n > 0 {
		return min(n, 4*cores)
	}
	return cores
}

// PanicError is a panic caught in a worker.
type PanicError struct {
	Value any
	Stack []byte
}

func (e *PanicError) Error() string { return fmt.Sprintf("internal error: %v\n%s", e.Value, e.Stack) }

// For calls body on consecutive chunks [lo, hi) of at most grain of the n items.
// It returns the error of the lowest chunk that failed, or the context's.
func For(ctx context.Context, n, grain int, body func(lo, hi int) error) error {
	return ForWith(ctx, n, grain, func() struct{} { return struct{}{} },
		func(_ struct{}, lo, hi int) error { return body(lo, hi) })
}

// ForWith is For with scratch space, made once on each thread.
func ForWith[S any](ctx context.Context, n, grain int, scratch func() S, body func(s S, lo, hi int) error) error {
	grain = max(grain, 1)
	chunks := (n + grain - 1) / grain
	if chunks <= 0 {
		return ctx.Err()
	}
	var (
		next    atomic.Int64
		failure firstError
		workers sync.WaitGroup
	)
	work := func() {
		defer workers.Done()
		chunk := 0
		defer func() {
			if value := recover(); value != nil {
				failure.record(chunk, &PanicError{value, debug.Stack()})
			}
		}()
		s := scratch()
		for !failure.seen.Load() {
			if chunk = int(next.Add(1) - 1); chunk >= chunks {
				return
			}
			err := ctx.Err()
			if err == nil {
				err = body(s, chunk*grain, min(n, (chunk+1)*grain))
			}
			if err != nil {
				failure.record(chunk, err)
			}
		}
	}
	threads := min(Threads(ctx), chunks)
	workers.Add(threads)
	for range threads - 1 {
		go work()
	}
	work()
	workers.Wait()
	return failure.err
}

// firstError keeps the error of the lowest chunk, so that a message names the first bad row.
type firstError struct {
	seen  atomic.Bool
	mutex sync.Mutex
	chunk int
	err   error
}

func (f *firstError) record(chunk int, err error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.err == nil || chunk < f.chunk {
		f.chunk, f.err = chunk, err
	}
	f.seen.Store(true)
}
