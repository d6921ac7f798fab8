package partition

import (
	"context"
	"slices"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/knn"
)

// ByLabels returns the clusters of a caller's partition into k charts.
func ByLabels(labels []int32, k int) ([][]int32, error) {
	return full(dense.Groups(labels, k), "partition gives chart %v no point of its own; number the charts without gaps")
}

// ByCenters returns the points nearest to each of a caller's centres.
func ByCenters(ctx context.Context, points, centers dense.Matrix) ([][]int32, error) {
	found, err := knn.New(centers).Search(ctx, points, 1)
	if err != nil {
		return nil, err
	}
	return full(dense.Groups(found.Index, centers.Rows), "centers at row %v is the nearest centre of no point; remove it or move it onto the data")
}

func full(clusters [][]int32, complaint string) ([][]int32, error) {
	if empty := slices.IndexFunc(clusters, func(members []int32) bool { return len(members) == 0 }); empty >= 0 {
		return nil, check.Errorf(complaint, check.Index(empty))
	}
	return clusters, nil
}

// Labels returns the cluster of each of n points.
func Labels(clusters [][]int32, n int) []int32 {
	labels := make([]int32, n)
	for i, members := range clusters {
		for _, point := range members {
			labels[point] = int32(i)
		}
	}
	return labels
}

// Adjacency lists, for each cluster, those that the links join it to, in increasing order.
func Adjacency(links *graph.Graph, clusters [][]int32) [][]int {
	labels := Labels(clusters, links.Len())
	lists, seen := make([][]int, len(clusters)), make([]int, len(clusters))
	for i, members := range clusters {
		seen[i] = i + 1
		for _, point := range members {
			for _, neighbor := range links.Neighbors(point) {
				if other := labels[neighbor]; seen[other] != i+1 {
					seen[other], lists[i] = i+1, append(lists[i], int(other))
				}
			}
		}
		slices.Sort(lists[i])
	}
	return lists
}
