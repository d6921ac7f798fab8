// Package damage spoils saved models for fuzz tests, and seals them again so that their checksums hold.
package damage

import (
	"maps"
	"math"
	"slices"
	"testing"

	"atlaslearn/internal/modelfile"
	"atlaslearn/internal/must"
)

// Fuzz passes to use each of the models with a value of one array changed, and perhaps that array cut short.
// The result must be refused, or else be safe to use.
func Fuzz(f *testing.F, models [][]byte, use func(t *testing.T, damaged []byte)) {
	f.Helper()
	for kind, model := range models {
		file := must.Get(modelfile.Decode(model))
		for array := range uint8(len(file.Floats) + len(file.Ints)) {
			for i, value := range []float64{-1, 0, 1e9, 1e140, math.NaN()} {
				f.Add(uint8(kind), array, uint16(int(array)-(i+kind)%2*100), value, int8(0))
			}
			f.Add(uint8(kind), array, uint16(0), 1.0, int8(1))
		}
	}
	f.Fuzz(func(t *testing.T, kind, array uint8, at uint16, value float64, cut int8) {
		file := must.Get(modelfile.Decode(models[int(kind)%len(models)]))
		names := slices.Concat(slices.Sorted(maps.Keys(file.Floats)), slices.Sorted(maps.Keys(file.Ints)))
		name := names[int(array)%len(names)]
		t.Logf("%s[%d] = %v, less %d", name, at, value, cut)
		alter(file.Floats, name, int(at), value, int(cut))
		alter(file.Ints, name, int(at), int32(value), int(cut))
		use(t, must.Get(modelfile.Encode(file)))
	})
}

func alter[T any](arrays map[string][]T, name string, at int, value T, cut int) {
	if values := slices.Clone(arrays[name]); len(values) > 0 {
		values[at%len(values)] = value
		arrays[name] = values[:max(0, len(values)-max(0, cut))]
	}
}
