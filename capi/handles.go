package main

import "C"

import (
	"sync"
	"time"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/learn/calculus"
)

// entry is what a handle stands for. A call holds its entries by pointer, so
// freeing a handle never takes one from beneath it.
type entry struct {
	kind  string
	value any
	turn  sync.Mutex // held by the call that is using a value with state
	cache sync.Map   // key -> *cacheSlot
}

type cacheSlot struct {
	building sync.Mutex
	value    any
}

// handleTable maps handles to entries. Numbers start high and are never reused,
// so neither a stale handle nor a small integer finds one.
type handleTable struct {
	mutex   sync.RWMutex
	last    cHandle
	entries map[cHandle]*entry
}

var handles = handleTable{last: 0xa71 << 32, entries: map[cHandle]*entry{}}

func (t *handleTable) add(e *entry) cHandle {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.last++
	t.entries[t.last] = e
	return t.last
}

func (t *handleTable) find(name string, h cHandle) *entry {
	t.mutex.RLock()
	defer t.mutex.RUnlock()
	e := t.entries[h]
	if h == 0 {
		must(check.Errorf("%s is a null handle; create or load it first", name))
	} else if e == nil {
		must(check.Errorf("%s has been freed, or was never a handle of this process; create or load it again", name))
	}
	return e
}

func (t *handleTable) remove(h cHandle) error {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if h != 0 && t.entries[h] == nil {
		return check.Errorf("the handle has already been freed, or was never one; free each handle once")
	}
	if e := t.entries[h]; e != nil {
		if waiting, ok := e.value.(*job); ok {
			waiting.free()
		}
	}
	delete(t.entries, h)
	return nil
}

//export atl_free
func atl_free(handle cHandle, failure *cError) cStatus {
	return report(failure, handles.remove(handle), 0)
}

//export atl_describe
func atl_describe(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		c.describe(handles.find("handle", handle))
		return nil
	})
}

func (c *call) describe(e *entry) {
	c.info("kind", e.kind)
	if a, ok := e.value.(atlas.Atlas); ok {
		c.info("dim", a.Dim())
		c.info("n_charts", a.NumCharts())
	}
	if f, ok := e.value.(*calculus.Function); ok {
		c.info("kind", kindFunction) // whichever kind of file it came from
		c.info("n_columns", f.Columns())
		c.info("description", f.Describe())
	}
	if a, ok := e.value.(interface{ AmbientDim() int }); ok {
		c.info("ambient_dim", a.AmbientDim())
	}
}

// putHandle gives the caller a handle to value, if the call succeeds.
func (c *call) putHandle(kind string, value any) { c.created = &entry{kind: kind, value: value} }

// object returns the immutable value behind the named handle argument.
func object[T any](name string, h cHandle) T {
	return valueOf[T](name, handles.find(name, h))
}

func valueOf[T any](name string, e *entry) T {
	value, ok := e.value.(T)
	if !ok {
		must(check.Errorf("%s is a handle of kind %q, which this operation does not take", name, e.kind))
	}
	return value
}

// atlas returns the atlas behind a handle.
func (c *call) atlas(h cHandle) atlas.Atlas { return object[atlas.Atlas]("atlas", h) }

// locked is object for a value with state: the call has it to itself until it ends.
func locked[T any](c *call, name string, h cHandle) T {
	e := handles.find(name, h)
	value := valueOf[T](name, e)
	c.lock(&e.turn)
	c.unlocks = append(c.unlocks, e.turn.Unlock)
	return value
}

// cached returns what build made for this handle under a comparable key,
// calling it on first use. A failed or cancelled build is not kept.
func cached[T any](c *call, h cHandle, key any, build func() (T, error)) T {
	stored, _ := handles.find("atlas", h).cache.LoadOrStore(key, new(cacheSlot))
	slot, _ := stored.(*cacheSlot)
	c.lock(&slot.building)
	defer slot.building.Unlock()
	value, ok := slot.value.(T)
	if !ok {
		var err error
		value, err = build()
		must(err)
		slot.value = value
	}
	return value
}

// lock waits for a mutex, unless the call is cancelled first.
func (c *call) lock(mutex *sync.Mutex) {
	for pause := 10 * time.Microsecond; !mutex.TryLock(); pause = min(2*pause, 5*time.Millisecond) {
		must(watch(c.progress).Err())
		time.Sleep(pause)
	}
}
