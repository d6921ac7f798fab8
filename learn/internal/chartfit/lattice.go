package chartfit

import (
	"math"
	"slices"
)

// latticeStep returns the side of the cubic lattice that the points lie on, as voxels and rounded
// numbers do, or 0. On one, however it is turned, every squared link is a multiple of the shortest.
func latticeStep(lengths []float64) float64 {
	step := slices.Min(lengths)
	for _, length := range lengths {
		if square := length * length / (step * step); !(math.Abs(square-math.Round(square)) < latticeSlack) {
			return 0
		}
	}
	return step
}
