package field

import (
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/modelfile"
)

const fileKind = "field"

func (s *Summary) counts() []*int {
	return []*int{&s.Used, &s.NonFinite, &s.Zero, &s.Outliers, &s.Rounds}
}

// MarshalBinary returns the field as a model file.
func (f *Field) MarshalBinary() ([]byte, error) {
	var counts []int32
	for _, count := range f.summary.counts() {
		counts = append(counts, int32(min(*count, math.MaxInt32)))
	}
	file := modelfile.File{
		Kind: fileKind,
		Floats: map[string][]float64{
			"control_points": f.controls.Data, "coefficients": f.coefficients.Data,
			"beta": {f.beta}, "residual": {f.summary.Residual},
		},
		Ints: map[string][]int32{"shape": {int32(f.controls.Rows), int32(f.controls.Cols)}, "counts": counts},
	}
	if f.Timed() {
		file.Ints["timed"], file.NeedsFormat2 = []int32{1}, true
	}
	return modelfile.Encode(file)
}

// Decode reads the result of [Field.MarshalBinary].
func Decode(data []byte) (*Field, error) {
	file, err := modelfile.Decode(data)
	if err != nil {
		return nil, err
	}
	if file.Kind != fileKind {
		return nil, check.Errorf("the file holds a model of kind %.40q, not a field; pass a saved field", file.Kind)
	}
	var summary Summary
	shape, counts := file.Ints["shape"], file.Ints["counts"]
	controls, coefficients := file.Floats["control_points"], file.Floats["coefficients"]
	beta, residual := file.Floats["beta"], file.Floats["residual"]
	if len(shape) != 2 || slices.Min(shape) < 1 || len(controls) != int(shape[0])*int(shape[1]) || len(coefficients) != len(controls) ||
		len(counts) != len(summary.counts()) || len(beta) != 1 || len(residual) != 1 {
		return nil, check.Errorf("the field's file is damaged: its arrays do not fit together; save the field again")
	}
	rows, cols := int(shape[0]), int(shape[1])
	f, err := New(atlas.Matrix{Rows: rows, Cols: cols, Data: controls}, atlas.Matrix{Rows: rows, Cols: cols, Data: coefficients}, beta[0])
	if err != nil {
		return nil, err
	}
	for i, count := range summary.counts() {
		*count = int(counts[i])
	}
	summary.Residual = residual[0]
	if f.summary = summary; slices.Contains(file.Ints["timed"], 1) {
		if rows > maxControls {
			return nil, check.Errorf("the field's file is damaged: a timed field has at most %d control points; save the field again", maxControls)
		}
		f.keepTime()
	}
	return f, nil
}
