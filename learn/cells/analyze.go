package cells

import (
	"context"
	"strings"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/container"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/dataset"
	"atlaslearn/learn/internal/nearest"
)

// Options are the inputs of [Analyze] beside the cells. At least one of Roots, Times and Velocities is needed.
type Options struct {
	// Roots are the rows of the cells where the lineages begin.
	Roots []int
	// Times says when each cell was collected, or is NaN. With them, Velocities are not used.
	Times []float64
	// Velocities has a row for each cell.
	Velocities atlas.Points
	// Types gives each cell a position in TypeNames, or a negative one for none. They only name the states.
	Types     []int
	TypeNames []string
	// Atlas is learned from the cells if it is nil.
	Atlas *atlas.Model
	Seed  uint64
}

// Branch is a stretch of cells between two nodes: roots, forks, merges or ends.
type Branch struct {
	Name  string `json:"branch"`
	From  string `json:"from"`
	To    string `json:"to"`
	Cells int    `json:"n_cells"`
	// Support is the share of the covers that have it.
	Support float64 `json:"support"`
}

// Analysis is the result of [Analyze].
type Analysis struct {
	Atlas *atlas.Model
	// Pseudotime runs from 0 to 1, and is infinite for a cell that no root leads to.
	Pseudotime []float64
	// Branch, Terminal and Initial give each cell a position in Branches, TerminalNames and InitialNames, or -1.
	Branch, Terminal, Initial   []int32
	Branches                    []Branch
	TerminalNames, InitialNames []string
	// Fates and FateErrors have a column for each terminal state, as Lineages has.
	Fates, FateErrors atlas.Matrix
	Lineages          Lineages
	// Phase is found instead of those where there is no terminal state.
	Phase    []float64
	Summary  string
	Warnings []string
}

// Analyze goes from cells and their direction to branches, states, pseudotime, fates and lineages.
// It gives the same results as the bindings do for the same cells in a container.
func Analyze(ctx context.Context, cells atlas.Points, o Options) (*Analysis, error) {
	n, cols := cells.Dims()
	h, request := matrices{cells, o}, container.Request{Step: "analyze", Seed: o.Seed}
	d := dataset.Dataset{Read: h.read, Inventory: dataset.Inventory{
		Cells: n, Representation: "cells", Columns: evenly(cols, cols), Argument: "velocities",
		Items: []dataset.Item{{Kind: dataset.KindEmbedding, Name: "cells", Label: "cells", Columns: cols}},
	}}
	if o.Velocities != nil {
		if rows, width := o.Velocities.Dims(); rows != n || width != cols {
			return nil, check.Errorf("velocities is %d x %d, and cells %d x %d; pass one for each cell", rows, width, n, cols)
		}
		d.Items = append(d.Items, dataset.Item{Kind: dataset.KindEmbedding, Name: "velocity", Label: "the velocities", Columns: cols, Given: true})
	}
	if o.Atlas != nil && o.Atlas.AmbientDim() != cols {
		return nil, check.Errorf("cells has %d columns, and the atlas %d; pass the atlas of these cells, or none", cols, o.Atlas.AmbientDim())
	}
	if o.Types != nil {
		request.Groupby = "types"
	}
	a, err := perform(ctx, h, d, nil, request)
	if err != nil {
		return nil, err
	}
	t := a.tree
	out := &Analysis{
		Atlas: a.model, Pseudotime: t.Pseudotime, Branch: t.Branch, Terminal: t.terminal.codes, Initial: t.initial.codes,
		TerminalNames: t.terminal.names, InitialNames: t.initial.names, Summary: strings.Join(a.Summary, "\n"),
		Phase: a.get(columnAt(a.key(phaseKey), container.Numbers)).Numbers.Data,
	}
	for i, edge := range t.Edges {
		out.Branches = append(out.Branches, Branch{t.branch.names[i], t.nodes[edge.From], t.nodes[edge.To], edge.Cells, edge.Support})
	}
	if a.traced != nil {
		out.Fates, out.FateErrors = a.storedFates(a.key(fatesKey)).terminal()
		out.Lineages = Lineages(a.traced.Lineages)
	}
	for _, warning := range a.Warnings {
		out.Warnings = append(out.Warnings, warning.Error())
	}
	return out, nil
}

// matrices is a container that holds nothing but the arguments of [Analyze].
type matrices struct {
	cells atlas.Points
	Options
}

func (m matrices) Fetch(at container.Address) (v container.Value, err error) {
	switch {
	case at.Slot == container.Argument && at.Key == "root":
		for _, row := range m.Roots {
			if int(int32(row)) != row {
				return v, check.Errorf("root has the row %v; pass rows of the cells", check.Index(row))
			}
		}
		v.Codes = convert[int32](m.Roots)
	case at.Slot == container.Argument && at.Key == "time" && m.Times != nil:
		v = vector(m.Times)
	case at.Slot == container.Column && at.Key == "types":
		v.Codes, v.Names = convert[int32](m.Types), m.TypeNames
	case at.Entry == modelEntry && m.Atlas != nil:
		v.Bytes, err = m.Atlas.MarshalBinary()
	}
	return v, err
}

func (m matrices) View(skip, rows int) (batch.Source, error) {
	if n, _ := m.cells.Dims(); rows == n {
		return m.cells, nil
	}
	return nearest.Window{Points: m.cells, First: skip, Rows: rows}, nil
}

func (m matrices) read(item int, rows, columns []int) (atlas.Matrix, error) {
	source := chosenRows{[]atlas.Points{m.cells, m.Velocities}[item], rows}
	block := dense.New(source.Dims())
	source.Read(block.Data, 0, len(rows))
	return columnsOf(block, columns), nil
}
