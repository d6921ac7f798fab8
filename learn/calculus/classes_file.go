package calculus

import (
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/modelfile"
	"atlaslearn/learn/internal/spread"
)

func (n nodeForm) write(file *modelfile.File) {
	file.Kind = classesKind
	file.Ints[prefix+"shape"], file.Ints[prefix+"sizes"] = []int32{int32(n.Nodes.Rows), int32(n.columns())}, n.Sizes
	file.Floats[prefix+"nodes"], file.Floats[prefix+"values"] = n.Nodes.Data, n.Values.Data
	file.Floats[prefix+"reach"], file.Floats[prefix+"centers"] = n.Reach, n.Centers.Data
}

// readNodes returns the form, or the name of what is wrong with the file.
func readNodes(file modelfile.File, model *atlas.Model) (_ form, fault string) {
	shape, t := file.Ints[prefix+"shape"], &spread.Table{Sizes: file.Ints[prefix+"sizes"]}
	if len(shape) != 2 || slices.Min(shape) < 1 || shape[1] > maxColumns {
		return nil, "shape"
	}
	nodes, total := int(shape[0]), 0
	for _, size := range t.Sizes {
		total += int(size)
	}
	if total != nodes || slices.Min(t.Sizes) < 1 {
		return nil, "sizes"
	}
	array := func(name string, rows, cols int) dense.Matrix {
		m := dense.Matrix{Rows: rows, Cols: cols, Data: file.Floats[prefix+name]}
		if !sound(m.Data, rows*cols) {
			fault = name
		}
		return m
	}
	t.Nodes, t.Centers = array("nodes", nodes, model.AmbientDim()), array("centers", len(t.Sizes), model.AmbientDim())
	t.Values, t.Reach = array("values", nodes, int(shape[1])), array("reach", nodes, 1).Data
	if fault != "" {
		return nil, fault
	}
	return nodeForm{t.Arrange()}, ""
}
