package boundary

import (
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/modelfile"
)

const fileKind = "boundary"

var fieldNames = [3]string{"flow_a", "flow_b", "curve"}

// MarshalBinary returns the boundary, without its atlas, in the container of saved models.
func (b *Boundary) MarshalBinary() ([]byte, error) {
	s := b.separator
	file := modelfile.File{
		Kind: fileKind,
		Floats: map[string][]float64{
			"nodes": b.net.nodes.Data, "bandwidths": s.bandwidths[:], "level": {s.level}, "training_error": {s.errorRate},
		},
		Ints: map[string][]int32{"atlas": fingerprint(b.net.atlas)},
	}
	for i, f := range [3]*field{s.flows[0], s.flows[1], b.curves} {
		name := fieldNames[i]
		file.Floats[name+"_distances"] = f.distances
		for _, curve := range f.curves {
			file.Floats[name] = append(file.Floats[name], curve.Data...)
			file.Ints[name+"_sizes"] = append(file.Ints[name+"_sizes"], int32(curve.Rows))
		}
	}
	return modelfile.Encode(file)
}

func fingerprint(a atlas.Atlas) []int32 {
	return []int32{int32(a.Dim()), int32(a.AmbientDim()), int32(a.NumCharts())}
}

// FromBytes rebuilds the result of MarshalBinary, on the atlas on which it was fitted.
func FromBytes(surface atlas.Atlas, data []byte) (*Boundary, error) {
	if err := checkSurface(surface); err != nil {
		return nil, err
	}
	file, err := modelfile.Decode(data)
	if err != nil {
		return nil, err
	}
	if file.Kind != fileKind {
		return nil, check.Errorf("the bytes hold a model of kind %q, not a principal boundary", file.Kind)
	}
	otherAtlas := check.Errorf("the boundary was fitted on another atlas; pass that one")
	if !slices.Equal(file.Ints["atlas"], fingerprint(surface)) {
		return nil, otherAtlas
	}
	b, ok := fromFile(surface, file)
	if !ok {
		return nil, check.Errorf("the boundary's arrays do not fit together; save it again")
	}
	cursor := atlas.NewCursor(surface)
	for i := range netNeighbors {
		if cursor.Settle(b.net.nodes.Row(i)); dense.Distance(cursor.Point, b.net.nodes.Row(i)) > 0.05*cursor.Scale {
			return nil, otherAtlas
		}
	}
	return b, nil
}

func fromFile(surface atlas.Atlas, file modelfile.File) (*Boundary, bool) {
	ambient := surface.AmbientDim()
	nodes, ok := asPoints(file.Floats["nodes"], ambient)
	bandwidths, level, errorRate := file.Floats["bandwidths"], file.Floats["level"], file.Floats["training_error"]
	if !ok || nodes.Rows < netNeighbors || len(bandwidths) != 2 || len(level) != 1 || len(errorRate) != 1 || !finite(level[0]) {
		return nil, false
	}
	var fields [3]*field
	for i, name := range fieldNames {
		curves, ok := asCurves(file.Floats[name], file.Ints[name+"_sizes"], ambient)
		f := newField(curves, file.Floats[name+"_distances"])
		if !ok || len(f.distances) != nodes.Rows || slices.ContainsFunc(f.distances, func(d float64) bool { return math.IsNaN(d) || d < 0 }) {
			return nil, false
		}
		fields[i] = f
	}
	s := &separator{[2]*field(fields[:2]), [2]float64(bandwidths), level[0], errorRate[0]}
	return &Boundary{newNet(surface, nodes), s, fields[2]}, len(fields[0].curves) > 0 && len(fields[1].curves) > 0
}

func asPoints(values []float64, ambient int) (dense.Matrix, bool) {
	points := dense.Matrix{Rows: len(values) / ambient, Cols: ambient, Data: values}
	return points, len(values)%ambient == 0 && check.Finite("points", values, ambient, 0) == nil
}

func asCurves(values []float64, sizes []int32, ambient int) (curves []Curve, ok bool) {
	points, ok := asPoints(values, ambient)
	row := 0
	for _, size := range sizes {
		if size <= 0 || int(size) > points.Rows-row {
			return nil, false
		}
		curves = append(curves, points.Slice(row, row+int(size)))
		row += int(size)
	}
	return curves, ok && row == points.Rows
}
