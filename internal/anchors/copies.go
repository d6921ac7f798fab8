package anchors

import (
	"cmp"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/stats"
)

// copyTolerance is the distance, against the cloud's size, within which two rows
// are copies. Rounding leaves such rows, and they would fill each other's neighbourhoods.
const copyTolerance = 1e-5

// Distinct returns the first copy of each row, and the position of every row among those.
func Distinct(x dense.Matrix) (first, position []int32) {
	sorted, tolerance := sortByLandmarks(x)
	// Each row joins one of the last few groups, for copies have nearly the same key.
	const window = 64
	group := make([]int32, x.Rows)
	var leaders []keyed
	for _, at := range sorted {
		group[at.row] = at.row
		for i := len(leaders) - 1; i >= max(0, len(leaders)-window) && at.key-leaders[i].key <= tolerance; i-- {
			if dense.Distance(x.Row(int(at.row)), x.Row(int(leaders[i].row))) <= tolerance {
				group[at.row] = leaders[i].row
				break
			}
		}
		if group[at.row] == at.row {
			leaders = append(leaders, at)
		}
	}
	position, number := make([]int32, x.Rows), make([]int32, x.Rows)
	for row, leader := range group {
		if number[leader] == 0 {
			first = append(first, int32(row))
			number[leader] = int32(len(first))
		}
		position[row] = number[leader] - 1
	}
	return first, position
}

type keyed struct {
	key float64
	row int32
}

// sortByLandmarks orders the rows by a weighted mean of their distances from a few
// of them, which changes no more than a row does. It also returns the tolerance for copies.
func sortByLandmarks(x dense.Matrix) (sorted []keyed, tolerance float64) {
	// Unrelated weights break the ties of a lattice.
	weights := []float64{1 / math.Pi, 1 / math.E, 1 - 1/math.Pi - 1/math.E}
	sorted = make([]keyed, x.Rows)
	distances, sizes := make([]float64, x.Rows), make([]float64, len(weights))
	for l, weight := range weights {
		for i := range sorted {
			distances[i] = dense.Distance(x.Row(i), x.Row(l*x.Rows/len(weights)))
			sorted[i] = keyed{sorted[i].key + weight*distances[i], int32(i)}
		}
		// A low quantile, so that neither a far component nor an outlier sets the size.
		sizes[l] = stats.Quantile(distances, 0.05)
	}
	slices.SortFunc(sorted, func(a, b keyed) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return int(a.row - b.row)
	})
	return sorted, copyTolerance * stats.Median(sizes)
}
