// Package layout says where the parts of a figure go, so that a binding only draws.
package layout

import (
	"cmp"
	"math"
	"slices"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
)

// Figure is what is to be laid out. Each kind reads only some of the fields.
type Figure struct {
	// Kind is "branches" for a graph on the embedding, "tree" for it along pseudotime, "lines" or "labels".
	Kind string `json:"figure"`
	// Cells is the embedding, in two columns. For labels it is what they should not hide: x, y and a weight from 0 to 1.
	Cells dense.Matrix `json:"-"`
	// Points are the nodes on the embedding, or the vertices of each line in turn. For labels: x, y, width and height.
	Points dense.Matrix `json:"-"`
	// Edges has the two nodes of each edge in turn, and Branch each cell's edge, negative for none.
	Edges, Branch []int `json:"-"`
	// Times has each cell's pseudotime and phase, which are not finite where unknown.
	Times dense.Matrix `json:"-"`
	// Lines is the number of lines, which have equally many vertices.
	Lines int `json:"n_lines"`
	// Width and Height are the frame of the labels. Their unit is the printer's point.
	Width  float64 `json:"width"`
	Height float64 `json:"height"`
}

// Layout is where things go, in two columns.
type Layout struct {
	Points dense.Matrix   // the nodes, the vertices of the lines, or the centres of the labels
	Curves []dense.Matrix // one for each edge
	Cells  dense.Matrix   // on a tree; NaN for a cell with no branch or no time
	Ends   []int          // for each edge, the one end to which it leads, or -1
}

// Arrange lays a figure out.
func Arrange(f Figure) (Layout, error) {
	switch f.Kind {
	case "branches", "tree":
		g, err := newGraph(f)
		if err != nil {
			return Layout{}, err
		}
		if f.Kind == "tree" {
			return g.restore(g.tree()), nil
		}
		return g.restore(g.onEmbedding()), nil
	case "lines":
		return smoothLines(f)
	case "labels":
		return placeLabels(f)
	}
	return Layout{}, check.Errorf(`figure is %q; pass "branches", "tree", "lines" or "labels"`, f.Kind)
}

// checkPlaces makes sure of the widths of the cells and the points, and that they are finite.
func (f Figure) checkPlaces(cellColumns, pointColumns int) error {
	one := func(name string, m dense.Matrix, columns int) error {
		if m.Rows == 0 || m.Cols != columns {
			return check.Errorf("%s is %d x %d; pass one or more rows of %d columns", name, m.Rows, m.Cols, columns)
		}
		if at := slices.IndexFunc(m.Data, func(v float64) bool { return !finite(v) }); at >= 0 {
			return check.Errorf("%s has %v at row %v; pass finite values", name, m.Data[at], check.Index(at/columns))
		}
		return nil
	}
	return cmp.Or(one("the embedding", f.Cells, cellColumns), one("points", f.Points, pointColumns))
}

// finite also refuses what is too large to square.
func finite(v float64) bool { return math.Abs(v) < 1e150 }
