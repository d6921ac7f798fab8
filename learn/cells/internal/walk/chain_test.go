package walk

import (
	"math"
	"testing"

	"atlaslearn/internal/dense"
)

func TestAbsorptionIsTheGamblersRuinEvenPastADeadEnd(t *testing.T) {
	// A line from 0 to last that steps up with the odds 2 to 1, a long dead end off its mark 2, and a mark with no links.
	const last, deadEnd = 10, 12
	n := last + deadEnd + 2
	c := chain{steps: make([][]step, n)}
	link := func(low, high int32, up float64) {
		c.steps[low], c.steps[high] = append(c.steps[low], step{high, up}), append(c.steps[high], step{low, 1})
	}
	for mark := range int32(last) {
		link(mark, mark+1, 2)
	}
	link(2, last+1, 5)
	for mark := int32(last + 1); mark < last+deadEnd; mark++ {
		link(mark, mark+1, 5)
	}
	for mark := range int32(n) {
		c.order = append(c.order, int32(n)-1-mark)
	}
	stops := dense.New(n, 2)
	stops.Row(0)[0], stops.Row(last)[1] = 1, 1
	fates := c.absorb(t.Context(), stops)
	for mark := range n - 1 {
		from := mark
		if mark > last {
			from = 2
		}
		if want := (1 - math.Pow(0.5, float64(from))) / (1 - math.Pow(0.5, last)); !(math.Abs(fates.Row(mark)[1]-want) < 0.025) {
			t.Errorf("mark %d wins with %v, not %v", mark, fates.Row(mark)[1], want)
		}
	}
	if !math.IsNaN(fates.Row(n - 1)[0]) {
		t.Error("a mark with no way to an end has a fate")
	}
}
