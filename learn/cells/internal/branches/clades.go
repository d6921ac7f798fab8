package branches

import (
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/learn/internal/nerve"
)

// clade is a set of terminal states, as a byte for each.
type clade = string

// reading is where one cover's tree has the ends.
type reading struct {
	homes  []int32 // the chart of each end, or -1 if no origin reaches it
	clades []clade // the ends that lie past each chart
	tree   nerve.Tree
}

func read(guide *nerve.Guide, number int, tree nerve.Tree, ends []nerve.Tip) (r reading) {
	c := guide.Covers[number]
	r.tree = tree
	past := make([][]byte, c.Len())
	for chart := range past {
		past[chart] = make([]byte, len(ends))
	}
	for state, end := range ends {
		home := int32(-1)
		within := dense.Groups(dense.Gather(c.Home, end.Marks), c.Len())
		for chart, own := range within {
			if len(own) > 0 && !math.IsInf(tree.Cost[chart], 1) && (home < 0 || len(own) > len(within[home])) {
				home = int32(chart)
			}
		}
		for _, chart := range tree.To(home) {
			past[chart][state] = 1
		}
		r.homes = append(r.homes, home)
	}
	for _, states := range past {
		r.clades = append(r.clades, clade(states))
	}
	return r
}

func readAll(guide *nerve.Guide, ends []nerve.Tip) (readings []reading) {
	for number := range guide.Covers {
		readings = append(readings, read(guide, number, guide.Tree(number), ends))
	}
	return readings
}

// distinct returns the clades of two ends or more, once each.
func (r reading) distinct() []clade {
	return slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(r.clades))), func(c clade) bool { return size(c) < 2 })
}

func size(c clade) (count int) {
	for _, member := range []byte(c) {
		count += int(member)
	}
	return count
}

// consensus returns the share of the covers that have each clade, as bootstrap support does for a phylogeny, and
// the cover to draw: that of the clearest loop, or else the finest that best agrees with the rest and keeps the ends apart.
func consensus(guide *nerve.Guide, readings []reading) (support map[clade]float64, chosen int) {
	support = map[clade]float64{}
	for _, r := range readings {
		for _, c := range r.distinct() {
			support[c] += 1 / float64(len(readings))
		}
	}
	if len(guide.Loops) > 0 {
		return support, guide.Loops[0].Cover
	}
	best := math.Inf(-1)
	for number, r := range readings {
		score := float64(len(r.tree.Bridges))
		for _, c := range r.distinct() {
			score += max(0, support[c]-nerve.LeastSupport)
		}
		for _, home := range r.homes {
			if home >= 0 && size(r.clades[home]) > 1 {
				score--
			}
		}
		if score >= best-1e-9 {
			best, chosen = score, number
		}
	}
	return support, chosen
}
