package calculus

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/graph"
)

// peak lists the points that lie above a peak's saddle, highest first.
type peak []int32

// findPeaks returns the peaks of heights over a graph that rise the given amount above their saddles, and hold some cells.
// It floods the graph from the top; where two peaks meet, the lower one ends.
func findPeaks(links *graph.Graph, heights, cells []float64, prominence float64) (peaks []peak) {
	order := make([]int32, len(heights))
	for i := range order {
		order[i] = int32(i)
	}
	higher := func(i, j int32) int { return cmp.Or(cmp.Compare(heights[j], heights[i]), cmp.Compare(i, j)) }
	slices.SortFunc(order, higher)
	// own holds a summit's points until it first meets a peak that counts.
	summit, own, closed := slices.Repeat([]int32{-1}, len(order)), make([]peak, len(order)), make([]bool, len(order))
	find := func(i int32) int32 {
		for summit[i] != i {
			summit[i], i = summit[summit[i]], summit[summit[i]]
		}
		return i
	}
	for _, point := range order {
		summit[point], own[point] = point, peak{point}
		for _, other := range links.Neighbors(point) {
			if summit[other] < 0 || find(other) == find(point) {
				continue
			}
			upper, lower := find(other), find(point)
			if higher(upper, lower) > 0 {
				upper, lower = lower, upper
			}
			if summit[lower] = upper; heights[lower]-heights[point] >= prominence && own[lower].size(cells) >= leastPeak {
				peaks, closed[upper] = append(peaks, own[lower]), true
			} else if !closed[upper] || own[upper].size(cells) < leastPeak {
				own[upper] = append(own[upper], own[lower]...)
			}
		}
	}
	peaks = slices.Insert(peaks, 0, own[order[0]])
	for _, p := range peaks {
		slices.SortFunc(p, higher)
	}
	return peaks
}

func (p peak) size(cells []float64) (total float64) {
	for _, point := range p {
		total += cells[point]
	}
	return total
}

// top returns the highest points of the peak, which make its state.
func (p peak) top(cells []float64) peak {
	wanted := max(fewestCells, stateShare*floats.Sum(cells))
	for i, point := range p {
		if wanted -= cells[point]; wanted <= 0 {
			return p[:i+1]
		}
	}
	return p
}

func overlap(a, b peak) bool {
	return slices.ContainsFunc(a, func(point int32) bool { return slices.Contains(b, point) })
}

func toUnitRange(values []float64) {
	lo, hi := slices.Min(values), slices.Max(values)
	for i, v := range values {
		values[i] = (v - lo) / max(hi-lo, 1e-300)
	}
}
