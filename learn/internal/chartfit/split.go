package chartfit

import (
	"context"
	"math"

	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// node is a cluster in the tree of splits.
type node struct {
	*fit
	children []*node
}

// split grows a tree of ever smaller charts from each fit, and prunes it back
// to those that lower the held-out error. Growing goes on through a split that
// does not help while the chart is still not flat, as one round a tube is not.
func (c *job) split(ctx context.Context, fits []*fit) ([]*fit, error) {
	roots := make([]*node, len(fits))
	for i, t := range fits {
		roots[i] = &node{fit: t}
	}
	room := min(maxAutoCharts, ChartLimit(c.Dim, c.Degree, c.Points.Cols)) - len(roots)
	for open := roots; len(open) > 0 && room > 0; {
		open = open[:min(len(open), room)]
		err := c.each(ctx, len(open), func(f *fitter, i int) {
			for _, t := range f.bestSplit(open[i].fit) {
				open[i].children = append(open[i].children, &node{fit: t})
			}
		})
		if err != nil {
			return nil, err
		}
		var next []*node
		for _, parent := range open {
			next = append(next, parent.children...)
			room -= max(0, len(parent.children)-1)
		}
		open = next
	}
	fits = nil
	for _, root := range roots {
		fits = append(fits, root.prune()...)
	}
	return fits, nil
}

// prune returns the best set of charts in the node's tree.
func (n *node) prune() []*fit {
	var leaves []*fit
	for _, child := range n.children {
		leaves = append(leaves, child.prune()...)
	}
	if leaves == nil || !n.improvedBy(leaves) {
		return []*fit{n.fit}
	}
	return leaves
}

// loss is the sum of the own points' squared misses, each capped so that outliers do not decide.
func (t *fit) loss(limit float64) (sum float64) {
	for _, miss := range t.misses[:t.own] {
		sum += stats.Square(math.Min(miss, limit))
	}
	return sum
}

// lossOf returns the loss of the parts that would replace t. A part that is
// hardly wider than thick earns nothing: small charts fit noise by filling its volume.
func (t *fit) lossOf(parts []*fit) (sum float64) {
	limit := 2 * t.threshold
	share := t.loss(limit) / float64(t.own)
	for _, part := range parts {
		loss := part.loss(limit)
		if part.thickness[0] > flatRatio*part.radius/math.Sqrt(float64(len(part.spread))) {
			loss = math.Max(loss, share*float64(part.own))
		}
		sum += loss
	}
	return sum
}

// improvedBy reports whether the parts lower the loss by more than is worth having, and more than chance would.
func (t *fit) improvedBy(parts []*fit) bool {
	chance := chanceErrors * float64(len(parts)-1) / (float64(t.own) * math.Sqrt(t.directions))
	return t.lossOf(parts) < (1-gain/t.directions-chance)*t.loss(2*t.threshold)
}

// bestSplit returns the parts of t that are worth growing further, if any.
func (f *fitter) bestSplit(t *fit) []*fit {
	if t.loss(2*t.threshold) < float64(t.own)*stats.Square(precision*t.radius) {
		return nil
	}
	parts := f.halve(t)
	// Halving does little for two sheets, so a chart that it mends was only too large. So may a large one be that it helps.
	if parts != nil && (t.lossOf(parts) < sheetGain/2*t.loss(2*t.threshold) || (t.own > largeChart*f.leastSize() && t.improvedBy(parts))) {
		return parts
	}
	if sheets := f.separate(t); sheets != nil && (parts == nil || t.lossOf(sheets) < t.lossOf(parts)) {
		return sheets
	}
	if parts == nil || (!t.improvedBy(parts) && t.flat()) {
		return nil
	}
	return parts
}

// flat reports whether a chart is thin, and bends by less than about 50 degrees each way.
func (t *fit) flat() bool {
	return t.thickness[0] < flatRatio*t.narrowest && stats.Square(t.height)-stats.Square(t.thickness[0]) < stats.Square(bendRatio*t.narrowest)
}

// halve cuts a cluster across its longest axis.
func (f *fitter) halve(t *fit) []*fit {
	if t.own < 2*f.leastSize() {
		return nil
	}
	along := f.viewOf(t, t.members()).scaled[:t.own]
	low, high := cut(t.members(), along, twoMeans(along))
	if min(len(low), len(high)) < f.leastSize()/2 {
		low, high = cut(t.members(), along, median(along))
	}
	if min(len(low), len(high)) < f.leastSize()/2 {
		return nil
	}
	return []*fit{f.fit(low, t.isolated), f.fit(high, t.isolated)}
}

// cut parts the members by their values. The first member's side comes first,
// so that the order does not depend on the sign of an axis.
func cut(members []int32, values []float64, at float64) (first, second []int32) {
	for i, point := range members {
		if (values[i] < at) == (values[0] < at) {
			first = append(first, point)
		} else {
			second = append(second, point)
		}
	}
	return first, second
}

// twoMeans returns the boundary between two clusters of the values, from their mean.
func twoMeans(values []float64) (boundary float64) {
	for _, v := range values {
		boundary += v / float64(len(values))
	}
	for range twoMeansRounds {
		var sums, counts [2]float64
		for _, v := range values {
			side := 0
			if v >= boundary {
				side = 1
			}
			sums[side], counts[side] = sums[side]+v, counts[side]+1
		}
		if counts[0] == 0 || counts[1] == 0 {
			break
		}
		boundary = (sums[0]/counts[0] + sums[1]/counts[1]) / 2
	}
	return boundary
}

// median returns a value halfway between the two middle ones.
func median(values []float64) float64 {
	sorted := append([]float64(nil), values...)
	upper := stats.Median(sorted)
	simd.Scale(-1, sorted)
	return (upper - stats.Median(sorted)) / 2
}
