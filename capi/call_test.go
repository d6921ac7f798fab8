package main

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"atlaslearn/internal/check"
)

func perform(body func(c *call) error) cStatus { return run(nil, new(cResult), nil, nil, body) }

func TestCallsOnAHandleWithStateTakeTurns(t *testing.T) {
	count := 0
	h := handles.add(&entry{kind: "counter", value: &count})
	var callers sync.WaitGroup
	for range 8 {
		callers.Add(1)
		go func() {
			defer callers.Done()
			for range 100 {
				perform(func(c *call) error {
					*locked[*int](c, "counter", h)++
					panic("the lock must not outlive a panic")
				})
			}
		}()
	}
	callers.Wait()
	if count != 800 {
		t.Errorf("the count is %d", count)
	}
}

func TestCacheKeepsOnlyWhatWasBuilt(t *testing.T) {
	h, builds := handles.add(&entry{}), 0
	for _, want := range []cStatus{statusInternal, statusOK, statusOK} {
		got := perform(func(c *call) error {
			cached(c, h, "key", func() (int, error) {
				if builds++; builds == 1 {
					return 0, errors.New("failed")
				}
				return builds, nil
			})
			return nil
		})
		if got != want {
			t.Errorf("the status is %d, want %d", got, want)
		}
	}
	if builds != 2 {
		t.Errorf("built %d times", builds)
	}
}

func TestAFailedCallLeavesNothingBehind(t *testing.T) {
	var result cResult
	before := len(handles.entries)
	status := run(nil, &result, nil, nil, func(c *call) error {
		c.putFloats("values", []float64{1})
		c.putHandle("thing", 1)
		return check.Errorf("no")
	})
	if status != statusBadInput || result != (cResult{}) || len(handles.entries) != before {
		t.Errorf("status %d, result %+v", status, result)
	}
}

func TestWrappedMessagesCountFromTheBase(t *testing.T) {
	err := fmt.Errorf("in X: %w", check.Errorf("row %v", check.Index(4)))
	if got := message(err, 1); got != "in X: row 5" {
		t.Errorf("got %q", got)
	}
}
