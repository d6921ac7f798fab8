package cover

import (
	"cmp"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/partition"
)

const (
	// priorMarks is the weight of the cover's pooled covariance in each chart's own.
	priorMarks = 30
	// The gap in two charts' own covariances is worked out for the closeCharts nearest to each; no tree takes a longer link.
	closeCharts = 6
	// Two charts touch if they share touchingLinks between neighbours, and touchingShare of the smaller one's.
	// Thin charts meet at narrow seams, so seamShare of what is usual in the cover is enough too.
	touchingLinks, touchingShare, seamShare = 3, 0.02, 0.25
	// A piece lies apart if the gap to it is this many times the width of either side.
	apartWidths = 3
)

// Cover gives each mark a chart. Its matrices have a row for each chart.
type Cover struct {
	Home    []int32
	Members [][]int32
	// Centres holds the means of the smoothed marks, and White those of the marks in units of thickness.
	Centres, White dense.Matrix
	// Cost is how hard it is to believe that a lineage passes from one chart to another: the gap between
	// them in their own covariances, over the fourth root of the share of neighbours that they have in common.
	Cost dense.Matrix

	means, shared dense.Matrix
	links         []float64
	touching      float64 // the least share
}

// Len returns the number of charts.
func (c *Cover) Len() int { return len(c.Members) }

// common returns the number of links between the marks of two charts.
func (c *Cover) common(i, j int) float64 { return c.shared.Row(i)[j] }

// share is never 0, so that the gap decides among charts with no link.
func (c *Cover) share(i, j int) float64 { return (c.common(i, j) + 0.5) / min(c.links[i], c.links[j]) }

// Contact says how closely two charts meet: it is 1 or more if they touch.
func (c *Cover) Contact(i, j int) float64 {
	if i == j || c.common(i, j) < touchingLinks {
		return 0
	}
	return c.share(i, j) / c.touching
}

// Touch reports whether cells pass from one chart to the other with no gap.
func (c *Cover) Touch(i, j int) bool { return c.Contact(i, j) >= 1 }

// Gap returns the distance between two charts' centres.
func (c *Cover) Gap(i, j int) float64 { return dense.Distance(c.Centres.Row(i), c.Centres.Row(j)) }

// WhiteGap returns that between their means, in units of thickness.
func (c *Cover) WhiteGap(i, j int) float64 { return dense.Distance(c.White.Row(i), c.White.Row(j)) }

// Means returns each chart's mean of some values at the marks.
func (c *Cover) Means(values dense.Matrix) dense.Matrix {
	means := dense.New(c.Len(), values.Cols)
	for i, members := range c.Members {
		partition.Mean(means.Row(i), values, members)
	}
	return means
}

// SpanningTree returns each chart's parent in the cheapest tree, by Prim's method. The first chart has -1.
func (c *Cover) SpanningTree(cost func(i, j int) float64) (parent []int) {
	parent = slices.Repeat([]int{-1}, c.Len())
	cheapest, joined := slices.Repeat([]float64{math.Inf(1)}, c.Len()), make([]bool, c.Len())
	for newest := 0; newest >= 0; {
		joined[newest] = true
		next := -1
		for j := range parent {
			if joined[j] {
				continue
			}
			if price := cost(newest, j); price < cheapest[j] || parent[j] < 0 {
				cheapest[j], parent[j] = price, newest
			}
			if next < 0 || cheapest[j] < cheapest[next] {
				next = j
			}
		}
		newest = next
	}
	return parent
}

// Nearest returns the one of some rows that is nearest to x.
func Nearest(points dense.Matrix, rows []int32, x []float64) (nearest int32) {
	least := math.Inf(1)
	for _, row := range rows {
		if square := simd.SqDist(x, points.Row(int(row))); square < least {
			nearest, least = row, square
		}
	}
	return nearest
}

