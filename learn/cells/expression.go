package cells

import (
	"strconv"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/check"
	"atlaslearn/learn/dataset"
)

// datasetOf returns a dataset that holds only the expression of some cells. Its genes are named by their columns.
func datasetOf(expression atlas.Points, cells int) (*dataset.Dataset, error) {
	rows, cols := expression.Dims()
	if rows != cells || cols == 0 {
		return nil, check.Errorf("expression is %d x %d; pass a row for each of the %d cells, and a column for each gene", rows, cols, cells)
	}
	names := make([]string, cols)
	for g := range names {
		names[g] = strconv.Itoa(g)
	}
	return &dataset.Dataset{
		Inventory: dataset.Inventory{Cells: cells, Genes: map[string][]string{"": names}, Items: []dataset.Item{{Kind: dataset.KindGenes, Name: "X", Label: "expression"}}},
		Read: func(_ int, rows, columns []int) (atlas.Matrix, error) {
			block, err := anchors.Read(expression, rows)
			if err != nil || len(columns) == cols {
				return block, err
			}
			return columnsOf(block, columns), nil
		},
	}, nil
}
