package cells

import (
	"cmp"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/cells/internal/stamp"
	"atlaslearn/learn/dataset"
)

// heldCells is the most cells of a lazy representation that are gathered for a method that takes them all at once.
const heldCells = 100_000

// each visits the points in order: all at once if they are in memory. The visit must not ask the host for anything.
func (a *analysis) each(visit func(block atlas.Points, first int)) {
	step := cmp.Or(a.BlockRows, a.cells)
	for first := 0; first < a.cells; first += step {
		visit(a.view(first, min(step, a.cells-first)), first)
	}
}

func (a *analysis) view(first, count int) atlas.Points {
	block := try(a.host.View(first, count))
	if rows, cols := block.Dims(); rows != count || cols != len(a.data.Columns) || cols == 0 {
		refuse("the block of %q is %d x %d, but %d x %d was asked for", a.data.Representation, rows, cols, count, len(a.data.Columns))
	}
	return block
}

// identities returns the hash of each cell.
func (a *analysis) identities() []stamp.Hash {
	if a.ids == nil {
		a.ids, a.verified = make([]stamp.Hash, a.cells), true
		a.each(func(block atlas.Points, first int) {
			must(stamp.Rows(a.ctx, a.ids[first:], block))
			a.verified = a.verified && a.finite(block, first) == nil
		})
	}
	return a.ids
}

// verify refuses points that are not finite. A review of stored results does without it.
func (a *analysis) verify() {
	if a.identities(); !a.verified {
		a.each(func(block atlas.Points, first int) { must(a.finite(block, first)) })
	}
}

func (a *analysis) finite(block atlas.Points, first int) error {
	const step = 256
	n, cols := block.Dims()
	buffer := make([]float64, step*cols)
	for lo := 0; lo < n; lo += step {
		if err := check.Finite(a.data.Representation, block.Read(buffer, lo, min(n, lo+step)), cols, first+lo); err != nil {
			return err
		}
	}
	return nil
}

// gather returns the points of some rising rows.
func (a *analysis) gather(rows []int) dense.Matrix {
	a.verify()
	space := slices.IndexFunc(a.data.Items, func(item dataset.Item) bool {
		return item.Kind == dataset.KindEmbedding && item.Name == a.data.Representation
	})
	if space < 0 {
		refuse("the dataset has no embedding %q; pass the name of one as its representation", a.data.Representation)
	}
	return a.read(space, rows, a.data.Columns)
}

// read returns some rising rows of an item, in any order of columns.
func (a *analysis) read(item int, rows, columns []int) dense.Matrix {
	if len(rows) == 0 || len(columns) == 0 {
		return dense.New(len(rows), len(columns))
	}
	sorted := slices.Compact(slices.Sorted(slices.Values(columns)))
	block := try(a.data.Read(item, rows, sorted))
	if slices.Equal(sorted, columns) {
		return block
	}
	positions := make([]int, len(columns))
	for j, column := range columns {
		positions[j] = slices.Index(sorted, column)
	}
	return columnsOf(block, positions)
}

// held returns the points and their rows: all of them, or an even sample of a large lazy representation.
// They are valid until the host is next asked for anything.
func (a *analysis) held() (atlas.Points, []int) {
	if a.verify(); a.BlockRows == 0 {
		return a.view(0, a.cells), evenly(a.cells, a.cells)
	}
	rows := evenly(a.cells, heldCells)
	return a.gather(rows), rows
}

func columnsOf(m dense.Matrix, columns []int) dense.Matrix {
	out := dense.New(m.Rows, len(columns))
	for i := range m.Rows {
		for j, column := range columns {
			out.Row(i)[j] = m.Row(i)[column]
		}
	}
	return out
}

// evaluate joins the rows that a function gives for each block.
func (a *analysis) evaluate(f func(block atlas.Points, first int) (dense.Matrix, error)) (all dense.Matrix) {
	a.verify()
	a.each(func(block atlas.Points, first int) {
		all = a.joined(all, try(f(block, first)))
	})
	return all
}

// joined adds a block's rows to those before it. No more room is taken than all the cells need.
func (a *analysis) joined(all, part dense.Matrix) dense.Matrix {
	if part.Rows == a.cells {
		return part
	}
	if all.Rows == 0 {
		all = dense.Matrix{Cols: part.Cols, Data: make([]float64, 0, a.cells*part.Cols)}
	}
	all.Data, all.Rows = append(all.Data, part.Data...), all.Rows+part.Rows
	return all
}
