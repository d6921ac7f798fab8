package learn

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"atlaslearn/internal/check"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// medoidRounds is fewer for the anchors of a large cloud: the rounds run on one
// thread, and the later ones move little that the streamed fit would notice.
func (c *cloud) medoidRounds() int {
	if c.points.Rows > 15_000 && !c.paper() {
		return 4
	}
	return 8
}

// medoids partitions the cloud into k clusters by k-medoids on graph distance:
// k-medoids++ seeds, then Voronoi rounds. No cluster spans two components, so
// there are more than k if there are more components.
func (c *cloud) medoids(ctx context.Context, k int) ([][]int32, error) {
	random := rand.New(rand.NewPCG(c.Seed, 1))
	components := c.links.Components()
	if limit := chartLimit(c.Dim, c.Degree, c.points.Cols); len(components) > limit {
		return nil, check.Errorf("the neighbour graph of X falls into %d pieces, and the limit is %d; raise n_neighbors, or merge points that nearly coincide",
			len(components), limit)
	}
	if c.NumCharts > 0 && len(components) > k {
		c.notes = append(c.notes, fmt.Sprintf("n_charts is %d, but the data has %d separate pieces, so each got one chart", k, len(components)))
	}
	cells := graph.NewVoronoi(c.links)
	var medoids []int32
	for _, component := range components {
		medoids = append(medoids, component[random.IntN(len(component))])
		cells.Add(medoids[len(medoids)-1], int32(len(medoids)-1))
	}
	for cells.Grow(); len(medoids) < k; cells.Grow() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		medoids = append(medoids, drawFar(cells.Distance, random))
		cells.Add(medoids[len(medoids)-1], int32(len(medoids)-1))
	}
	advance := parallel.Stage(ctx, "partitioning", c.medoidRounds())
	for range c.medoidRounds() {
		clusters, before := groups(cells.Cell, len(medoids)), slices.Clone(medoids)
		err := parallel.ForWith(ctx, len(medoids), 8, c.newMedoidFinder, func(f *medoidFinder, lo, hi int) error {
			for i := lo; i < hi; i++ {
				medoids[i] = f.find(clusters[i], cells.Cell)
			}
			return nil
		})
		if err != nil || slices.Equal(before, medoids) {
			return clusters, err
		}
		cells.Reset()
		for i, medoid := range medoids {
			cells.Add(medoid, int32(i))
		}
		cells.Grow()
		advance(1)
	}
	return groups(cells.Cell, len(medoids)), nil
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
	*cloud
	mean, distance []float64
	queue          graph.Queue
}

func (c *cloud) newMedoidFinder() *medoidFinder {
	return &medoidFinder{cloud: c, mean: make([]float64, c.points.Cols), distance: make([]float64, c.points.Rows)}
}

// find returns the member nearest the cluster's mean, which is the medoid of a
// nearly flat cluster. The published method tries several by their graph distances.
func (f *medoidFinder) find(members, labels []int32) int32 {
	const candidates = 6
	clear(f.mean)
	for _, i := range members {
		simd.Axpy(1/float64(len(members)), f.points.Row(int(i)), f.mean)
	}
	for _, i := range members {
		f.distance[i] = simd.SqDist(f.points.Row(int(i)), f.mean)
	}
	nearer := func(i, j int32) int { return cmp.Compare(f.distance[i], f.distance[j]) }
	if !f.paper() {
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
		for e, to := range f.links.Neighbors(at) {
			if next := distance + f.links.Lengths(at)[e]; labels[to] == labels[source] && next < f.distance[to] {
				f.distance[to] = next
				f.queue.Push(to, next)
			}
		}
	}
	return total
}

// givenLayout returns the clusters of the given centres or partition.
func (c *cloud) givenLayout(ctx context.Context) ([][]int32, error) {
	labels := make([]int32, c.points.Rows)
	if c.Partition != nil {
		for i, row := range c.rows {
			labels[i] = c.Partition[row]
		}
	} else {
		found, err := knn.New(c.Centers).Search(ctx, c.points, 1)
		if err != nil {
			return nil, err
		}
		labels = found.Index
	}
	clusters := groups(labels, c.NumCharts)
	for chart, members := range clusters {
		switch {
		case len(members) > 0:
		case c.Partition != nil:
			return nil, check.Errorf("partition gives chart %v no point of its own; number the charts without gaps", check.Index(chart))
		default:
			return nil, check.Errorf("centers at row %v is the nearest centre of no point; remove it or move it onto the data", check.Index(chart))
		}
	}
	return clusters, nil
}
