package chartfit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/partition"
)

// dissolve removes up to most of the scraps that parting sheets leaves: small
// charts whose points their neighbours fit better.
func (c *job) dissolve(ctx context.Context, fits []*fit, most int) ([]*fit, error) {
	labels := partition.Labels(clustersOf(fits), c.Points.Rows)
	next := slices.Clone(labels)
	gone, needed := make([]bool, len(fits)), make([]bool, len(fits))
	f := c.newFitter()
	for chart, t := range fits {
		if most == 0 || needed[chart] || t.own >= c.leastSize() {
			continue
		}
		gone[chart] = true
		homes, loss := make([]int32, t.own), 0.0
		for i, point := range t.members() {
			least := math.Inf(1)
			for _, neighbor := range c.Links.Neighbors(point) {
				if other := labels[neighbor]; !gone[other] {
					if miss, _ := f.miss(fits[other], point); miss < least {
						homes[i], least = other, miss
					}
				}
			}
			loss += stats.Square(least)
		}
		scrap := t.own < c.leastSheet() && scrapParts*t.own*len(fits) < c.Points.Rows
		if gone[chart] = loss < t.loss(math.Inf(1)) || (scrap && !math.IsInf(loss, 1)); gone[chart] {
			most--
			for i, point := range t.members() {
				next[point], needed[homes[i]] = homes[i], true
			}
		}
	}
	err := c.relabel(ctx, fits, labels, next)
	return slices.DeleteFunc(fits, func(t *fit) bool { return t == nil }), err
}

// mergeDownTo pays for the parted sheets by joining the pairs of small neighbours that lose least by it.
func (c *job) mergeDownTo(ctx context.Context, fits []*fit, count int) ([]*fit, error) {
	type merger struct {
		pair  [2]int
		union *fit
		cost  float64
	}
	for len(fits) > count {
		var mergers []merger
		for i, neighbors := range partition.Adjacency(c.Links, clustersOf(fits)) {
			for _, j := range neighbors {
				if i < j {
					mergers = append(mergers, merger{pair: [2]int{i, j}, cost: float64(fits[i].own + fits[j].own)})
				}
			}
		}
		cheaper := func(a, b merger) int { return cmp.Compare(a.cost, b.cost) }
		slices.SortStableFunc(mergers, cheaper)
		mergers = mergers[:min(len(mergers), mergerTrials+trialsPerMerger*(len(fits)-count))]
		err := c.each(ctx, len(mergers), func(f *fitter, i int) {
			m := &mergers[i]
			a, b := fits[m.pair[0]], fits[m.pair[1]]
			m.union = f.fit(slices.Concat(a.members(), b.members()), a.isolated || b.isolated)
			m.cost = m.union.loss(m.union.radius) - a.loss(m.union.radius) - b.loss(m.union.radius)
		})
		if err != nil || len(mergers) == 0 {
			return fits, err
		}
		slices.SortStableFunc(mergers, cheaper)
		// Half the excess a round, so that no poor pair is taken while better ones may yet appear.
		taken := map[int]bool{}
		wanted := (len(fits) - count + 1) / 2
		for _, m := range mergers[:min(len(mergers), 2*wanted)] {
			if i, j := m.pair[0], m.pair[1]; len(taken) < 2*wanted && !taken[i] && !taken[j] {
				fits[i], fits[j], taken[i], taken[j] = m.union, nil, true, true
			}
		}
		fits = slices.DeleteFunc(fits, func(t *fit) bool { return t == nil })
	}
	return fits, nil
}
