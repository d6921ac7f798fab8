package parallel

import "context"

// Progress receives the state of long work. It is called from several threads.
type Progress interface {
	// Begin starts a named stage of total units of work.
	Begin(stage string, total int)
	// Advance adds finished units to the current stage.
	Advance(units int)
}

type progressKey struct{}

// WithProgress makes the work under the context report to p; nil silences it.
func WithProgress(ctx context.Context, p Progress) context.Context {
	return context.WithValue(ctx, progressKey{}, p)
}

// Stage begins a stage and returns the function that advances it.
func Stage(ctx context.Context, name string, total int) (advance func(units int)) {
	p, ok := ctx.Value(progressKey{}).(Progress)
	if !ok {
		return func(int) {}
	}
	p.Begin(name, total)
	return p.Advance
}
