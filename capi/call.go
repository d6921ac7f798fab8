package main

/*
#cgo CFLAGS: -Wall -Wextra -Werror -Wno-unused-parameter
#include "bridge.h"
*/
import "C"

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"runtime/debug"
	"strings"
	"syscall"
	"unsafe"

	"atlaslearn/internal/check"
	"atlaslearn/internal/options"
	"atlaslearn/internal/parallel"
)

// The types of an export's arguments.
type (
	cHandle   = C.atl_handle
	cMatrix   = C.const_matrix
	cText     = C.const_char
	cResult   = C.atl_result
	cProgress = C.atl_progress
	cError    = C.atl_error
	cStatus   = C.atl_status
)

const (
	statusOK        cStatus = C.ATL_OK
	statusBadInput  cStatus = C.ATL_BAD_INPUT
	statusCancelled cStatus = C.ATL_CANCELLED
	statusIO        cStatus = C.ATL_IO_ERROR
	statusInternal  cStatus = C.ATL_INTERNAL
	statusRunning   cStatus = C.ATL_RUNNING
)

// commonOptions are those that every operation takes.
type commonOptions struct {
	Threads   int `json:"n_threads"`
	IndexBase int `json:"index_base"`
}

// call is the state of one operation.
type call struct {
	common   commonOptions
	given    options.Object // the options that nobody has read yet
	progress *cProgress
	result   *cResult

	facts    map[string]any
	warnings []string
	created  *entry
	unlocks  []func()
	bytesOut int
}

// abort carries an error from a conversion up to run.
type abort struct{ err error }

// must ends the call if there is an error.
func must(err error) {
	if err != nil {
		panic(abort{err})
	}
}

// run is the whole of an export but for its body: options, threads, progress,
// recovery, and the status. The result is dropped if the body returns an error.
func run(optionsText *cText, result *cResult, progress *cProgress, failure *cError, body func(c *call) error) cStatus {
	if result == nil {
		return report(failure, check.Errorf("result is NULL; pass the address of an atl_result"), 0)
	}
	*result = cResult{}
	return supervise(progress, func() cStatus {
		c := &call{progress: progress, result: result}
		err := c.perform(C.GoString((*C.char)(unsafe.Pointer(optionsText))), body)
		if err != nil {
			C.atl_result_release(result)
		}
		if c.bytesOut >= largeResult {
			// The engine's own copy is garbage now, and an idle Go heap is collected only after minutes.
			debug.FreeOSMemory()
		}
		return report(failure, err, c.common.IndexBase)
	})
}

func (c *call) perform(optionsText string, body func(c *call) error) (err error) {
	defer func() {
		switch value := recover().(type) {
		case nil:
		case abort:
			err = value.err
		default:
			err = &parallel.PanicError{Value: value, Stack: debug.Stack()}
		}
		for _, unlock := range c.unlocks {
			unlock()
		}
	}()
	c.readCommonOptions(optionsText)
	if err := body(c); err != nil {
		return err
	}
	must(c.given.Finish())
	c.finishResult()
	return nil
}

func (c *call) readCommonOptions(text string) {
	var err error
	c.given, err = options.Parse(text)
	must(err)
	must(c.given.Take(&c.common))
	if base := c.common.IndexBase; base != 0 && base != 1 {
		c.common.IndexBase = 0
		must(check.Errorf("index_base is %d; it must be 0 or 1", base))
	}
	if c.common.Threads < -1 {
		must(check.Errorf("n_threads is %d; pass a positive number, or leave it out for all cores", c.common.Threads))
	}
}

// options reads the operation's own options into the json-tagged fields of
// some structs, which hold the defaults. Call it once, before ctx.
func (c *call) options(structs ...any) {
	for _, s := range structs {
		must(c.given.Take(s))
	}
	must(c.given.Finish())
}

// ctx returns the context for the engine, with the caller's threads, progress and cancel flag.
func (c *call) ctx() context.Context {
	must(c.given.Finish())
	return parallel.WithThreads(watch(c.progress), c.common.Threads)
}

// base is the number from which the caller counts.
func (c *call) base() int { return c.common.IndexBase }

// message returns an error's text, with positions counted from base.
func message(err error, base int) string {
	var input *check.Error
	if errors.As(err, &input) {
		return strings.Replace(err.Error(), input.Error(), input.Message(base), 1)
	}
	return err.Error()
}

func statusOf(err error) cStatus {
	switch {
	case err == nil:
		return statusOK
	case errors.As(err, new(*check.Error)):
		return statusBadInput
	case errors.Is(err, context.Canceled):
		return statusCancelled
	case errors.As(err, new(*fs.PathError)), errors.As(err, new(*os.LinkError)):
		return statusIO
	default:
		return statusInternal
	}
}

// report returns an error's status, and describes it in the caller's struct if there is one.
func report(failure *cError, err error, base int) cStatus {
	status := statusOf(err)
	if failure == nil {
		return status
	}
	failure.status, failure.system_code, failure.message[0] = status, 0, 0
	if err == nil {
		return status
	}
	if code := syscall.Errno(0); errors.As(err, &code) {
		failure.system_code = C.int32_t(errnoOf(code))
	}
	buffer := unsafe.Slice((*byte)(unsafe.Pointer(&failure.message[0])), len(failure.message))
	text := message(err, base)
	text = strings.ToValidUTF8(text[:min(len(text), len(buffer)-1)], "")
	buffer[copy(buffer, text)] = 0
	return status
}
