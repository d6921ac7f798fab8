package deltanet

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/walk"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/atlas/internal/surface"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// footing is what a chart's nodes stand on.
type footing struct {
	points []float64
	// On a surface each node also has a frame, and a length within which the data has no room for a hole beside it.
	frames, sure []float64
}

// sureReaches is that length, in the reaches of the anchors: the edge finds no narrower gap.
const sureReaches = 2.5

// settle moves a chart's nodes onto the surface, and drops those that leave the chart in doing so, unless all do.
func settle(ctx context.Context, c *atlas.Cursor, nodes dense.Matrix, scale float64) (kept footing) {
	inward := make([]float64, nodes.Cols)
	for i := 0; i < nodes.Rows && ctx.Err() == nil; i++ {
		inside := Land(c, nodes.Row(i), inward)
		if !inside {
			c.Settle(nodes.Row(i))
			inside = !c.Confine() && c.Depth(inward) >= 1
		}
		if dense.Distance(c.Point, nodes.Row(i)) >= scale && (len(kept.points) > 0 || i < nodes.Rows-1) {
			continue
		}
		if kept.points = append(kept.points, c.Point...); len(c.Frame) == 2*len(c.Point) {
			_, reach := surface.MoverOf(&c.Site).Clearance()
			if !inside {
				reach = 0
			}
			kept.frames, kept.sure = append(kept.frames, c.Frame...), append(kept.sure, sureReaches*reach)
		}
	}
	return kept
}

// landed is the last step, in scales, of a probe that has come near enough for a net. The next would be far shorter.
const landed = 1e-2

// Land moves the cursor from x, which is near the surface, onto it. It reports whether two probes sufficed,
// as they do well inside smooth data; otherwise the cursor is nowhere in particular. scratch is as long as x.
func Land(c *atlas.Cursor, x, scratch []float64) (inside bool) {
	copy(scratch, x)
	for range 2 {
		if c.Probe(scratch); dense.Distance(scratch, c.Point) < landed*c.Scale && soft.PlaceOf(&c.Site) == nil && c.Depth(scratch) >= 1 {
			return true
		}
		copy(scratch, c.Point)
	}
	return false
}

// appendGrid adds to points the part of a low-discrepancy lattice that the chart
// owns, until there are about count, and the chart's centre if that leaves none.
func appendGrid(points []float64, c *atlas.Cursor, bounded atlas.Bounded, chart, count int) []float64 {
	ambient := len(c.Point)
	d := len(c.Frame) / ambient
	lo, hi, xi := make([]float64, d), make([]float64, d), make([]float64, d)
	x, inward := make([]float64, ambient), make([]float64, ambient)
	bounded.Bounds(lo, hi, chart)
	root, walker := stats.KroneckerRoot(d), walk.New(c)
	place := func(k int) {
		stats.Kronecker(xi, root, k)
		for a, fraction := range xi {
			xi[a] = lo[a] + fraction*(hi[a]-lo[a])
		}
		c.Charts.Embed(x, chart, xi)
	}
	for k := 0; k < 4*d*count && len(points) < count*ambient; k++ {
		if place(k); !c.Charts.InDomain(chart, xi) {
			continue
		}
		if c.Probe(x); c.Chart == chart && c.Depth(inward) >= 1 && walker.Amid() {
			points = append(points, c.Point...)
		}
	}
	if len(points) == 0 {
		place(0)
		return x
	}
	return points
}

// spread picks up to count points, each the farthest from those before it.
func spread(points dense.Matrix, count int) dense.Matrix {
	columns := points.Transposed().Data
	gaps, latest := slices.Repeat([]float64{math.Inf(1)}, points.Rows), make([]float64, points.Rows)
	var picked []int
	for next, tiny := 0, 0.0; len(picked) < count && gaps[next] > tiny; {
		picked = append(picked, next)
		simd.SqDistColumns(latest, points.Row(next), columns)
		widest := -1.0
		for i, gap := range latest {
			// Ties go to the first, whatever the rounding.
			if gaps[i] = min(gaps[i], gap); gaps[i] > widest*(1+1e-6) {
				next, widest = i, gaps[i]
			}
		}
		tiny = max(tiny, 1e-12*widest)
	}
	return dense.Select(points, picked)
}
