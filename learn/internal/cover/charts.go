package cover

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/partition"
)

const (
	// The covers have from fewestCharts to mostCharts, of at least chartMarks on average. Finer ones tile the
	// cloud's thickness, and sprout false ends; coarser ones merge true branches.
	covers, fewestCharts, mostCharts, chartMarks = 16, 10, 40, 12
	// Each cover is fitted to its own resample, so that the covers differ as samples would.
	resampleShare, mostResampled = 0.8, 2000
	// A part of a chart that no sheetNeighbors nearest join to the rest is a chart of its own, from sheetShare of the marks.
	sheetNeighbors, sheetShare = 5, 0.2
)

// partition returns each mark's chart in the given cover.
func (s *Set) partition(ctx context.Context, number int) ([]int32, error) {
	n, seed := s.Len(), stats.Scramble(stats.Scramble(s.Seed)+uint64(number))
	finest := stats.Clamp(float64(n)/chartMarks, fewestCharts, mostCharts)
	count := math.Round(fewestCharts * math.Pow(finest/fewestCharts, float64(number)/(covers-1)))
	rows := rand.New(rand.NewPCG(seed, 0)).Perm(n)[:min(int(math.Ceil(resampleShare*float64(n))), mostResampled)]
	home, err := nearestMeans(ctx, s.Smooth, dense.Select(s.Smooth, rows), min(int(count), (n+3)/4), seed)
	if err != nil {
		return nil, err
	}
	return s.partSheets(home), nil
}

// nearestMeans fits k means to a resample, and returns the one nearest to each point.
func nearestMeans(ctx context.Context, points, resample dense.Matrix, k int, seed uint64) ([]int32, error) {
	clusters, err := partition.Means(ctx, resample, k, 0, seed)
	if err != nil {
		return nil, err
	}
	columns := (&Cover{Members: clusters}).Means(resample).Transposed().Data
	home, squares := make([]int32, points.Rows), make([]float64, len(clusters))
	for i := range home {
		simd.SqDistColumns(squares, points.Row(i), columns)
		home[i] = int32(simd.ArgMin(squares))
	}
	return home, nil
}

// partSheets splits the charts that span close sheets or separate clumps, and numbers the charts without holes.
func (s *Set) partSheets(home []int32) []int32 {
	parts := graph.NewGroups(len(home))
	for mark, chart := range home {
		for _, other := range s.Neighbors(mark)[:min(sheetNeighbors, s.Near.K)] {
			if home[other] == chart {
				parts.Join(int32(mark), other)
			}
		}
	}
	parted, count := slices.Repeat([]int32{-1}, len(home)), int32(0)
	fallback := make([]int32, mostCharts)
	for chart, members := range dense.Groups(home, mostCharts) {
		numbers := map[int32]int32{}
		for _, mark := range members {
			if part := parts.Find(mark); float64(parts.Size(part)) >= max(neighbors, sheetShare*float64(len(members))) {
				if _, known := numbers[part]; !known {
					numbers[part] = count + int32(len(numbers))
				}
				parted[mark] = numbers[part]
			}
		}
		for i := 0; len(numbers) == 0 && i < len(members); i++ {
			parted[members[i]] = count
		}
		fallback[chart], count = count, count+int32(max(len(numbers), min(1, len(members))))
	}
	s.adoptScraps(parted, home)
	for mark, chart := range parted {
		if chart < 0 {
			parted[mark] = fallback[home[mark]]
		}
	}
	return parted
}

// adoptScraps gives each mark with no chart that of a neighbour, by preference one that shared its first home.
func (s *Set) adoptScraps(charts, home []int32) {
	for _, anyHome := range []bool{false, true} {
		for changed := true; changed; {
			changed = false
			for mark, chart := range charts {
				if chart >= 0 {
					continue
				}
				if at := slices.IndexFunc(s.Neighbors(mark), func(other int32) bool { return charts[other] >= 0 && (anyHome || home[other] == home[mark]) }); at >= 0 {
					charts[mark], changed = charts[s.Neighbors(mark)[at]], true
				}
			}
		}
	}
}
