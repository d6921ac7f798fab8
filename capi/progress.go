package main

// #include "bridge.h"
import "C"

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"atlaslearn/internal/parallel"
)

// watcher is a context and a progress sink on the caller's atl_progress.
// Nothing tells Go when the flag is set, so Done never fires: the engine polls Err.
type watcher struct {
	context.Context
	progress *cProgress
}

func watch(progress *cProgress) context.Context {
	if progress == nil {
		return context.Background()
	}
	w := watcher{context.Background(), progress}
	return parallel.WithProgress(w, w)
}

func (w watcher) Err() error {
	if atomic.LoadInt32((*int32)(&w.progress.cancel)) != 0 {
		return context.Canceled
	}
	return nil
}

// stageNames holds a C copy of each stage's name for good, so that the host can read one at any time.
var stageNames sync.Map

func (w watcher) Begin(stage string, total int) {
	name, ok := stageNames.Load(stage)
	if !ok {
		name = unsafe.Pointer(C.CString(stage))
		stageNames.Store(stage, name)
	}
	text, _ := name.(unsafe.Pointer)
	atomic.StoreInt64((*int64)(&w.progress.done), 0)
	atomic.StoreInt64((*int64)(&w.progress.total), int64(total))
	atomic.StorePointer((*unsafe.Pointer)(unsafe.Pointer(&w.progress.stage)), text)
}

func (w watcher) Advance(units int) { atomic.AddInt64((*int64)(&w.progress.done), int64(units)) }

// unfinished maps the progress struct of each call that returned ATL_RUNNING to its outcome.
var unfinished sync.Map

// supervise does the work on the caller's thread or, if the caller will wait only so long, beside it.
func supervise(progress *cProgress, work func() cStatus) cStatus {
	if progress == nil || progress.wait_ms <= 0 {
		return work()
	}
	outcome := make(chan cStatus, 1)
	go func() { outcome <- work() }()
	return await(progress, outcome)
}

func await(progress *cProgress, outcome chan cStatus) cStatus {
	if progress.wait_ms <= 0 {
		return <-outcome
	}
	timer := time.NewTimer(time.Duration(progress.wait_ms) * time.Millisecond)
	defer timer.Stop()
	select {
	case status := <-outcome:
		return status
	case <-timer.C:
		unfinished.Store(progress, outcome)
		return statusRunning
	}
}

//export atl_wait
func atl_wait(progress *cProgress) cStatus {
	value, _ := unfinished.LoadAndDelete(progress)
	outcome, ok := value.(chan cStatus)
	if !ok {
		return statusBadInput
	}
	return await(progress, outcome)
}
