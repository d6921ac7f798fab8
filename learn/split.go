package learn

import (
	"context"
	"math"

	"atlaslearn/internal/monomial"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

const (
	// precision is the error, in chart radii, below which a chart is not split.
	precision = 1e-4
	// gain is the share of the held-out squared error in one normal direction that a split must remove.
	gain = 0.05
	// flatRatio bounds a flat chart's thickness, against its spread.
	flatRatio = 0.4

	maxAutoCharts = 1024
)

// leastSize is the fewest points that a split leaves to a chart.
func (c *cloud) leastSize() int { return 3*monomial.Count(c.Dim, 2) + 6 }

// firstCharts is the number of charts that splitting starts from. It is also
// what data with no flat scale, such as cells, ends with, so it grows with the points.
func (c *cloud) firstCharts() int {
	n, d := float64(c.points.Rows), float64(c.Dim)
	charts := 6 * d * math.Pow(math.Max(1, n/4000), (d-1)/(2*d))
	return max(1, min(int(charts), c.points.Rows/(2*c.leastSize())), min(max(6, 4*c.Dim), c.points.Rows/(3*c.Dim+2)))
}

// node is a cluster in the tree of splits.
type node struct {
	*fit
	children []*node
}

// split grows a tree of ever smaller charts from each fit, and prunes it back
// to those that lower the held-out error. Growing goes on through a split that
// does not help while the chart is still not flat, as one round a tube is not.
func (c *cloud) split(ctx context.Context, fits []*fit) ([]*fit, error) {
	roots := make([]*node, len(fits))
	for i, t := range fits {
		roots[i] = &node{fit: t}
	}
	room := min(maxAutoCharts, chartLimit(c.Dim, c.Degree, c.points.Cols)) - len(roots)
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
		sum += square(math.Min(miss, limit))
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
	chance := 3 * float64(len(parts)-1) / (float64(t.own) * math.Sqrt(t.directions))
	return t.lossOf(parts) < (1-gain/t.directions-math.Min(chance, 0.5))*t.loss(2*t.threshold)
}

// bestSplit returns the parts of t that are worth growing further, if any.
func (f *fitter) bestSplit(t *fit) []*fit {
	if t.loss(2*t.threshold) < float64(t.own)*square(precision*t.radius) {
		return nil
	}
	parts := f.halve(t)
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
	const bendRatio = 0.22
	return t.thickness[0] < flatRatio*t.narrowest && square(t.height)-square(t.thickness[0]) < square(bendRatio*t.narrowest)
}

// halve cuts a cluster across its longest axis.
func (f *fitter) halve(t *fit) []*fit {
	if t.own < 2*f.leastSize() {
		return nil
	}
	along := make([]float64, t.own)
	for i, point := range t.members() {
		f.miss(t, point)
		along[i] = f.cross[0]
	}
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
	for range 5 {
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
