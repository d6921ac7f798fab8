// Package spread carries the classes of a few points to all the others, and from those to new points.
//
// The labels are sources of a screened Poisson equation on the neighbour graph (Calder et al. 2020), which does not go
// flat between few labels. Its verdict is then the prior of a harmonic fit, which honours every label when they are many.
package spread

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
)

const (
	// A point is linked to mostLinks others, and to at most one in linkedParts of a small cloud.
	mostLinks, fewestLinks, linkedParts = 15, 3, 5
	// A link's weight falls by this exponent from a point's nearest to its farthest. Measured from the nearest,
	// it does not depend on the noise that lengthens all of them alike.
	falloff = 4
	// oneWayShare is what counts of a link that is not returned. Such links lead to hubs, and across gaps between classes.
	oneWayShare = 0.1
)

// Links is the weighted neighbour graph of some distinct points.
type Links struct {
	*graph.Graph
	weights []float64 // for each edge
	degrees []float64
}

// Link joins each of at least two points to its nearest.
func Link(ctx context.Context, points dense.Matrix) (*Links, error) {
	n := points.Rows
	index, err := knn.Build(ctx, points)
	if err != nil {
		return nil, err
	}
	near, err := index.ApproximateGraph(ctx, min(n-1, mostLinks, max(fewestLinks, n/linkedParts)))
	if err != nil {
		return nil, err
	}
	directed := &graph.Graph{Start: make([]int, n+1), To: near.Index, Length: near.Distance}
	for i := range directed.Start {
		directed.Start[i] = i * near.K
	}
	l := &Links{Graph: directed.Symmetric(), degrees: make([]float64, n)}
	l.weights = make([]float64, len(l.To))
	return l, parallel.For(ctx, n, 256, func(lo, hi int) error {
		for i := lo; i < hi; i++ {
			for e := l.Start[i]; e < l.Start[i+1]; e++ {
				j := int(l.To[e])
				there, back := closeness(near, i, j), closeness(near, j, i)
				l.weights[e] = (oneWayShare*(there+back)/2 + (1-oneWayShare)*math.Sqrt(there*back)) * overlap(near, i, j)
				l.degrees[i] += l.weights[e]
			}
		}
		return nil
	})
}

// closeness is 1 for a point's nearest, and 0 for one that is not its neighbour.
func closeness(near knn.Result, from, to int) float64 {
	around, lengths := near.Row(from)
	at := slices.Index(around, int32(to))
	if at < 0 {
		return 0
	}
	first, last := lengths[0]*lengths[0], lengths[near.K-1]*lengths[near.K-1]
	// The last term keeps rounding from ranking neighbours that are equally far.
	return math.Exp(-falloff * (lengths[at]*lengths[at] - first) / (last - first + 1e-6*last + 1e-300))
}

// overlap is the share of their neighbourhoods that two linked points have in common, themselves included.
func overlap(near knn.Result, i, j int) float64 {
	mine, _ := near.Row(i)
	theirs, _ := near.Row(j)
	shared := 0
	if slices.Contains(theirs, int32(i)) {
		shared++
	}
	for _, point := range mine {
		if int(point) == j || slices.Contains(theirs, point) {
			shared++
		}
	}
	return float64(shared) / float64(near.K+1)
}

// Reach returns the length of a point's longest link.
func (l *Links) Reach(point int) float64 { return slices.Max(l.Lengths(int32(point))) }
