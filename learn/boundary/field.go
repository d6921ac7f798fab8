package boundary

import (
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// field is some curves, and the geodesic distance to them from every node.
type field struct {
	curves    []Curve
	longest   []float64 // segment of each curve
	distances []float64
}

func newField(curves []Curve, distances []float64) *field {
	f := &field{curves, make([]float64, len(curves)), distances}
	for c, curve := range curves {
		for i := 1; i < curve.Rows; i++ {
			f.longest[c] = max(f.longest[c], dense.Distance(curve.Row(i-1), curve.Row(i)))
		}
	}
	return f
}

// spread computes the field of some curves: straight to them from the nodes
// nearby, and by shortest paths from the rest.
func (g *graph) spread(ctx context.Context, curves []Curve) (*field, error) {
	f := newField(curves, make([]float64, len(g.sites)))
	err := parallel.For(ctx, len(g.sites), 64, func(lo, hi int) error {
		foot := make([]float64, len(g.sites[0].Point))
		for i := lo; i < hi; i++ {
			f.distances[i] = f.direct(foot, &g.sites[i], g.around[i].radius)
		}
		return nil
	})
	for changed := true; changed && err == nil; err = ctx.Err() {
		changed = false
		for i := range g.around {
			if d := g.around[i].through(f.distances); d < f.distances[i] {
				f.distances[i], changed = d, true
			}
		}
	}
	return f, err
}

// direct returns the distance to the curves if they pass within the radius of a site, and otherwise infinity.
func (f *field) direct(foot []float64, site *atlas.Site, radius float64) float64 {
	if f.nearest(foot, site.Point, radius) > radius {
		return math.Inf(1)
	}
	_, length := nearLog(site, foot, chordSlack*radius)
	return length
}

// nearest writes the point of the curves' segments that is nearest to x in the
// ambient space, and returns how near: infinity, if that is not within the limit.
func (f *field) nearest(foot, x []float64, limit float64) float64 {
	var from, to []float64
	best, along := limit, 0.0
	for c, curve := range f.curves {
		for i := 0; i < curve.Rows; i++ {
			start, end := curve.Row(i), curve.Row(min(i+1, curve.Rows-1))
			startSquare := simd.SqDist(x, start)
			// The curve cannot come nearer faster than it runs.
			if skip := (math.Sqrt(startSquare) - best) / f.longest[c]; skip >= 1 {
				i += int(min(skip, float64(curve.Rows))) - 1
				continue
			}
			square, t := startSquare, 0.0
			if span, endSquare := simd.SqDist(start, end), simd.SqDist(x, end); math.Abs(startSquare-endSquare) < span {
				t = (startSquare - endSquare + span) / (2 * span)
				square = max(0, startSquare-t*t*span)
			}
			if square < best*best {
				best, along, from, to = math.Sqrt(square), t, start, end
			}
		}
	}
	if from == nil {
		return math.Inf(1)
	}
	for i := range from {
		foot[i] = from[i] + along*(to[i]-from[i])
	}
	return best
}
