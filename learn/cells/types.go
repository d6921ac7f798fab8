package cells

import (
	"context"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/learn/internal/nearest"
)

// usualTypeColumns are the names that scanpy, scVelo, Seurat and Bioconductor give to cell types and clusters.
var usualTypeColumns = []string{"cell_type", "celltype", "clusters", "bulk_labels", "label", "ident", "seurat_clusters", "leiden", "louvain"}

// Columns describes a table of cells by the names of its columns.
type Columns struct {
	Labels []string `json:"labels"` // those of text or categories
	Whole  []string `json:"whole"`  // those of whole numbers
	Others []string `json:"others"` // the rest
	Chosen []string `json:"chosen"` // those by which the user chose cells
}

// TypeColumn returns the column that holds the cell types, or "". One that the user chose cells by comes
// before a usual one, unless it holds numbers, which may as well be days or batches.
func (c Columns) TypeColumn() string {
	usual := among(usualTypeColumns, slices.Concat(c.Labels, c.Whole, c.Others))
	return slices.Concat(among(c.Chosen, usual), among(c.Chosen, c.Labels), usual, among(c.Chosen, c.Whole), []string{""})[0]
}

func among(names, allowed []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !slices.Contains(allowed, name) })
}

// chosenRows reads some rows of a matrix.
type chosenRows struct {
	atlas.Points
	rows []int
}

func (c chosenRows) Dims() (rows, cols int) {
	_, cols = c.Points.Dims()
	return len(c.rows), cols
}

func (c chosenRows) Read(buffer []float64, lo, hi int) []float64 {
	_, cols := c.Dims()
	for i, row := range c.rows[lo:hi] {
		dst := buffer[i*cols : (i+1)*cols]
		copy(dst, c.Points.Read(dst, row, row+1))
	}
	return buffer[:(hi-lo)*cols]
}

// NearestTypes returns the type of the nearest cell that has one, for each point. Negative types are none.
func NearestTypes(ctx context.Context, cells atlas.Points, types []int, points atlas.Points) ([]int, error) {
	typed, err := nearest.Typed(cells, types)
	if err != nil {
		return nil, err
	}
	n, _ := points.Dims()
	found := slices.Repeat([]int{-1}, n)
	if len(typed) == 0 {
		return found, nil
	}
	closest, _, err := Nearest(ctx, chosenRows{cells, typed}, points)
	for i, cell := range closest {
		found[i] = types[typed[cell]]
	}
	return found, err
}
