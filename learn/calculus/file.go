package calculus

import (
	"encoding/json"
	"maps"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/modelfile"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/galerkin"
)

// A function's file is that of its atlas, without labels, with these arrays added. docs/file-format.md lists them.
const (
	fileKind = "function"
	prefix   = "function."
)

// MarshalBinary returns the function and its atlas as an Arrow IPC file, for [DecodeFunction].
func (f *Function) MarshalBinary() ([]byte, error) {
	data, b := f.model.Stored(), f.basis
	data.Labels = nil
	file, err := data.File()
	if err != nil {
		return nil, err
	}
	text, err := json.Marshal(f.description)
	if err != nil {
		return nil, err
	}
	file.Kind, file.NeedsFormat2, file.Attributes[fileKind] = fileKind, true, string(text)
	for name, values := range f.floats() {
		file.Floats[prefix+name] = *values
	}
	var counts []int32
	for _, near := range b.Near {
		counts = append(counts, int32(len(near)))
	}
	file.Ints[prefix+"shape"] = []int32{int32(b.Centers.Rows), int32(b.Coordinates), int32(b.Degree), int32(f.Columns())}
	file.Ints[prefix+"n_near"], file.Ints[prefix+"near"], file.Ints[prefix+"known"] = counts, slices.Concat(b.Near...), f.known
	return modelfile.Encode(file)
}

func (f *Function) floats() map[string]*[]float64 {
	b := f.basis
	return map[string]*[]float64{
		"centers": &b.Centers.Data, "ranges": &b.Ranges, "floors": &b.Floors, "axes": &b.Axes.Data, "coefficients": &f.coefficients.Data,
	}
}

// DecodeFunction reads the result of [Function.MarshalBinary]. A damaged file is an error.
func DecodeFunction(encoded []byte) (*Function, error) {
	file, err := modelfile.Decode(encoded)
	if err != nil {
		return nil, err
	}
	if file.Kind != fileKind {
		return nil, check.Errorf("the file holds a model of the kind %.40q, not a function", file.Kind)
	}
	data, err := stored.FromFile(file)
	if err != nil {
		return nil, err
	}
	f := &Function{model: atlas.NewModel(data), known: file.Ints[prefix+"known"]}
	if fault := f.read(file); fault != "" {
		return nil, check.Errorf("the function is damaged: %s is not valid; save it again from the original", fault)
	}
	return f, nil
}

// read returns the name of what is wrong with the file, if anything.
func (f *Function) read(file modelfile.File) (fault string) {
	shape, ambient := file.Ints[prefix+"shape"], f.AmbientDim()
	if len(shape) != 4 || slices.Min(shape) < 1 || shape[1] > stored.MaxDim || shape[2] > 2 || shape[3] > maxColumns {
		return "shape"
	}
	patches := int(shape[0])
	b := &galerkin.Basis{Coordinates: int(shape[1]), Degree: int(shape[2]), Centers: dense.Matrix{Rows: patches, Cols: ambient}}
	b.Axes = dense.Matrix{Rows: patches, Cols: b.Coordinates * ambient}
	f.basis, f.coefficients = b, dense.Matrix{Rows: b.Size(), Cols: int(shape[3])}
	lengths := map[string]int{"centers": ambient, "ranges": 1, "floors": 1, "axes": b.Axes.Cols, "coefficients": b.Terms() * f.Columns()}
	for _, name := range slices.Sorted(maps.Keys(lengths)) {
		values := file.Floats[prefix+name]
		if len(values) != patches*lengths[name] || slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) < 1e150) }) {
			return name
		}
		*f.floats()[name] = values
	}
	counts, near := file.Ints[prefix+"n_near"], file.Ints[prefix+"near"]
	for _, count := range counts {
		if count < 1 || int(count) > min(len(near), patches) || slices.Min(near[:count]) < 0 || int(slices.Max(near[:count])) >= patches {
			return "near"
		}
		b.Near, near = append(b.Near, near[:count]), near[count:]
	}
	switch err := json.Unmarshal([]byte(file.Attributes[fileKind]), &f.description); {
	case len(counts) != f.model.NumCharts():
		return "n_near"
	case slices.Min(b.Ranges) <= 0 || slices.Min(b.Floors) < 0:
		return "ranges"
	case len(f.known) != numComponents(f.model):
		return "known"
	case err != nil || (f.description.Eigenvalues != nil && len(f.description.Eigenvalues) != f.Columns()):
		return "its description"
	}
	return ""
}
