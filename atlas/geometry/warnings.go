package geometry

import (
	"context"

	"atlaslearn/atlas/geometry/internal/doubt"
)

type warningsKey struct{}

// WithWarnings makes each of a Solver's calls under the context tell warn, before it
// returns, if some of its results rest on a doubtful part of a learned atlas.
func WithWarnings(ctx context.Context, warn func(warning error)) context.Context {
	return context.WithValue(ctx, warningsKey{}, warn)
}

// report passes on the warning of a call, whose rows are those of the named argument.
func report(ctx context.Context, tally *doubt.Tally, name string) {
	if warn, _ := ctx.Value(warningsKey{}).(func(error)); warn != nil {
		if warning := tally.Warning(name); warning != nil {
			warn(warning)
		}
	}
}
