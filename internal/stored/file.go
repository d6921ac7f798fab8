package stored

import (
	"encoding/json"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/modelfile"
	"atlaslearn/internal/monomial"
)

// The file holds each field of every chart, end to end, in one named array.
// docs/file-format.md lists them; chartFloats is the one description that writing and reading share.

const fileKind = "atlas"

// field is a chart's part of a float array.
type field struct {
	name   string
	values *[]float64
	length int
}

// chartFloats lists the float arrays of chart i, which has the given numbers of samples and nodes.
func chartFloats(m *Model, i, samples, nodes int) []field {
	c, d, ambient := &m.Charts[i], m.DimOf(i), m.AmbientDim
	terms, domain, shares, enclosed := monomial.Count(d, c.Degree), d, 0, 0
	if i >= m.NumThin() {
		terms, domain, shares = 0, 0, d
	}
	if m.Paper {
		enclosed = ambient
	}
	fields := []field{
		{"center", &c.Center, ambient},
		{"basis", &c.Basis, d * ambient},
		{"spread", &c.Spread, d},
		{"coefficients", &c.Coefficients, terms * ambient},
		{"covariance", &c.Covariance, terms * terms},
		{"domain_center", &c.Domain.Center, domain},
		{"domain_shape", &c.Domain.Shape, domain * domain},
		{"ambient_center", &c.Ambient.Center, enclosed},
		{"ambient_shape", &c.Ambient.Shape, enclosed * enclosed},
		{"samples", &c.Samples, d * samples},
		{"reach", &c.Reach, samples},
	}
	if m.NumSoft > 0 {
		fields = append(fields, field{"shares", &c.Shares, shares}, field{"nodes", &c.Nodes, nodes * ambient}, field{"masses", &c.Masses, nodes})
	}
	return fields
}

// lengths are those of a chart's lists.
type lengths struct{ samples, nodes, neighbors int }

// chartScalars names the numbers that a chart has one of.
func chartScalars(m *Model, c *Chart, n *lengths) (reals map[string]*float64, counts map[string]*int) {
	reals = map[string]*float64{"residual": &c.Residual, "noise": &c.Noise, "directions": &c.Directions, "damping": &c.Damping}
	counts = map[string]*int{
		"degree": &c.Degree, "n_own": &c.Own, "size": &c.Size, "local_dim": &c.LocalDim, "n_samples": &n.samples, "n_neighbors": &n.neighbors,
	}
	if m.NumSoft > 0 {
		reals["width"], counts["n_nodes"] = &c.Width, &n.nodes
	}
	return reals, counts
}

// header is the attribute "atlas", a JSON object.
type header struct {
	Dim        int      `json:"dim"`
	AmbientDim int      `json:"ambient_dim"`
	Paper      bool     `json:"paper"`
	Outliers   int      `json:"n_outliers"`
	Notes      []string `json:"notes"`
	NumSoft    int      `json:"n_soft,omitempty"`
	ThinDim    int      `json:"thin_dim,omitempty"`
}

// Encode returns the model as an Arrow IPC file.
func (data *Model) Encode() ([]byte, error) {
	file, err := data.File()
	if err != nil {
		return nil, err
	}
	return modelfile.Encode(file)
}

// File returns the content of that file.
func (data *Model) File() (modelfile.File, error) {
	text, err := json.Marshal(header{data.Dim, data.AmbientDim, data.Paper, data.Outliers, data.Notes, data.NumSoft, data.ThinDim})
	if err != nil {
		return modelfile.File{}, err
	}
	floats := map[string][]float64{}
	if data.Kept.Rows > 0 {
		floats["kept"] = data.Kept.Data
	}
	ints := map[string][]int32{"labels": data.Labels, "neighbors": nil}
	for i := range data.Charts {
		c := &data.Charts[i]
		n := lengths{len(c.Reach), len(c.Masses), len(c.Neighbors)}
		for _, f := range chartFloats(data, i, n.samples, n.nodes) {
			floats[f.name] = append(floats[f.name], *f.values...)
		}
		reals, counts := chartScalars(data, c, &n)
		for name, value := range reals {
			floats[name] = append(floats[name], *value)
		}
		for name, value := range counts {
			ints[name] = append(ints[name], int32(*value))
		}
		for _, j := range c.Neighbors {
			ints["neighbors"] = append(ints["neighbors"], int32(j))
		}
	}
	return modelfile.File{
		Kind: fileKind, Attributes: map[string]string{fileKind: string(text)}, Floats: floats, Ints: ints,
		NeedsFormat2: data.NumSoft > 0 || data.Dim == data.AmbientDim,
	}, nil
}

