package main

import "C"

import (
	"context"
	"runtime/debug"
	"slices"
	"strconv"

	"atlaslearn/internal/container"
	"atlaslearn/learn/cells"
	"atlaslearn/learn/dataset"
	"atlaslearn/learn/field"
)

//export atl_analyze
func atl_analyze(handle cHandle, x, root, times, velocities, types *cMatrix,
	options *cText, result *cResult, progress *cProgress, failure *cError,
) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var given struct {
			Names []string `json:"type_names"`
			Seed  uint64   `json:"seed"`
		}
		c.options(&given)
		o := cells.Options{
			Roots: c.indices("root", root), Times: c.floats("times", times), Velocities: c.optionalPoints("velocities", velocities),
			Types: c.indices("types", types), TypeNames: given.Names, Seed: given.Seed,
		}
		if handle != 0 {
			o.Atlas = learnedAtlas(handle)
		}
		found, err := cells.Analyze(c.ctx(), c.points("cells", x), o)
		if must(err); handle == 0 {
			c.putHandle(kindAtlas, found.Atlas)
		}
		c.putAnalysis(found)
		return nil
	})
}

func (c *call) putAnalysis(found *cells.Analysis) {
	c.warn(found.Warnings...)
	c.info("summary", found.Summary)
	c.info("branches", append([]cells.Branch{}, found.Branches...))
	c.info("terminal", append([]string{}, found.TerminalNames...))
	c.info("initial", append([]string{}, found.InitialNames...))
	c.putFloats("pseudotime", found.Pseudotime)
	putIndices(c, "branch", found.Branch)
	putIndices(c, "terminal", found.Terminal)
	putIndices(c, "initial", found.Initial)
	if len(found.TerminalNames) == 0 {
		c.putFloats("phase", found.Phase)
		return
	}
	c.putMatrix("fates", found.Fates)
	c.putMatrix("fate_errors", found.FateErrors)
	c.putLineages(found.Lineages, "lineage_pseudotime")
}

//export atl_cells_step
func atl_cells_step(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var request container.Request
		var tested struct {
			Genes *dataset.Inventory `json:"tested"`
		}
		j, d := c.datasetJob(&request, &tested)
		if tested.Genes != nil {
			genes := j.open(c, *tested.Genes)
			d.Tested = &genes
		}
		request.IndexBase = c.base()
		var given *field.Field
		if handle != 0 {
			given = object[*field.Field]("field", handle)
		}
		return j.start(c, func(ctx context.Context) (func(*call), error) {
			outcome, err := cells.Perform(ctx, j, d, given, request)
			return func(c *call) { c.putOutcome(outcome) }, err
		})
	})
}

// value reads a host's answer to a job that asked for a value.
func (c *call) value(at container.Address, m *cMatrix) (v container.Value) {
	if c.options(&v); m == nil {
		return container.Value{Plain: v.Plain}
	}
	switch kind := at.Kind; {
	case kind == container.Bytes:
		v.Bytes = slices.Clone(c.bytes("block", m))
	case kind == container.Integers:
		for _, number := range c.floats("block", m) {
			v.Codes = append(v.Codes, int32(number))
		}
	case kind == container.Cells || kind == container.Labels || (v.Names != nil && at.Slot != container.Table):
		v.Codes = int32s(c.column("block", m))
	default:
		v.Numbers = c.copied("block", m)
	}
	return v
}

func (c *call) putOutcome(outcome container.Outcome) {
	writes := make([]map[string]any, len(outcome.Writes))
	for i, w := range outcome.Writes {
		// Each large array is let go once it is copied, so that the results are not all held twice.
		if outcome.Writes[i] = (container.Write{}); 8*len(w.Numbers.Data) >= largeResult/2 {
			debug.FreeOSMemory()
		}
		name := w.Kind + strconv.Itoa(i)
		writes[i] = map[string]any{"slot": w.Slot, "key": w.Key, "entry": w.Entry, "record": w.Record, "kind": w.Kind, "names": append([]string{}, w.Names...), "array": name}
		switch w.Kind {
		case container.Numbers:
			c.putFloats(name, w.Numbers.Data, w.Shape...)
		case container.Integers:
			putInts(c, name, w.Codes, w.Shape...)
		case container.Labels, container.Cells:
			putIndices(c, name, w.Codes)
		case container.Bytes:
			c.putBytes(name, w.Bytes)
		default:
			writes[i]["value"] = w.Plain
			delete(writes[i], "array")
		}
	}
	c.info("writes", writes)
	c.info("summary", append([]string{}, outcome.Summary...))
	for _, warning := range outcome.Warnings {
		c.warn(message(warning, c.base()))
	}
}
