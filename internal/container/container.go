// Package container is the language in which the cell analysis speaks to the holder of a
// single-cell container: what it asks for, and what it gives back to be stored. The header
// describes the same from the other side, at atl_cells_step.
package container

import (
	"encoding/json"

	"atlaslearn/internal/batch"
	"atlaslearn/internal/dense"
)

// The slots of a container.
const (
	Column   = "column"   // a value for each cell
	Table    = "table"    // a row for each cell
	Record   = "record"   // named entries, which do not follow the cells
	Argument = "argument" // an argument of the call that is no plain value
	Points   = "points"   // the cells in the atlas's columns of the representation
	Result   = "result"   // returned to the caller, and not stored
)

// The kinds of value, and the fields of [Value] that hold them.
const (
	Numbers  = "numbers"  // Numbers, with Names for its columns if it is a table
	Integers = "integers" // Codes
	Labels   = "labels"   // Codes into Names, negative for none
	Cells    = "cells"    // Codes, which are rows; a record keeps them as names
	Bytes    = "bytes"    // Bytes
	Plain    = "plain"    // Plain
	Frame    = "frame"    // Plain, an object with a list for each of the Names
)

// Address says where a value is, and of which kind.
type Address struct {
	Slot string `json:"slot"`
	Key  string `json:"key"`
	// Entry is that of a record. A table may name a Record and an Entry too, for hosts that keep it there.
	Entry  string `json:"entry"`
	Record string `json:"record"`
	Kind   string `json:"kind"`
	// Skip and Rows select rows of the points or of a table. No Rows means all.
	Skip int `json:"skip"`
	Rows int `json:"n_rows"`
}

// Value is anything that a container holds. The zero value stands for one that is absent.
type Value struct {
	Numbers dense.Matrix    `json:"-"`
	Codes   []int32         `json:"-"`
	Bytes   []byte          `json:"-"`
	Shape   []int           `json:"-"` // of an array to be stored; nil is a vector
	Names   []string        `json:"names"`
	Ordered bool            `json:"ordered"` // whether the labels have an order
	Plain   json.RawMessage `json:"value"`
}

// Write is one thing to store. The entries of one record replace it whole.
type Write struct {
	Address
	Value
}

// Host is a container that can be read.
type Host interface {
	Fetch(at Address) (Value, error)
	// View returns rows of the points without a copy. It is valid until the host is next asked for anything.
	View(skip, rows int) (batch.Source, error)
}

// Request names a step, and holds its plain arguments and what the host says of itself.
type Request struct {
	Step     string `json:"step"`
	AtlasKey string `json:"atlas_key"`
	KeyAdded string `json:"key_added"`
	Seed     uint64 `json:"seed"`
	Field    string `json:"field"` // the name of an item, or of a stored direction
	Method   string `json:"method"`
	FateOptions
	Drop []string `json:"drop"`
	Fate string   `json:"fate"`
	// Lineage and Between choose the lineages whose genes are tested.
	Lineage string   `json:"lineage"`
	Between []string `json:"between"`
	// Condition, Sample and Block name the columns of an experiment, and Reference the condition that the others are held against.
	Condition string `json:"condition"`
	Sample    string `json:"sample"`
	Block     string `json:"block"`
	Reference string `json:"reference"`
	// Result and Key say which stored result to review.
	Result string `json:"result"`
	Key    string `json:"key"`
	// Params are stored with an atlas that the host has learned.
	Params map[string]json.RawMessage `json:"params"`

	Columns struct {
		Labels []string `json:"labels"`
		Whole  []string `json:"whole"`
		Others []string `json:"others"`
		Chosen []string `json:"chosen"`
	} `json:"columns"`
	// BlockRows is the most rows of the points to ask for at once, or 0 if they are in memory.
	BlockRows int `json:"block_rows"`
	// IndexBase is the number of the first chart in the column of charts.
	IndexBase int `json:"-"`
	// Words are the host's own for each step, and for a "column" and a "record", with {} for the key.
	Words map[string]string `json:"words"`
}

// FateOptions are the arguments that decide fates. They are kept with them, so that they can be found again.
type FateOptions struct {
	Terminal []string `json:"terminal,omitempty"`
	Groupby  string   `json:"groupby,omitempty"`
	Noise    *float64 `json:"noise,omitempty"`
	End      *float64 `json:"t_end,omitempty"`
	Paths    *int     `json:"n_paths,omitempty"`
	Backward bool     `json:"backward,omitempty"`
}

// Outcome is what a step has found.
type Outcome struct {
	Writes   []Write
	Summary  []string // lines
	Warnings []error
}