// newCover also returns the pooled covariance of its charts.
func (s *Set) newCover(home []int32) (*Cover, dense.Matrix) {
	k, dim := int(slices.Max(home))+1, s.Raw.Cols
	c := &Cover{Home: home, Members: dense.Groups(home, k), shared: dense.New(k, k)}
	c.means, c.Centres = c.Means(s.Raw), c.Means(s.Smooth)
	for mark, chart := range home {
		for _, other := range s.Neighbors(mark) {
			c.shared.Row(int(chart))[home[other]]++
			c.shared.Row(int(home[other]))[chart]++
		}
	}
	c.links = c.shared.Sum()
	closest := make([]float64, k)
	for i := range k {
		for j := range k {
			if i != j {
				closest[i] = max(closest[i], c.share(i, j))
			}
		}
	}
	c.touching = min(touchingShare, seamShare*stats.Median(closest))
	scatters := dense.New(k, dim*dim)
	for i, members := range c.Members {
		offsets := dense.Select(s.Raw, members)
		for row := range members {
			simd.Sub(offsets.Row(row), offsets.Row(row), c.means.Row(i))
		}
		simd.TMulAdd(scatters.Row(i), offsets.Data, offsets.Data, dim, len(members), dim)
	}
	pooled, trace := dense.Matrix{Rows: dim, Cols: dim, Data: scatters.Sum()}, 0.0
	simd.Scale(1/float64(len(home)), pooled.Data)
	for j := range dim {
		trace += pooled.Row(j)[j]
	}
	for j := range dim {
		pooled.Row(j)[j] += thinnest*trace/float64(dim) + 1e-200
	}
	for i, members := range c.Members {
		simd.Axpy(priorMarks, pooled.Data, scatters.Row(i))
		simd.Scale(1/float64(len(members)+priorMarks), scatters.Row(i))
	}
	c.price(scatters, pooled)
	return c, pooled
}

// price fills in the costs.
func (c *Cover) price(covariances, pooled dense.Matrix) {
	k, dim := c.Len(), pooled.Cols
	factor, way, whitened := slices.Clone(pooled.Data), make([]float64, dim), c.means.Transposed()
	simd.Scale(2, factor)
	dense.Cholesky(factor, dim)
	dense.SolveLower(factor, whitened.Data, dim, k)
	whitened, c.Cost = whitened.Transposed(), dense.New(k, k)
	limits := make([]float64, k)
	for i := range k {
		for j := range k {
			c.Cost.Row(i)[j] = dense.Distance(whitened.Row(i), whitened.Row(j))
		}
		limits[i] = stats.Select(slices.Clone(c.Cost.Row(i)), min(closeCharts, k-1))
	}
	for i := range k {
		for j := range i {
			gap := c.Cost.Row(i)[j]
			if gap <= max(limits[i], limits[j]) {
				copy(factor, covariances.Row(i))
				simd.Axpy(1, covariances.Row(j), factor)
				if simd.Sub(way, c.means.Row(i), c.means.Row(j)); dense.Cholesky(factor, dim) {
					dense.SolveLower(factor, way, dim, 1)
					gap = dense.Norm(way)
				}
			}
			gap /= math.Sqrt(math.Sqrt(c.share(i, j)))
			c.Cost.Row(i)[j], c.Cost.Row(j)[i] = gap, gap
		}
	}
}

// pieces joins the charts of the finest cover, the nearest first, except over a gap that dwarfs both sides.
func (s *Set) pieces() []int32 {
	c := s.Covers[len(s.Covers)-1]
	parent, charts := c.SpanningTree(c.Gap), make([]int, 0, c.Len())
	for i := 1; i < c.Len(); i++ {
		charts = append(charts, i)
	}
	slices.SortStableFunc(charts, func(i, j int) int { return cmp.Compare(c.Gap(i, parent[i]), c.Gap(j, parent[j])) })
	joined, noise := graph.NewGroups(c.Len()), 2*s.reach/strayReaches
	width := func(chart int) (widest float64) {
		for i := range c.Len() {
			for j := range i {
				if own := joined.Find(int32(chart)); joined.Find(int32(i)) == own && joined.Find(int32(j)) == own {
					widest = max(widest, c.Gap(i, j))
				}
			}
		}
		return noise + widest
	}
	for _, i := range charts {
		if gap := c.Gap(i, parent[i]) / apartWidths; gap <= noise || c.common(i, parent[i]) > 0 || gap <= max(width(i), width(parent[i])) {
			joined.Join(int32(i), int32(parent[i]))
		}
	}
	piece, numbers := make([]int32, s.Len()), map[int32]int32{}
	for mark, chart := range c.Home {
		if _, known := numbers[joined.Find(chart)]; !known {
			numbers[joined.Find(chart)] = int32(len(numbers))
		}
		piece[mark] = numbers[joined.Find(chart)]
	}
	return piece
}
