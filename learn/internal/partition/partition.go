// Package partition cuts a cloud into the clusters that charts are fitted to.
package partition

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/neighbors"
)

const (
	// The rounds run on one thread, and for the anchors of a large cloud the later ones
	// move little that the streamed fit would notice.
	rounds, largeCloudRounds, largeCloud = 8, 4, 15_000
	// candidates is how many central points the published method compares by graph distance.
	candidates = 6
)

// Settings are the choices of Medoids.
type Settings struct {
	Count, Limit int  // the clusters wanted, and the most allowed
	Paper        bool // choose medoids by graph distance
	Seed         uint64
}

func (s Settings) rounds(points int) int {
	if points > largeCloud && !s.Paper {
		return largeCloudRounds
	}
	return rounds
}

// Medoids partitions the cloud into clusters by k-medoids on graph distance:
// k-medoids++ seeds, then Voronoi rounds. No cluster spans two components, so
// there are more than Count if there are more components.
func Medoids(ctx context.Context, c neighbors.Cloud, s Settings) ([][]int32, error) {
	random := rand.New(rand.NewPCG(s.Seed, 1))
	components := c.Links.Components()
	if err := CheckPieces(len(components), s.Limit); err != nil {
		return nil, err
	}
	cells := graph.NewVoronoi(c.Links)
	var medoids []int32
	for _, component := range components {
		medoids = append(medoids, component[random.IntN(len(component))])
		cells.Add(medoids[len(medoids)-1], int32(len(medoids)-1))
	}
	for cells.Grow(); len(medoids) < s.Count; cells.Grow() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		medoids = append(medoids, drawFar(cells.Distance, random))
		cells.Add(medoids[len(medoids)-1], int32(len(medoids)-1))
	}
	advance := parallel.Stage(ctx, "partitioning", s.rounds(c.Points.Rows))
	for range s.rounds(c.Points.Rows) {
		clusters, before := dense.Groups(cells.Cell, len(medoids)), slices.Clone(medoids)
		err := parallel.ForWith(ctx, len(medoids), 8, func() *medoidFinder { return newMedoidFinder(c, s.Paper) }, func(f *medoidFinder, lo, hi int) error {
			for i := lo; i < hi; i++ {
				medoids[i] = f.find(clusters[i], cells.Cell)
			}
			return nil
		})
		if err != nil || slices.Equal(before, medoids) {
			return clusters, err
		}
		moved := make([]bool, len(medoids))
		for i := range moved {
			moved[i] = medoids[i] != before[i]
		}
		cells.Remove(moved)
		for i, medoid := range medoids {
			if moved[i] {
				cells.Add(medoid, int32(i))
			}
		}
		cells.Grow()
		advance(1)
	}
	return dense.Groups(cells.Cell, len(medoids)), nil
}

// CheckPieces refuses more connected components than there can be charts.
func CheckPieces(count, limit int) error {
	if count > limit {
		return check.Errorf("the neighbour graph of X falls into %d pieces, and the limit is %d; raise n_neighbors, or merge points that nearly coincide", count, limit)
	}
	return nil
}

// drawFar draws a point with probability proportional to its squared distance.
func drawFar(distances []float64, random *rand.Rand) (drawn int32) {
	left := random.Float64() * simd.Dot(distances, distances)
	for i, distance := range distances {
		if distance > 0 {
			drawn = int32(i)
			if left -= distance * distance; left <= 0 {
				break
			}
		}
	}
	return drawn
}

// medoidFinder picks the most central point of a cluster.
type medoidFinder struct {
	neighbors.Cloud
	paper          bool
	mean, distance []float64
	queue          graph.Queue
}

func newMedoidFinder(c neighbors.Cloud, paper bool) *medoidFinder {
	return &medoidFinder{Cloud: c, paper: paper, mean: make([]float64, c.Points.Cols), distance: make([]float64, c.Points.Rows)}
}

// find returns the member nearest the cluster's mean, which is the medoid of a
// nearly flat cluster. The published method tries several by their graph distances.
func (f *medoidFinder) find(members, labels []int32) int32 {
	Mean(f.mean, f.Points, members)
	for _, i := range members {
		f.distance[i] = simd.SqDist(f.Points.Row(int(i)), f.mean)
	}
	nearer := func(i, j int32) int { return cmp.Compare(f.distance[i], f.distance[j]) }
	if !f.paper {
		return slices.MinFunc(members, nearer)
	}
	central := slices.Clone(members)
	slices.SortStableFunc(central, nearer)
	best, least := central[0], math.Inf(1)
	for _, i := range central[:min(candidates, len(central))] {
		if total := f.totalDistance(i, members, labels); total < least {
			best, least = i, total
		}
	}
	return best
}

// totalDistance sums the graph distances from source within its cluster.
func (f *medoidFinder) totalDistance(source int32, members, labels []int32) (total float64) {
	for _, i := range members {
		f.distance[i] = math.Inf(1)
	}
	f.distance[source] = 0
	for f.queue.Push(source, 0); f.queue.Len() > 0; {
		at, distance := f.queue.Pop()
		if distance > f.distance[at] {
			continue
		}
		total += distance
		for e, to := range f.Links.Neighbors(at) {
			if next := distance + f.Links.Lengths(at)[e]; labels[to] == labels[source] && next < f.distance[to] {
				f.distance[to] = next
				f.queue.Push(to, next)
			}
		}
	}
	return total
}
