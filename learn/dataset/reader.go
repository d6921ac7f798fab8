package dataset

import (
	"iter"
	"math"
	"slices"
	"strings"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
)

const (
	// blockValues is the most values of an item's rows that are asked for at once.
	blockValues = 1 << 22
	// A sample is a few runs of rows, since a file or a Dask array is read by chunks.
	sampleRuns, runLength = 16, 16
	// fitCells is the most cells that a spread or a regression is estimated from.
	fitCells = 20_000
)

// reader reads a dataset. After a failure it returns zeros and keeps the error,
// so that the work need check only where it would go on for long.
type reader struct {
	Dataset
	err    error
	sparse *sparseGenes // nil unless the main matrix is held
}

func open(d Dataset) (*reader, error) {
	if d.Cells < 1 || d.Cells > math.MaxInt32 {
		return nil, check.Errorf("the dataset has %d cells; pass from 1 to 2^31", d.Cells)
	}
	d.Items = slices.Clone(d.Items)
	for i := range d.Items {
		item := &d.Items[i]
		switch genes := len(d.Genes[item.Genes]); item.Kind {
		case KindGenes:
			item.Rows, item.Columns = d.Cells, genes
		case KindEmbedding:
			item.Rows = d.Cells
		case KindLoadings:
			item.Rows = genes
		case KindGeneValues:
			item.Rows, item.Columns = genes, 1
		case KindField, KindFitted:
		default:
			return nil, check.Errorf("the item %q is of the unknown kind %q", item.Name, item.Kind)
		}
		if item.Rows < 0 || item.Columns < 0 || item.Rows > math.MaxInt32 || item.Columns > blockValues {
			return nil, check.Errorf("the item %q has the impossible shape %d x %d", item.Name, item.Rows, item.Columns)
		}
	}
	return &reader{Dataset: d}, nil
}

// openSpace is open for a dataset that must hold the atlas's coordinates.
func openSpace(d Dataset, dim int) (*reader, error) {
	r, err := open(d)
	if err == nil && !r.holdsSpace(dim) {
		err = check.Errorf("the dataset has no embedding %q with the atlas's %d columns; learn the atlas again", d.Representation, dim)
	}
	return r, err
}

func (r *reader) holdsSpace(dim int) bool {
	return r.space() >= 0 && len(r.Columns) == dim && dim > 0 &&
		slices.Min(r.Columns) >= 0 && slices.Max(r.Columns) < r.Items[r.space()].Columns
}

// space returns the item that holds the atlas.
func (r *reader) space() int { return r.find(KindEmbedding, r.Representation) }

// basis is the representation's name as other names repeat it: "pca" for "X_pca" and "PCA".
func (r *reader) basis() string { return basisOf(r.Representation) }

func basisOf(name string) string { return strings.ToLower(strings.TrimPrefix(name, "X_")) }

// all lists the items of a kind that are not empty and pass a test, which may be nil.
func (r *reader) all(kind string, test func(Item) bool) (found []int) {
	for i, item := range r.Items {
		if item.Kind == kind && (item.Rows > 0 && item.Columns > 0 || item.Fault != "") && (test == nil || test(item)) {
			found = append(found, i)
		}
	}
	return found
}

// named lists the items of a kind with any of the names, in the order of the names.
func (r *reader) named(kind string, names ...string) (found []int) {
	for _, name := range names {
		found = append(found, r.all(kind, func(item Item) bool { return item.Name == name })...)
	}
	return found
}

// find returns the first of named, or -1.
func (r *reader) find(kind string, names ...string) int {
	return append(r.named(kind, names...), -1)[0]
}

func (r *reader) labels(items []int) string {
	labels := make([]string, len(items))
	for i, item := range items {
		labels[i] = r.Items[item].Label
	}
	return strings.Join(labels, ", ")
}

// read returns rows and columns in any order. Negative ones, for genes that the item lacks, are NaN.
func (r *reader) read(item int, rows, columns []int) dense.Matrix {
	if r.err == nil {
		r.err = check.Output("pass fewer cells or genes", len(rows), len(columns))
	}
	if r.err == nil && rising(rows) && rising(columns) && len(rows) <= r.blockRows(item) {
		return r.fetch(item, rows, columns)
	}
	if check.Output("", len(rows), len(columns)) != nil {
		return dense.Matrix{Cols: len(columns)}
	}
	out := dense.New(len(rows), len(columns))
	wanted, at := distinct(columns)
	for lo, hi := range r.blocks(len(rows), item) {
		some, where := distinct(rows[lo:hi])
		block := r.fetch(item, some, wanted)
		for i, from := range where {
			for j, column := range at {
				if out.Row(lo + i)[j] = math.NaN(); from >= 0 && column >= 0 {
					out.Row(lo + i)[j] = block.Row(from)[column]
				}
			}
		}
	}
	return out
}

func (r *reader) fetch(item int, rows, columns []int) dense.Matrix {
	if r.err == nil && len(rows) > 0 && len(columns) > 0 {
		var block dense.Matrix
		if block, r.err = r.Read(item, rows, columns); r.err == nil {
			if block.Rows == len(rows) && block.Cols == len(columns) {
				return block
			}
			r.err = check.Errorf("the block of %s is %d x %d, but %d x %d was asked for", r.Items[item].Label, block.Rows, block.Cols, len(rows), len(columns))
		}
	}
	return dense.New(len(rows), len(columns))
}

func (r *reader) blockRows(items ...int) int {
	width := 1
	for _, item := range items {
		width = max(width, r.Items[item].Columns)
	}
	return max(1, blockValues/width)
}

// blocks yields ranges of n rows that are small enough to read from all the items, until a read fails.
func (r *reader) blocks(n int, items ...int) iter.Seq2[int, int] {
	return func(yield func(lo, hi int) bool) {
		for lo, step := 0, r.blockRows(items...); lo < n && r.err == nil && yield(lo, min(n, lo+step)); lo += step {
		}
	}
}

// points returns cells in the atlas's coordinates.
func (r *reader) points(rows []int) dense.Matrix {
	block := r.read(r.space(), rows, r.Columns)
	for i, row := range rows {
		if r.err == nil {
			r.err = check.Finite(r.Items[r.space()].Label, block.Row(i), block.Cols, row)
		}
	}
	return block
}

// sample returns a few hundred rows from all over the dataset.
func (r *reader) sample() []int {
	if r.Cells <= sampleRuns*runLength {
		return upTo(r.Cells)
	}
	var rows []int
	for run := range sampleRuns {
		first := run * (r.Cells - runLength) / (sampleRuns - 1)
		for i := range runLength {
			rows = append(rows, first+i)
		}
	}
	return rows
}

func upTo(n int) []int { return span(0, n) }

// evenly returns at most that many of n rows.
func evenly(n, most int) []int {
	rows := make([]int, min(n, most))
	for i := range rows {
		rows[i] = i * n / len(rows)
	}
	return rows
}

func rising(values []int) bool {
	last := -1
	for _, v := range values {
		if v <= last {
			return false
		}
		last = v
	}
	return true
}

// distinct returns the values that are not negative, sorted and once each, and where each value is among them.
func distinct(values []int) (sorted, at []int) {
	sorted = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(values))), func(v int) bool { return v < 0 })
	at = make([]int, len(values))
	for i, v := range values {
		if at[i], _ = slices.BinarySearch(sorted, v); v < 0 {
			at[i] = -1
		}
	}
	return sorted, at
}

func span(lo, hi int) []int {
	rows := make([]int, hi-lo)
	for i := range rows {
		rows[i] = lo + i
	}
	return rows
}
