package partition

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

const (
	// Each seed is the best of seedTrials draws, which finds small far groups that one draw would pass over.
	seedTrials = 4
	// Later rounds of Lloyd's method move few points.
	meansRounds = 8
	meansGrain  = 512
)

// Means cuts the points into k clusters by k-means. None is empty, unless points coincide,
// and none has fewer than least points where a larger one could be halved instead.
func Means(ctx context.Context, points dense.Matrix, k, least int, seed uint64) ([][]int32, error) {
	centers, err := seedMeans(ctx, points, k, rand.New(rand.NewPCG(seed, 5)))
	if err != nil {
		return nil, err
	}
	labels := make([]int32, points.Rows)
	var clusters [][]int32
	for range meansRounds {
		columns := centers.Transposed().Data
		err := parallel.ForWith(ctx, points.Rows, meansGrain, func() []float64 { return make([]float64, centers.Rows) }, func(squares []float64, lo, hi int) error {
			for i := lo; i < hi; i++ {
				simd.SqDistColumns(squares, points.Row(i), columns)
				labels[i] = int32(simd.ArgMin(squares))
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		clusters = dense.Groups(labels, centers.Rows)
		moveCenters(centers, points, clusters, least)
	}
	return slices.DeleteFunc(clusters, func(members []int32) bool { return len(members) == 0 }), nil
}

// moveCenters puts each centre at its cluster's mean, and that of a scrap into one of the largest clusters.
func moveCenters(centers, points dense.Matrix, clusters [][]int32, least int) {
	sizes := make([]int, len(clusters))
	for i, members := range clusters {
		sizes[i] = len(members)
	}
	for i, members := range clusters {
		if len(members) < least {
			if largest := slices.Index(sizes, slices.Max(sizes)); sizes[largest] >= 3*least {
				sizes[largest] /= 2
				members = clusters[largest][sizes[largest]:][:least]
			}
		}
		if len(members) > 0 {
			Mean(centers.Row(i), points, members)
		}
	}
}

// Mean writes the mean of some points.
func Mean(dst []float64, points dense.Matrix, members []int32) {
	clear(dst)
	for _, i := range members {
		simd.Axpy(1/float64(len(members)), points.Row(int(i)), dst)
	}
}

// seedMeans is greedy k-means++ (Arthur and Vassilvitskii 2007).
func seedMeans(ctx context.Context, points dense.Matrix, k int, random *rand.Rand) (dense.Matrix, error) {
	columns, trials := points.Transposed().Data, dense.New(seedTrials, points.Rows)
	seeds, squares := []int32{int32(random.IntN(points.Rows))}, make([]float64, points.Rows)
	simd.SqDistColumns(squares, points.Row(int(seeds[0])), columns)
	var drawn [seedTrials]int32
	var costs [seedTrials]float64
	for total := floats.Sum(squares); len(seeds) < k && total > 0; {
		for t := range drawn {
			drawn[t] = drawBy(squares, total*random.Float64())
		}
		grain := seedTrials
		if len(columns) > 1<<16 {
			grain = 1
		}
		err := parallel.For(ctx, seedTrials, grain, func(lo, hi int) error {
			for t := lo; t < hi; t++ {
				row, cost := trials.Row(t), 0.0
				simd.SqDistColumns(row, points.Row(int(drawn[t])), columns)
				for i, square := range squares {
					if square < row[i] {
						row[i] = square
					}
					cost += row[i]
				}
				costs[t] = cost
			}
			return nil
		})
		if err != nil {
			return dense.Matrix{}, err
		}
		best := 0
		for t, cost := range costs {
			// Two close points are each other's equal, and the first wins whatever the rounding.
			if cost < costs[best]*(1-1e-9) {
				best = t
			}
		}
		copy(squares, trials.Row(best))
		seeds, total = append(seeds, drawn[best]), costs[best]
	}
	return dense.Select(points, seeds), nil
}

// drawBy returns the point at which the running sum of the weights passes left.
func drawBy(weights []float64, left float64) (drawn int32) {
	for i, weight := range weights {
		if weight > 0 {
			drawn = int32(i)
			if left -= weight; left <= 0 {
				break
			}
		}
	}
	return drawn
}
