package partition_test

import (
	"slices"
	"testing"

	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/neighbors"
	"atlaslearn/learn/internal/partition"
)

func TestNoClusterJoinsTwoSheets(t *testing.T) {
	x := shapes.Cloud(2000, 3, 1, 0, shapes.Sphere)
	simd.Scale(2, x.Slice(0, 1000).Data)
	cloud := must.Get(neighbors.Search(t.Context(), x, 8, true))
	clusters := must.Get(partition.Medoids(t.Context(), cloud, partition.Settings{Count: 10, Limit: 10}))
	if len(clusters) != 10 || len(slices.Concat(clusters...)) != x.Rows {
		t.Fatalf("%d clusters hold %d points", len(clusters), len(slices.Concat(clusters...)))
	}
	for i, adjacent := range partition.Adjacency(cloud.Links, clusters) {
		outer := clusters[i][0] < 1000
		for _, j := range append(adjacent, i) {
			if slices.ContainsFunc(clusters[j], func(point int32) bool { return (point < 1000) != outer }) {
				t.Errorf("cluster %d, or its neighbour %d, holds points of both spheres", i, j)
			}
		}
	}
}
