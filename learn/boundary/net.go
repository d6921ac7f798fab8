package boundary

import (
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
)

const (
	// With this many neighbours, a shortest path is a few parts in a thousand longer than the geodesic.
	netNeighbors = 48
	// Of a neighbourhood's radius, the part by which a chord may leave the surface regardless of its slope.
	chordSlack = 0.05

	// Thinning keeps about two samples in five.
	samplesPerChart = 100
	minSamples      = 10_000
	maxSamples      = 100_000
)

// net is a uniform sample of the surface. It holds distance fields, which give
// the distance from any point to a whole curve by one neighbour search.
type net struct {
	atlas atlas.Atlas
	nodes dense.Matrix
	index *knn.Index
}

func newNet(a atlas.Atlas, nodes dense.Matrix) *net { return &net{a, nodes, knn.New(nodes)} }

// evenSample thins a uniform sample until no two points are close, which halves the error of shortest paths.
func evenSample(ctx context.Context, a atlas.Atlas, seed uint64) (dense.Matrix, error) {
	samples, err := geometry.NewSolver(a).Sample(ctx, min(max(samplesPerChart*a.NumCharts(), minSamples), maxSamples), seed)
	if err != nil {
		return dense.Matrix{}, err
	}
	near, err := knn.New(samples).Graph(ctx, 10)
	if err != nil {
		return dense.Matrix{}, err
	}
	kept, dropped := dense.Matrix{Cols: samples.Cols}, make([]bool, samples.Rows)
	for i := range samples.Rows {
		if dropped[i] {
			continue
		}
		kept.Rows, kept.Data = kept.Rows+1, append(kept.Data, samples.Row(i)...)
		neighbors, distances := near.Row(i)
		for k, j := range neighbors {
			dropped[j] = dropped[j] || distances[k] < distances[len(distances)-1]/2
		}
	}
	return kept, nil
}

// neighborhood is the nodes around a point, nearest first.
type neighborhood struct {
	nodes   []int32
	lengths []float64 // along the surface; infinite where there is no short path
	radius  float64
}

// through returns the distance to a field's curves by way of the best node.
func (n *neighborhood) through(distances []float64) float64 {
	best := math.Inf(1)
	for i, node := range n.nodes {
		if d := distances[node] + n.lengths[i]; d < best {
			best = d
		}
	}
	return best
}

// ruler measures from one point of the surface at a time. It belongs to one goroutine.
type ruler struct {
	*atlas.Cursor
	neighborhood
	net      *net
	searcher *knn.Searcher
	foot     []float64
}

func (n *net) newRuler() *ruler {
	r := &ruler{Cursor: atlas.NewCursor(n.atlas), net: n, searcher: n.index.NewSearcher(), foot: make([]float64, n.nodes.Cols)}
	r.nodes, r.lengths = make([]int32, netNeighbors), make([]float64, netNeighbors)
	return r
}

// look finds the neighbourhood of the cursor's point.
func (r *ruler) look() {
	r.searcher.Nearest(r.nodes, r.lengths, r.Point)
	r.radius = r.lengths[netNeighbors-1]
	for i, node := range r.nodes {
		_, r.lengths[i] = nearLog(&r.Site, r.net.nodes.Row(int(node)), chordSlack*r.radius)
	}
}

// settle moves to a point near the surface and looks around.
func (r *ruler) settle(x []float64) {
	r.Settle(x)
	r.look()
}

// distance returns the geodesic distance to the field's curves.
func (r *ruler) distance(f *field) float64 {
	best := r.through(f.distances)
	if best > 3*r.radius && !math.IsInf(best, 1) {
		return best
	}
	return min(best, f.direct(r.foot, &r.Site, r.radius))
}

// graph is the net's edges, with the tangent plane of each node. Only fitting needs it.
type graph struct {
	sites  []atlas.Site
	around []neighborhood
}

func (n *net) link(ctx context.Context) (*graph, error) {
	count, ambient := n.nodes.Dims()
	g := &graph{make([]atlas.Site, count), make([]neighborhood, count)}
	frames, lengths, nodes := dense.New(count, 2*ambient), dense.New(count, netNeighbors), make([]int32, count*netNeighbors)
	advance := parallel.Stage(ctx, "linking the surface", count)
	return g, parallel.ForWith(ctx, count, 64, n.newRuler, func(r *ruler, lo, hi int) error {
		for i := lo; i < hi; i++ {
			r.nodes, r.lengths = nodes[i*netNeighbors:][:netNeighbors], lengths.Row(i)
			r.Probe(n.nodes.Row(i))
			r.look()
			copy(frames.Row(i), r.Frame)
			g.sites[i], g.around[i] = atlas.Site{Point: n.nodes.Row(i), Frame: frames.Row(i)}, r.neighborhood
		}
		advance(hi - lo)
		return nil
	})
}
