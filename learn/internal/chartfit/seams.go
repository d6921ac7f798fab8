package chartfit

import (
	"context"
	"slices"

	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/partition"
)

// partLayers takes apart neighbouring charts that are linked only across the gap between two sheets.
// They stay neighbours if nothing else connects them, or if one chart does, which may itself lie in both
// sheets: their disagreement then marks the results as doubtful.
func (c *job) partLayers(ctx context.Context, model *stored.Model, fits []*fit) error {
	labels, bridged := partition.Labels(clustersOf(fits), c.Points.Rows), make([][]int, len(fits))
	err := c.each(ctx, len(fits), func(f *fitter, i int) {
		bridged[i] = f.bridged(fits, labels, i, model.Charts[i].Neighbors)
	})
	if err != nil {
		return err
	}
	var pairs [][2]int
	for i, others := range bridged {
		for _, j := range others {
			if slices.Contains(bridged[j], i) {
				pairs = append(pairs, [2]int{i, j})
				model.Charts[i].Neighbors = slices.DeleteFunc(model.Charts[i].Neighbors, func(k int) bool { return k == j })
			}
		}
	}
	components := model.Components()
	pairs = slices.DeleteFunc(pairs, func(pair [2]int) bool {
		beside := func(k int) bool { return slices.Contains(model.Charts[pair[1]].Neighbors, k) }
		return components[pair[0]] == components[pair[1]] && !slices.ContainsFunc(model.Charts[pair[0]].Neighbors, beside)
	})
	for _, pair := range pairs {
		chart := &model.Charts[pair[0]]
		chart.Neighbors = append(chart.Neighbors, pair[1])
		slices.Sort(chart.Neighbors)
	}
	return nil
}

// bridged returns those of a chart's neighbours that every link reaches by leaving its surface.
func (f *fitter) bridged(fits []*fit, labels []int32, chart int, neighbors []int) []int {
	t, left := fits[chart], slices.Clone(neighbors)
	for _, point := range t.members() {
		for e, other := range f.Links.Neighbors(point) {
			if int(labels[other]) == chart {
				continue
			}
			if at := slices.Index(left, int(labels[other])); at >= 0 {
				if miss, _ := f.miss(t, other); miss < max(t.threshold, bridgeSine*f.Links.Lengths(point)[e]) {
					left = slices.Delete(left, at, at+1)
				}
			}
		}
		if len(left) == 0 {
			break
		}
	}
	return left
}
