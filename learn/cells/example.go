package cells

import (
	"atlaslearn/internal/check"
	"atlaslearn/learn/cells/internal/example"
)

// Simulated is a small experiment with counts, velocities, components, cell types and conditions.
type Simulated = example.Cells

// Simulate returns n stem cells and their descendants A, B and C. Half of the samples are treated,
// which kills three in four committed C cells, and raises the genes named Response along A.
func Simulate(n int, seed uint64) (Simulated, error) {
	const fewest, most = 100, 200_000 // enough for the components, and 2 GB
	if n < fewest || n > most {
		return Simulated{}, check.Errorf("n_cells is %d; pass a number from %d to %d", n, fewest, most)
	}
	return example.Draw(n, seed), nil
}
