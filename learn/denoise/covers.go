package denoise

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/stat"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/partition"
)

const (
	// The finest cover has about finestChart points a chart, and each next one twice as many.
	finestChart = 16
	// A chart is fitted to its points and their ringNeighbors nearest, for k-means cuts through the noise at its border.
	ringNeighbors = 4
	// Points are grouped by at most guideColumns leading components, which have the most signal for their noise.
	guideColumns = 64
	mostAxes     = 48
	// Charts with fine detail take it for noise, so the noise is read at this quantile of them.
	quietShare = 0.25
	// Noise is what stays level from one cover to the next, to levelShare. Within a solid of three dimensions, that share is 0.65.
	levelShare = 0.8
	// A cover resolves the noise if its charts show this share of it. Finer ones lie within the noise, and would fit it.
	resolvedShare = 0.6
	// So many sizes of chart are averaged. Which is best differs from set to set, but their mean beats each.
	coversUsed = 5
	// The lesser components of all the points are taken for noise only if this many are alike.
	fewestInBulk = 4
)

// patch is the points of a chart, before the noise is known.
type patch struct {
	members []int32
	own     int
	spectrum
}

// cover is a partition of the points.
type cover struct {
	patches []patch
	noise   float64 // what its quieter patches take for noise
}

// layCovers returns covers of the points from fine to coarse.
func layCovers(ctx context.Context, points dense.Matrix) (covers []cover, err error) {
	guide := points.Transposed().Slice(0, min(points.Cols, guideColumns)).Transposed()
	near, err := knn.New(guide).Graph(ctx, min(ringNeighbors, points.Rows-1))
	for size := finestChart; err == nil && (size <= points.Rows || len(covers) == 0); size *= 2 {
		var c cover
		c, err = layCover(ctx, points, guide, near, size)
		covers = append(covers, c)
	}
	return covers, err
}

func layCover(ctx context.Context, points, guide dense.Matrix, near knn.Result, size int) (cover, error) {
	clusters, err := partition.Means(ctx, guide, max(1, points.Rows/size), 0, uint64(size))
	if err != nil {
		return cover{}, err
	}
	patches, noises := make([]patch, len(clusters)), make([]float64, len(clusters))
	err = parallel.For(ctx, len(clusters), 1, func(k, _ int) error {
		members := slices.Clone(clusters[k])
		for _, point := range clusters[k] {
			ring, _ := near.Row(int(point))
			members = append(members, ring...)
		}
		slices.Sort(members)
		members = slices.Compact(members)
		patches[k] = patch{members, len(clusters[k]), decompose(dense.Select(points, members), mostAxes)}
		noises[k], _ = patches[k].bulk()
		return nil
	})
	return cover{patches, stats.Quantile(noises, quietShare)}, err
}

// estimateNoise returns its variance in one direction, or 0 if nothing tells it from the signal. All
// the points together and the charts each take some signal for noise, so the lesser figure is the better.
func estimateNoise(whole spectrum, covers []cover, rest dense.Matrix) float64 {
	noise, signals := whole.bulk()
	if whole.cols-len(covers[0].patches[0].mean) >= fewestInBulk {
		noise *= quietness(covers[0], rest)
	}
	for i := 1; i < len(covers) && len(covers[i].patches) > 1; i++ {
		if covers[i-1].noise >= levelShare*covers[i].noise {
			return min(noise, covers[i].noise)
		}
	}
	if whole.cols-signals < fewestInBulk {
		return 0
	}
	return noise
}

// quietness is the mean square of the lesser components in the quieter charts, over that in all.
func quietness(c cover, rest dense.Matrix) float64 {
	squares, energies := make([]float64, rest.Rows), make([]float64, len(c.patches))
	simd.RowDots(squares, rest.Data, rest.Data, rest.Cols)
	for k, p := range c.patches {
		energies[k] = stat.Mean(dense.Gather(squares, p.members), nil)
	}
	return min(1, stats.Quantile(energies, quietShare)/stat.Mean(squares, nil))
}

// resolving returns the covers to use.
func resolving(covers []cover, noise float64) []cover {
	first := max(0, slices.IndexFunc(covers, func(c cover) bool { return c.noise >= resolvedShare*noise }))
	return covers[first:min(len(covers), first+coversUsed)]
}