// Decode reads the result of [Model.Encode]. A file that is damaged,
// or describes no sound atlas, is an error.
func Decode(encoded []byte) (Model, error) {
	file, err := modelfile.Decode(encoded)
	if err != nil {
		return Model{}, err
	}
	if file.Kind != fileKind {
		return Model{}, check.Errorf("the file holds a model of the kind %.40q, not an atlas", file.Kind)
	}
	return FromFile(file)
}

// FromFile takes the arrays of a model out of a file.
func FromFile(file modelfile.File) (Model, error) {
	data, fault := readModel(file)
	if fault == "" {
		fault = data.Fault()
	}
	if fault != "" {
		return Model{}, check.Errorf("the model is damaged: %s is not valid; save it again from the original", fault)
	}
	return data, nil
}

// take removes the first n values of an array, or reports that there are too few.
func take[T any](arrays map[string][]T, name string, n int) ([]T, bool) {
	values := arrays[name]
	if n < 0 || n > len(values) {
		return nil, false
	}
	arrays[name] = values[n:]
	return values[:n:n], true
}

// readModel returns the model, or the name of what is wrong with the file.
func readModel(file modelfile.File) (data Model, fault string) {
	var h header
	err := json.Unmarshal([]byte(file.Attributes[fileKind]), &h)
	count := len(file.Ints["degree"])
	if err != nil || h.Dim < 1 || h.Dim > MaxDim || h.AmbientDim < h.Dim || h.AmbientDim > MaxAmbientDim ||
		count < 1 || count > MaxCharts || h.Outliers < 0 ||
		h.NumSoft < 0 || h.NumSoft > count || (h.NumSoft > 0 && (h.Paper || h.ThinDim > h.Dim || (h.NumSoft < count && h.ThinDim < 1))) {
		return data, "its header"
	}
	data = Model{
		Dim: h.Dim, AmbientDim: h.AmbientDim, Paper: h.Paper, Outliers: h.Outliers, Notes: h.Notes, NumSoft: h.NumSoft, ThinDim: h.ThinDim,
		Charts: make([]Chart, count), Labels: file.Ints["labels"],
	}
	if kept := file.Floats["kept"]; len(kept) > 0 {
		data.Kept = dense.Matrix{Rows: len(kept) / h.AmbientDim, Cols: h.AmbientDim, Data: kept}
	}
	for i := range data.Charts {
		if fault := readChart(file, &data, i); fault != "" {
			return data, fault
		}
	}
	for _, f := range chartFloats(&data, 0, 0, 0) {
		if len(file.Floats[f.name]) > 0 {
			return data, f.name
		}
	}
	return data, ""
}

func readChart(file modelfile.File, data *Model, i int) (fault string) {
	c, n := &data.Charts[i], lengths{}
	reals, counts := chartScalars(data, c, &n)
	for name, value := range counts {
		next, ok := take(file.Ints, name, 1)
		if !ok || next[0] < 0 {
			return "a count"
		}
		*value = int(next[0])
	}
	for name, value := range reals {
		next, ok := take(file.Floats, name, 1)
		if !ok || next[0] < 0 {
			return "a chart's quality"
		}
		*value = next[0]
	}
	if c.Degree < 1 || c.Degree > MaxDegree || monomial.Count(data.DimOf(i), c.Degree) > MaxTerms {
		return "degree"
	}
	for _, f := range chartFloats(data, i, n.samples, n.nodes) {
		var ok bool
		if *f.values, ok = take(file.Floats, f.name, f.length); !ok {
			return f.name
		}
	}
	list, ok := take(file.Ints, "neighbors", n.neighbors)
	if !ok {
		return "neighbors"
	}
	for _, j := range list {
		c.Neighbors = append(c.Neighbors, int(j))
	}
	return ""
}
