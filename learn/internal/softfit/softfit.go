// Package softfit fits soft charts to the points of a cloud that no thin chart holds.
package softfit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/neighbors"
	"atlaslearn/learn/internal/partition"
)

// Settings are the choices of Fit.
type Settings struct {
	// Dim is the number of coordinates; 0 takes all that count anywhere.
	Dim int
	// Count is the number of soft charts; 0 chooses it from the number of points.
	Count int
	// Clusters, if not nil, are those of the soft charts.
	Clusters [][]int32
	Seed     uint64
}

// Thin is the charts that are fitted already, if any, and their clusters.
type Thin struct {
	Dim      int
	Charts   []stored.Chart
	Clusters [][]int32
}

// job is what the fits of one cloud share.
type job struct {
	Settings
	neighbors.Cloud
	smooth dense.Matrix // each point's local mean
	labels []int32
	axes   int // the most that a chart may have
}

// Fit returns a model without labels, in which the thin charts come first, and the cluster of each chart.
func Fit(ctx context.Context, cloud neighbors.Cloud, thin Thin, s Settings) (model stored.Model, clusters [][]int32, err error) {
	ambient := cloud.Points.Cols
	j := &job{Settings: s, Cloud: cloud, axes: cmp.Or(s.Dim, min(ambient, max(mostAxes, thin.Dim)))}
	if j.smooth, err = localMeans(ctx, cloud); err != nil {
		return model, nil, err
	}
	if clusters = s.Clusters; clusters == nil {
		if clusters, err = j.partition(ctx, thin.Clusters); err != nil {
			return model, nil, err
		}
	}
	model = stored.Model{AmbientDim: ambient, NumSoft: len(clusters), ThinDim: thin.Dim}
	model.Charts = append(slices.Clone(thin.Charts), make([]stored.Chart, len(clusters))...)
	clusters = slices.Concat(thin.Clusters, clusters)
	j.labels = partition.Labels(clusters, cloud.Points.Rows)
	adjacent, nodes := partition.Adjacency(cloud.Links, clusters), nodesPerChart(len(clusters))
	advance := parallel.Stage(ctx, "fitting charts", len(clusters))
	alone := parallel.WithThreads(ctx, 1)
	err = parallel.ForWith(ctx, len(clusters), 1, j.newFitter, func(f *fitter, i, _ int) (err error) {
		chart := &model.Charts[i]
		if i >= len(thin.Charts) {
			*chart = f.fit(clusters[i])
		}
		chart.Neighbors = adjacent[i]
		chart.Cover, err = j.cover(alone, clusters[i], nodes)
		advance(1)
		return err
	})
	if err == nil {
		closeGaps(model.Charts)
		j.keepAxesThatCount(&model)
	}
	return model, clusters, err
}

// localMeans takes most of the noise out of each point.
func localMeans(ctx context.Context, c neighbors.Cloud) (dense.Matrix, error) {
	means := dense.New(c.Points.Dims())
	return means, parallel.For(ctx, means.Rows, 512, func(lo, hi int) error {
		var patch []int32
		for i := int32(lo); i < int32(hi); i++ {
			around := c.Nearest.Neighbors(i)
			patch = append(append(patch[:0], i), around[:min(len(around), smoothingNeighbors, means.Rows/smoothingParts)]...)
			partition.Mean(means.Row(int(i)), c.Points, patch)
		}
		return nil
	})
}

// partition cuts the points outside the taken clusters by k-means on their local means, a component at a time.
func (j *job) partition(ctx context.Context, taken [][]int32) (clusters [][]int32, err error) {
	free := slices.Repeat([]bool{true}, j.Points.Rows)
	for _, point := range slices.Concat(taken...) {
		free[point] = false
	}
	var pieces [][]int32
	points := 0
	for _, piece := range j.Links.Components() {
		if piece = slices.DeleteFunc(piece, func(point int32) bool { return !free[point] }); len(piece) > 0 {
			slices.Sort(piece)
			pieces, points = append(pieces, piece), points+len(piece)
		}
	}
	if err := partition.CheckPieces(len(pieces), stored.MaxCharts-len(taken)); err != nil {
		return nil, err
	}
	slices.SortStableFunc(pieces, func(a, b []int32) int { return len(a) - len(b) })
	left := cmp.Or(j.Count, chartCount(points))
	for _, piece := range pieces {
		count := max(1, left*len(piece)/points)
		parts, err := partition.Means(ctx, dense.Pick(j.smooth, piece), count, leastChart, j.Seed)
		if err != nil {
			return nil, err
		}
		for _, part := range parts {
			for i, at := range part {
				part[i] = piece[at]
			}
		}
		clusters, left, points = append(clusters, parts...), left-len(parts), points-len(piece)
	}
	// Local means can coincide, and leave k-means short of a count that was asked for.
	for len(clusters) < j.Count {
		slices.SortStableFunc(clusters, func(a, b []int32) int { return len(b) - len(a) })
		half := len(clusters[0]) / 2
		clusters[0], clusters = clusters[0][:half], append(clusters, clusters[0][half:])
	}
	return clusters, nil
}

func chartCount(points int) int {
	return max(1, min(int(math.Sqrt(float64(points))), points/usualChart, mostCharts))
}

func nodesPerChart(charts int) int { return min(max(fewestNodes, nodeBudget/charts), mostNodes) }

// keepAxesThatCount gives the model as many coordinates as any chart needs.
func (j *job) keepAxesThatCount(model *stored.Model) {
	soft := model.Charts[model.NumThin():]
	model.Dim = max(j.Dim, model.ThinDim, 1)
	for _, chart := range soft {
		for model.Dim < j.axes && chart.Shares[model.Dim] > 0 {
			model.Dim++
		}
	}
	for i := range soft {
		c := &soft[i]
		c.Basis, c.Spread, c.Shares = c.Basis[:model.Dim*model.AmbientDim], c.Spread[:model.Dim], c.Shares[:model.Dim]
	}
}
