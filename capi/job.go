package main

import "C"

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"sync"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/compressed"
	"atlaslearn/internal/container"
	"atlaslearn/internal/parallel"
	"atlaslearn/learn/dataset"
)

const kindJob = "job"

// job runs an operation on a host's container. No host code may run beneath a Go frame, so the
// operation has a goroutine of its own, which waits between calls for the block that it asked for.
type job struct {
	current context.Context // that of the call that is running it
	turns   chan turn
	blocks  chan reply
	freed   chan struct{}
	free    func()
	asked   *turn
	items   int // of the datasets opened so far, which the host numbers as one list
	// collected is how many bytes the process had ever allocated at the last collection.
	collected uint64
}

// turn is where a job pauses: to ask for a block, or at its end.
type turn struct {
	item          int
	rows, columns []int
	value         *container.Address // asked for instead of a block of an item
	sparse        *dataset.Item      // asked for whole
	finish        func(c *call)
	err           error
}

type reply struct {
	ctx    context.Context
	block  atlas.Matrix
	value  container.Value
	view   atlas.Points
	sparse *compressed.Matrix
}

func newJob() *job {
	j := &job{turns: make(chan turn, 1), blocks: make(chan reply), freed: make(chan struct{}), collected: allocated()}
	j.free = sync.OnceFunc(func() { close(j.freed) })
	return j
}

// relay is a context that follows the job from call to call.
type relay struct {
	context.Context
	job *job
}

func (r relay) Err() error        { return r.job.current.Err() }
func (r relay) Value(key any) any { return r.job.current.Value(key) }

// open returns a dataset whose blocks come from the host.
func (j *job) open(c *call, inventory dataset.Inventory) dataset.Dataset {
	for i := range inventory.Columns {
		inventory.Columns[i] -= c.base()
	}
	first := j.items
	j.items += len(inventory.Items)
	return dataset.Dataset{Inventory: inventory, Read: func(item int, rows, columns []int) (atlas.Matrix, error) {
		told, err := j.ask(turn{item: first + item, rows: rows, columns: columns})
		return told.block, err
	}, ReadSparse: func(item int, shaped dataset.Item) (*compressed.Matrix, error) {
		told, err := j.ask(turn{item: first + item, sparse: &shaped})
		return told.sparse, err
	}}
}

// ask ends the present call, and waits for the one that answers.
func (j *job) ask(t turn) (reply, error) {
	j.turns <- t
	select {
	case told := <-j.blocks:
		j.current = told.ctx
		return told, nil
	case <-j.freed:
		j.current = cancelled()
		return reply{}, context.Canceled
	}
}

// Fetch implements [container.Host].
func (j *job) Fetch(at container.Address) (container.Value, error) {
	j.collect()
	told, err := j.ask(turn{value: &at})
	return told.value, err
}

// View implements [container.Host]. The call that gave the points lasts until the job next pauses.
func (j *job) View(skip, rows int) (batch.Source, error) {
	j.collect()
	told, err := j.ask(turn{value: &container.Address{Slot: container.Points, Kind: container.Numbers, Skip: skip, Rows: rows}})
	return told.view, err
}

// collect lets one stage's scratch space serve the next. Go would wait for the heap to double, and the results are most of it.
func (j *job) collect() {
	if now := allocated(); now-j.collected > largeResult/2 {
		runtime.GC()
		j.collected = now
	}
}

func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func cancelled() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

// start runs the work until it first pauses. What it returns writes the result, in the last call.
// The work outlives this call, so it must not keep a view of an argument.
func (j *job) start(c *call, work func(ctx context.Context) (func(c *call), error)) error {
	j.current = c.ctx()
	go func() {
		var last turn
		defer func() {
			if value := recover(); value != nil {
				last.err = &parallel.PanicError{Value: value, Stack: debug.Stack()}
			}
			j.turns <- last
		}()
		last.finish, last.err = work(relay{context.Background(), j})
	}()
	err := j.pause(c)
	if j.asked != nil {
		c.putHandle(kindJob, j)
	}
	return err
}

func (j *job) pause(c *call) error {
	j.asked = nil
	switch t := <-j.turns; {
	case t.err != nil:
		return t.err
	case t.finish != nil:
		t.finish(c)
	case t.value != nil:
		j.asked = &t
		c.info("asked", t.value)
	case t.sparse != nil:
		j.asked = &t
		putIndices(c, "asked_sparse", []int{t.item})
	default:
		j.asked = &t
		putIndices(c, "asked_item", []int{t.item})
		putIndices(c, "asked_rows", t.rows)
		putIndices(c, "asked_columns", t.columns)
	}
	return nil
}

//export atl_job_tell
func atl_job_tell(handle cHandle, block *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		j := c.waitingJob(handle)
		var told reply
		switch at := j.asked.value; {
		case j.asked.sparse != nil:
			return check.Errorf("the job has asked for a sparse matrix; answer it with atl_job_tell_sparse")
		case at == nil:
			rows, columns := importMatrix("block", block).Dims()
			if rows != len(j.asked.rows) || columns != len(j.asked.columns) {
				return check.Errorf("block is %d x %d, but %d x %d was asked for", rows, columns, len(j.asked.rows), len(j.asked.columns))
			}
			told.block = c.copied("block", block)
		case at.Slot == container.Points:
			told.view = c.points("block", block)
		default:
			told.value = c.value(*at, block)
		}
		return j.resume(c, told)
	})
}

func (c *call) waitingJob(handle cHandle) *job {
	j := locked[*job](c, "job", handle)
	if j.asked == nil {
		must(check.Errorf("the job has ended; free it"))
	}
	return j
}

// resume answers the job, and runs it until it next pauses.
func (j *job) resume(c *call, told reply) error {
	told.ctx = c.ctx()
	select {
	case j.blocks <- told:
		return j.pause(c)
	case <-j.freed:
		return context.Canceled
	}
}

// owned is matrix for an argument that is needed after the call has ended.
func (c *call) owned(name string, m *cMatrix) atlas.Matrix {
	whole := c.matrix(name, m)
	whole.Data = slices.Clone(whole.Data)
	return whole
}
