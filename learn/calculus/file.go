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

// A function's file is that of its atlas, without the training points and their labels, and with
// arrays of its own under a prefix. docs/file-format.md lists them.
const (
	fileKind    = "function"
	classesKind = "classes"
	prefix      = "function."
)

// MarshalBinary returns the function and its atlas as an Arrow IPC file, for [DecodeFunction].
func (f *Function) MarshalBinary() ([]byte, error) {
	data := f.model.Stored()
	data.Labels, data.Kept = nil, dense.Matrix{}
	file, err := data.File()
	if err != nil {
		return nil, err
	}
	text, err := json.Marshal(f.description)
	if err != nil {
		return nil, err
	}
	file.NeedsFormat2, file.Attributes[fileKind] = true, string(text)
	f.form.write(&file)
	return modelfile.Encode(file)
}

// DecodeFunction reads the result of [Function.MarshalBinary]. A damaged file is an error.
func DecodeFunction(encoded []byte) (*Function, error) {
	file, err := modelfile.Decode(encoded)
	if err != nil {
		return nil, err
	}
	read := readPatches
	if file.Kind == classesKind {
		read = readNodes
	} else if file.Kind != fileKind {
		return nil, check.Errorf("the file holds a model of the kind %.40q, not a function", file.Kind)
	}
	data, err := stored.FromFile(file)
	if err != nil {
		return nil, err
	}
	var fault string
	f := &Function{model: atlas.NewModel(data)}
	if f.form, fault = read(file, f.model); fault == "" {
		err := json.Unmarshal([]byte(file.Attributes[fileKind]), &f.description)
		if err != nil || (f.description.Eigenvalues != nil && len(f.description.Eigenvalues) != f.Columns()) {
			fault = "its description"
		}
	}
	if fault != "" {
		return nil, check.Errorf("the function is damaged: %s is not valid; save it again from the original", fault)
	}
	return f, nil
}

// sound reports whether an array has the given length, and values of a moderate size.
func sound(values []float64, length int) bool {
	return len(values) == length && !slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) < 1e150) })
}

func (p *patchForm) floats() map[string]*[]float64 {
	b := p.basis
	return map[string]*[]float64{
		"centers": &b.Centers.Data, "ranges": &b.Ranges, "floors": &b.Floors, "axes": &b.Axes.Data, "coefficients": &p.coefficients.Data,
	}
}

func (p *patchForm) write(file *modelfile.File) {
	b := p.basis
	file.Kind = fileKind
	for name, values := range p.floats() {
		file.Floats[prefix+name] = *values
	}
	var counts []int32
	for _, near := range b.Near {
		counts = append(counts, int32(len(near)))
	}
	file.Ints[prefix+"shape"] = []int32{int32(b.Centers.Rows), int32(b.Coordinates), int32(b.Degree), int32(p.columns())}
	file.Ints[prefix+"n_near"], file.Ints[prefix+"near"], file.Ints[prefix+"known"] = counts, slices.Concat(b.Near...), p.known
}

// readPatches returns the form, or the name of what is wrong with the file.
func readPatches(file modelfile.File, model *atlas.Model) (_ form, fault string) {
	shape, ambient := file.Ints[prefix+"shape"], model.AmbientDim()
	if len(shape) != 4 || slices.Min(shape) < 1 || shape[1] > stored.MaxDim || shape[2] > 2 || shape[3] > maxColumns {
		return nil, "shape"
	}
	patches := int(shape[0])
	b := &galerkin.Basis{Coordinates: int(shape[1]), Degree: int(shape[2]), Centers: dense.Matrix{Rows: patches, Cols: ambient}}
	b.Axes = dense.Matrix{Rows: patches, Cols: b.Coordinates * ambient}
	p := &patchForm{b, dense.Matrix{Rows: b.Size(), Cols: int(shape[3])}, file.Ints[prefix+"known"]}
	lengths := map[string]int{"centers": ambient, "ranges": 1, "floors": 1, "axes": b.Axes.Cols, "coefficients": b.Terms() * p.columns()}
	for _, name := range slices.Sorted(maps.Keys(lengths)) {
		values := file.Floats[prefix+name]
		if !sound(values, patches*lengths[name]) {
			return nil, name
		}
		*p.floats()[name] = values
	}
	counts, near := file.Ints[prefix+"n_near"], file.Ints[prefix+"near"]
	for _, count := range counts {
		if count < 1 || int(count) > min(len(near), patches) || slices.Min(near[:count]) < 0 || int(slices.Max(near[:count])) >= patches {
			return nil, "near"
		}
		b.Near, near = append(b.Near, near[:count]), near[count:]
	}
	switch {
	case len(counts) != model.NumCharts():
		return nil, "n_near"
	case slices.Min(b.Ranges) <= 0 || slices.Min(b.Floors) < 0:
		return nil, "ranges"
	case len(p.known) != numComponents(model):
		return nil, "known"
	}
	return p, ""
}
