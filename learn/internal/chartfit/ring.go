package chartfit

import (
	"cmp"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/monomial"
)

// withRing returns the members followed by their neighbours. It takes further
// layers where one is too thin to let the charts overlap, and only the nearest
// neighbours where one would wrap a small cluster round the manifold.
func (f *fitter) withRing(members []int32) []int32 {
	size, d := float64(len(members)), float64(f.Dim)
	least := int(size * math.Min(math.Pow(narrowestRing, d), mostRingGrowth))
	most := int(math.Min(size*math.Pow(widestRing, d), float64(f.Points.Rows))) + monomial.Count(f.Dim, 1)
	// On a curve, a wide gap is often bridged from one side only.
	g := f.Nearest
	if f.Dim == 1 {
		g = f.Links
	}
	f.stamp++
	f.list = append(f.list[:0], members...)
	for _, i := range members {
		f.stamps[i] = f.stamp
	}
	for done := 0; done < len(f.list) && (done == 0 || len(f.list) < least); {
		frontier, before := f.list[done:], len(f.list)
		done = before
		for _, i := range frontier {
			for _, j := range g.Neighbors(i) {
				if f.stamps[j] != f.stamp {
					f.stamps[j], f.list = f.stamp, append(f.list, j)
				}
			}
		}
		if len(f.list) > most {
			f.sortLayer(g, frontier, f.list[before:])
			f.list = f.list[:most]
		}
	}
	return slices.Clone(f.list)
}

// sortLayer puts first the points that have the fewest others between them and
// the cluster, so that a shortened ring still reaches across a gap in the data.
func (f *fitter) sortLayer(g *graph.Graph, before, layer []int32) {
	for _, j := range layer {
		f.gap[j] = math.Inf(1)
	}
	for _, i := range before {
		for e, j := range g.Neighbors(i) {
			f.gap[j] = min(f.gap[j], g.Lengths(i)[e])
		}
	}
	byGap := func(i, j int32) int { return cmp.Compare(f.gap[i], f.gap[j]) }
	slices.SortStableFunc(layer, byGap)
	layer = layer[:min(len(layer), maxCompared)]
	for at, i := range layer {
		between := 0.0
		for _, j := range layer[:at] {
			if dense.Distance(f.Points.Row(int(i)), f.Points.Row(int(j))) < f.gap[i] {
				between++
			}
		}
		f.gap[i] = between
	}
	slices.SortStableFunc(layer, byGap)
}
