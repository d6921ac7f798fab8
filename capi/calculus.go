package main

import "C"
import (
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/flow"
	"atlaslearn/internal/caveat"
	"atlaslearn/learn/calculus"
	"atlaslearn/learn/cells"
)

const (
	kindFunction = "function"
	kindProblem  = "problem"
	kindAnswer   = "answer"
)

func init() {
	registerDecoder(kindFunction, calculus.DecodeFunction)
	registerDecoder("classes", calculus.DecodeFunction)
}

// problem is a calculus.Problem of any type.
type problem struct {
	sums  func(ctx context.Context, block, values atlas.Points, firstRow int) ([]float64, error)
	solve func(c *call, sums []float64) error
	// typed says that the values are cell types, which are counted from the caller's base.
	typed bool
}

// answer is a solved problem about cells.
type answer struct {
	// evaluate adds to a result what it says of some cells.
	evaluate func(c *call, x, types *cMatrix) error
	// conclude, if there is one, takes the first column of that for all the cells.
	conclude func(c *call, values []float64)
}

// putProblem returns a handle to a problem, whose solution goes to put.
func putProblem[T any](c *call, typed bool, put func(c *call, solution T)) func(calculus.Problem[T], error) error {
	return func(p calculus.Problem[T], err error) error {
		must(err)
		c.putHandle(kindProblem, problem{p.Sums, func(c *call, sums []float64) error {
			solution, err := p.Solve(c.ctx(), sums)
			must(err)
			put(c, solution)
			return nil
		}, typed})
		return nil
	}
}

func putFunction(c *call, f *calculus.Function) {
	c.putHandle(kindFunction, f)
	c.warn(f.Warnings()...)
}

// types returns a column of cell types, counted from 0, or nil if it was left out.
func (c *call) types(m *cMatrix) atlas.Points {
	if m == nil {
		return nil
	}
	codes := c.column("types", m)
	column := atlas.NewMatrix(len(codes), 1)
	for i, code := range codes {
		column.Data[i] = float64(code)
	}
	return column
}

func spectrumOptions(c *call) (o calculus.SpectrumOptions) {
	var given struct {
		Count *int `json:"n"`
	}
	c.options(&given, &o)
	o.Count = nonzero("n", given.Count)
	return o
}

//export atl_eigenfunctions
func atl_eigenfunctions(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		o := spectrumOptions(c)
		f, err := calculus.Eigenfunctions(c.ctx(), c.atlas(handle), o)
		must(err)
		putFunction(c, f)
		return nil
	})
}

//export atl_spectrum_problem
func atl_spectrum_problem(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		o := spectrumOptions(c)
		return putProblem(c, false, putFunction)(calculus.NewSpectrum(c.ctx(), c.atlas(handle), o))
	})
}

//export atl_regression_problem
func atl_regression_problem(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o calculus.RegressionOptions
		c.options(&o)
		return putProblem(c, false, putFunction)(calculus.NewRegression(c.ctx(), c.atlas(handle), o))
	})
}

//export atl_classes_problem
func atl_classes_problem(handle cHandle, labels *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o calculus.ClassOptions
		c.options(&o)
		return putProblem(c, false, putFunction)(calculus.NewClassification(c.ctx(), c.atlas(handle), c.column("labels", labels), o))
	})
}

//export atl_pseudotime_problem
func atl_pseudotime_problem(handle cHandle, roots *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o calculus.TimeOptions
		c.options(&o)
		return putProblem(c, false, putClock)(calculus.NewPseudotime(c.ctx(), c.atlas(handle), c.points("roots", roots), o))
	})
}

func putClock(c *call, clock calculus.Clock) {
	c.info("method", clock.Method())
	c.putHandle(kindAnswer, answer{evaluate: func(c *call, x, _ *cMatrix) error {
		distances, err := clock.Evaluate(c.doubting(), c.points("cells", x))
		c.putMatrix("values", distances)
		return err
	}, conclude: func(c *call, times []float64) {
		c.info("length", cells.ScaleTimes(times))
		c.putFloats("values", times)
		c.warn(caveat.Unreached(countIf(times, isInfinite))...)
	}})
}

