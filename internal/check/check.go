// Package check holds the engine's input errors and size limits.
package check

import (
	"fmt"
	"math"
	"strconv"
)

const (
	// MaxOutput is the most float64 values that one call returns (8 GiB).
	MaxOutput = 1 << 30
	// MaxMagnitude bounds an input value, so that sums of fourth powers stay finite.
	MaxMagnitude = 1e60
)

// Index is a row, column or chart number in a message. It is counted from 0
// here, and shifted for hosts that count from 1.
type Index int

// Error is bad input, as opposed to a fault of the engine.
type Error struct {
	format string
	args   []any
}

// Errorf returns an input error. The message names the argument, the row and
// the mend; pass positions as Index, with the verb %v.
func Errorf(format string, args ...any) error { return &Error{format, args} }

func (e *Error) Error() string { return e.Message(0) }

// Message returns the text with every Index counted from base.
func (e *Error) Message(base int) string {
	args := make([]any, len(e.args))
	for i, arg := range e.args {
		if index, ok := arg.(Index); ok {
			arg = strconv.Itoa(int(index) + base)
		}
		args[i] = arg
	}
	return fmt.Sprintf(e.format, args...)
}

// Finite checks a block of rows of the named argument, which begins at firstRow.
func Finite(name string, block []float64, cols, firstRow int) error {
	for i, v := range block {
		if !(math.Abs(v) <= MaxMagnitude) {
			mend := "remove or fill in that row"
			if !math.IsNaN(v) && !math.IsInf(v, 0) {
				mend = fmt.Sprintf("rescale the data to below %g", MaxMagnitude)
			}
			return Errorf("%s has %v at row %v, column %v; %s", name, v, Index(firstRow+i/cols), Index(i%cols), mend)
		}
	}
	return nil
}

// Output refuses a result of the given shape if it is past MaxOutput.
func Output(mend string, shape ...int) error {
	size := 1.0
	for _, n := range shape {
		size *= float64(n)
	}
	if size > MaxOutput {
		return Errorf("the result of shape %v would take %.1f GiB, and the limit is %d GiB; %s",
			shape, size/(1<<27), MaxOutput>>27, mend)
	}
	return nil
}

// Step refuses a row of V that would cross charts of the given radius for too long.
func Step(length, radius float64, row int) error {
	const maxRadii = 2000
	if length > maxRadii*radius {
		return Errorf("V at row %v has length %.3g, over %d times a chart's radius; check its units, or take shorter steps",
			Index(row), length, maxRadii)
	}
	return nil
}
