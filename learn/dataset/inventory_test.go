package dataset_test

import (
	"encoding/json"
	"errors"
	"math"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/learn"
	"atlaslearn/learn/dataset"
)

const inventory = `{"n_cells": 60, "representation": "X_pca", "columns": [0, 1, 2], "genes": {"g": ["a", "b", "c", "d"]}, "items": [
{"kind": "embedding", "name": "X_pca", "n_columns": 3}, {"kind": "genes", "name": "X", "genes": "g"},
{"kind": "genes", "name": "velocity", "genes": "g"}, {"kind": "loadings", "name": "PCs", "genes": "g", "n_columns": 3},
{"kind": "gene_values", "name": "std", "genes": "g"}`

// FuzzInventory lists anything at all, and answers each request with made-up values.
func FuzzInventory(f *testing.F) {
	for _, last := range []string{
		``, `, {"kind": "embedding", "name": "velocity_pca", "n_columns": 3}`,
		`, {"kind": "field", "name": "pca", "n_rows": 5, "n_columns": 6, "beta": 1, "dims": [0, 1, 2]}, {"kind": "fitted", "name": "pca", "n_rows": 60, "n_columns": 3}`,
	} {
		f.Add([]byte(inventory + last + "]}"))
	}
	model := must.Get(learn.Atlas(f.Context(), shapes.Cloud(60, 3, 1, 0, shapes.Sphere), learn.Options{Dim: 2, NumCharts: 3}))
	f.Fuzz(func(t *testing.T, text []byte) {
		var d dataset.Dataset
		if json.Unmarshal(text, &d.Inventory) != nil || d.Cells > 1000 {
			return
		}
		d.Read = func(item int, rows, columns []int) (atlas.Matrix, error) {
			if len(rows)*len(columns) > 1e5 {
				return atlas.Matrix{}, check.Errorf("the container is not so large")
			}
			block := atlas.NewMatrix(len(rows), len(columns))
			for i := range block.Data {
				block.Data[i] = math.Abs(math.Sin(float64((item + 1) * (rows[i/len(columns)] + 1) * (columns[i%len(columns)] + 1))))
			}
			return block, nil
		}
		if _, err := dataset.Velocities(t.Context(), d, model, dataset.VelocityOptions{}); err != nil && !errors.As(err, new(*check.Error)) {
			t.Fatalf("not an input error: %v", err)
		}
	})
}
