package stamp

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"atlaslearn/internal/must"
)

func TestNumbersAreHashedAsFloat32AndForGood(t *testing.T) {
	for range 1000 {
		v := rand.NormFloat64()
		rounded := float32(v)
		if Numbers([]float64{v}) != Numbers([]float64{float64(rounded)}) || Numbers([]float64{v}) == Numbers([]float64{float64(math.Nextafter32(rounded, 9))}) {
			t.Fatalf("%v is not hashed as its float32", v)
		}
	}
	if got := Numbers([]float64{1.5, math.Copysign(0, -1), math.NaN()}); got != 17311536967473888434 {
		t.Errorf("the hash is %d, so stored fingerprints no longer match", got)
	}
}

func TestASetKnowsItsSubsetsAndNoOtherCells(t *testing.T) {
	cells := make([]Hash, 20_000)
	for i := range cells {
		cells[i] = Numbers([]float64{float64(i)})
	}
	own := cells[:10_000]
	var set Set
	if err := json.Unmarshal(must.Get(json.Marshal(NewSet(own))), &set); err != nil {
		t.Fatal(err)
	}
	reversed := slices.Clone(own)
	slices.Reverse(reversed)
	for name, c := range map[string]struct {
		cells  []Hash
		within bool
	}{
		"reversed": {reversed, true}, "a subset": {own[300:900], true},
		"one replaced": {cells[1:10_001], false}, "more": {cells[:10_001], false}, "others": {cells[15_000:16_000], false},
	} {
		if set.Meet(c.cells).Within != c.within {
			t.Errorf("%s: Within is not %v", name, c.within)
		}
	}
}

func TestALabellingSeesEveryEditAndAllowsForCopies(t *testing.T) {
	cells, names := []Hash{1, 1, 2, 3}, []string{"A", "", "B", ""}
	l := NewLabelling(cells, func(row int) string { return names[row] })
	for i, edited := range [][]string{names, {"A", "", "", ""}, {"A", "", "A", ""}, {"A", "", "B", "B"}} {
		if l.Holds(cells, func(row int) string { return edited[row] }) != (i == 0) {
			t.Errorf("wrong for %q", edited)
		}
	}
}
