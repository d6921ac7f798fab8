package parallel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
)

func TestEveryItemIsVisitedOnce(t *testing.T) {
	visits := make([]int, 1001)
	err := For(WithThreads(t.Context(), 3), len(visits), 7, func(lo, hi int) error {
		for i := lo; i < hi; i++ {
			visits[i]++
		}
		return nil
	})
	if err != nil || slices.Min(visits) != 1 || slices.Max(visits) != 1 {
		t.Errorf("error %v, visits from %d to %d", err, slices.Min(visits), slices.Max(visits))
	}
}

func TestTheFirstFailureIsReported(t *testing.T) {
	for range 50 {
		err := For(WithThreads(t.Context(), 4), 100, 1, func(lo, _ int) error {
			if lo >= 40 {
				return fmt.Errorf("row %d", lo)
			}
			return nil
		})
		if err == nil || err.Error() != "row 40" {
			t.Fatalf("got %v, want row 40", err)
		}
	}
}

func TestPanicsAndCancellingBecomeErrors(t *testing.T) {
	var caught *PanicError
	if err := For(t.Context(), 10, 1, func(int, int) error { panic("broken") }); !errors.As(err, &caught) {
		t.Errorf("got %v, want a PanicError", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if err := For(ctx, 1<<40, 1, func(int, int) error { cancel(); return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want cancellation", err)
	}
}
