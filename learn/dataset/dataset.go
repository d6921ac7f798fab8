// Package dataset makes the decisions that single-cell containers leave open: which matrix the
// PCA was made from and how, which velocities to follow, whether they still fit, and how new
// cells reach the atlas. A host lists what its container holds, and hands over blocks on request.
package dataset

import (
	"fmt"

	"atlaslearn/atlas"
	"atlaslearn/internal/compressed"
)

// The kinds of [Item].
const (
	KindGenes      = "genes"       // cells x genes; the one named "X" is the main expression
	KindEmbedding  = "embedding"   // cells x columns: coordinates, or their velocities
	KindLoadings   = "loadings"    // genes x columns
	KindGeneValues = "gene_values" // genes x 1, such as "std" or "velocity_genes"
	KindField      = "field"       // kernels x 2D: each control point, and then its coefficient
	KindFitted     = "fitted"      // the points that the field of the same name was fitted to
)

// Item is one matrix of a container.
type Item struct {
	Kind    string `json:"kind"`
	Name    string `json:"name"`
	Label   string `json:"label"` // how messages call it
	Genes   string `json:"genes"` // a key of [Inventory.Genes], for the kinds that have genes
	Rows    int    `json:"n_rows"`
	Columns int    `json:"n_columns"`
	// Positional marks loadings that did not move with their genes if those were reordered.
	Positional bool `json:"positional"`
	// Given marks what the user has just passed, which is taken on trust.
	Given bool `json:"given"`
	// Own marks the field that was made for this atlas, which comes before all other velocities.
	Own bool `json:"own"`
	// Sparse marks genes that the host can hand over whole, as a CSR or CSC matrix.
	Sparse bool `json:"sparse"`
	// A field has a Beta, perhaps the Dims (from 0) that it was fitted on, and perhaps a Fault that bars its use.
	Beta  float64 `json:"beta"`
	Dims  []int   `json:"dims"`
	Fault string  `json:"fault"`
}

// Inventory lists what a container holds.
type Inventory struct {
	Cells int                 `json:"n_cells"`
	Genes map[string][]string `json:"genes"`
	Items []Item              `json:"items"`
	// Representation names the embedding that holds the atlas, in the given Columns (from 0).
	Representation string `json:"representation"`
	Columns        []int  `json:"columns"`
	// Argument is the host's name for the argument that chooses velocities, and Estimate its advice where there are none.
	Argument string `json:"argument"`
	Estimate string `json:"estimate"`
	// Normalize is its advice where there is no main matrix.
	Normalize string `json:"normalize"`
}

// Dataset is a container that can be read.
type Dataset struct {
	Inventory
	// Read returns the given rows and columns of an item, both in rising order, as a matrix that the engine may keep and change.
	Read func(item int, rows, columns []int) (atlas.Matrix, error)
	// ReadSparse returns the whole of a Sparse item, of the given shape, as a view that lasts until the next read.
	ReadSparse func(item int, shaped Item) (*compressed.Matrix, error)
	// Tested, if any, is the same cells with the genes to test as its main matrix. Those need not be the ones that the atlas came from.
	Tested *Dataset
}

// Report says how a result was reached.
type Report struct {
	Source   string // the label of the item that it came from
	Link     string // the steps from there, if any
	Warnings []string
}

func (r *Report) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}