//export atl_fates_problem
func atl_fates_problem(handle, field cHandle, terminal *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o calculus.FateOptions
		var given struct {
			End   *float64 `json:"t_end"`
			Noise *float64 `json:"noise"`
		}
		c.options(&given, &o)
		o.End, o.Noise, o.Terminal = nonzero("t_end", given.End), nonzero("noise", given.Noise), c.indices("terminal", terminal)
		return putProblem(c, true, putFates)(calculus.NewFates(c.ctx(), c.atlas(handle), object[flow.Field]("field", field), o))
	})
}

func putFates(c *call, fates *calculus.Fates) {
	c.info("noise", fates.Noise)
	c.info("t_end", fates.End)
	c.putHandle(kindAnswer, answer{evaluate: func(c *call, x, types *cMatrix) error {
		table, err := fates.Evaluate(c.ctx(), c.points("cells", x), c.types(types))
		c.putMatrix("values", table)
		return err
	}, conclude: func(c *call, first []float64) {
		c.warn(caveat.NoFate(countIf(first, math.IsNaN))...)
	}})
}

//export atl_states_problem
func atl_states_problem(handle, field cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o calculus.StateOptions
		var given struct {
			Names []string `json:"type_names"`
		}
		c.options(&given, &o)
		o.Types = max(o.Types, len(given.Names))
		put := func(c *call, states *calculus.States) { putStates(c, states, given.Names) }
		return putProblem(c, true, put)(calculus.NewStates(c.ctx(), c.atlas(handle), object[flow.Field]("field", field), o))
	})
}

func putStates(c *call, states *calculus.States, types []string) {
	terminal, initial := states.Names(types)
	c.info("terminal", terminal)
	c.info("initial", initial)
	putIndices(c, "terminal", states.Terminal)
	putIndices(c, "initial", states.Initial)
	c.putHandle(kindAnswer, answer{evaluate: func(c *call, x, _ *cMatrix) error {
		labels, err := states.Evaluate(c.ctx(), c.points("cells", x))
		putIndices(c, "values", int32sOf(labels.Data), labels.Rows, labels.Cols)
		return err
	}})
}

func int32sOf(values []float64) []int32 {
	whole := make([]int32, len(values))
	for i, v := range values {
		whole[i] = int32(v)
	}
	return whole
}

//export atl_problem_sums
func atl_problem_sums(handle cHandle, block, values *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o struct {
			Offset int `json:"offset"`
		}
		c.options(&o)
		p, given := object[problem]("problem", handle), c.optionalPoints("values", values)
		if p.typed {
			given = c.types(values)
		}
		sums, err := p.sums(c.ctx(), c.points("X", block), given, o.Offset)
		c.putFloats("sums", sums)
		return err
	})
}

//export atl_problem_solve
func atl_problem_solve(handle cHandle, sums *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		return object[problem]("problem", handle).solve(c, c.floats("sums", sums))
	})
}

//export atl_answer
func atl_answer(handle cHandle, x, types *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error { return object[answer]("answer", handle).evaluate(c, x, types) })
}

//export atl_answer_conclude
func atl_answer_conclude(handle cHandle, values *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		if conclude := object[answer]("answer", handle).conclude; conclude != nil {
			conclude(c, c.floats("values", values))
		}
		return nil
	})
}

func (c *call) warnUndefined(values atlas.Matrix) {
	undefined := 0
	for row := range values.Rows {
		if math.IsNaN(values.Row(row)[0]) {
			undefined++
		}
	}
	if undefined > 0 {
		c.warnf("%d of %d points are far from the atlas, or in a component where nothing determines the function; it is NaN there", undefined, values.Rows)
	}
}

//export atl_function_evaluate
func atl_function_evaluate(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		values, err := object[*calculus.Function]("function", handle).Evaluate(c.ctx(), c.points("X", x))
		must(err)
		c.putMatrix("values", values)
		c.warnUndefined(values)
		return nil
	})
}

//export atl_function_gradient
func atl_function_gradient(handle cHandle, x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		f := object[*calculus.Function]("function", handle)
		gradients, err := f.Gradient(c.ctx(), c.points("X", x))
		must(err)
		c.putMatrix("gradients", gradients, f.Columns(), f.AmbientDim())
		c.warnUndefined(gradients)
		return nil
	})
}
