package softfit

import (
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/partition"
	"atlaslearn/learn/internal/pca"
)

// fitter is one thread's scratch space.
type fitter struct {
	*job
	*pca.Solver
	listed                []bool // for each point, false between fits
	set                   []int32
	weights, steps, along []float64
}

func (j *job) newFitter() *fitter {
	return &fitter{job: j, Solver: pca.New(max(j.axes, mostAxes)), listed: make([]bool, j.Points.Rows)}
}

// gather lists a cluster and the points that are linked to it. With those, the axes follow the data where it goes on.
func (f *fitter) gather(members []int32) {
	f.set = append(f.set[:0], members...)
	for _, point := range members {
		for _, other := range f.Links.Neighbors(point) {
			if f.labels[other] != f.labels[point] && !f.listed[other] {
				f.set, f.listed[other] = append(f.set, other), true
			}
		}
	}
	for i := range dense.Resize(&f.weights, len(f.set)) {
		f.weights[i], f.listed[f.set[i]] = 1, false
	}
}

// fit returns a soft chart with all the axes that it may have, and no cover.
func (f *fitter) fit(members []int32) stored.Chart {
	ambient := f.Points.Cols
	f.gather(members)
	c := stored.Chart{Center: make([]float64, ambient), Degree: 1}
	spreads, axes, _ := f.Plane(c.Center, f.Points, f.set, f.weights, planeRounds)
	spreads = spreads[:len(axes)/ambient]
	pca.Orient(axes, spreads, f.Offsets)
	partition.Mean(c.Center, f.smooth, members)

	grain, trace := f.grain(members, axes), 0.0
	for _, spread := range spreads {
		share := 0.0
		if f.Dim == ambient {
			share = 1
		} else if spread > 0 {
			t := stats.Clamp((noiseOnly-grain/(spread*spread))/(noiseOnly-signalOnly), 0, 1)
			share = t * t * (3 - 2*t)
		}
		c.Shares, trace = append(c.Shares, share), trace+share
		c.Spread = append(c.Spread, max(spread, leastSpread*spreads[0], 1e-90))
	}
	c.Basis, c.Spread, c.Shares = slices.Clone(axes[:f.axes*ambient]), c.Spread[:f.axes], c.Shares[:f.axes]
	for _, point := range members {
		c.Noise += simd.SqDist(f.Points.Row(int(point)), f.smooth.Row(int(point))) / float64(len(members))
	}
	c.Size, c.LocalDim, c.Noise = len(members), max(1, int(math.Round(trace))), math.Sqrt(c.Noise)
	c.Directions = stats.Clamp(c.Noise*c.Noise/(grain+1e-300), 1, float64(ambient))
	return c
}

// grain returns the variance along an axis that even the nearest neighbours do not share: half
// their mean squared difference, averaged over the axes in proportion to itself so that empty ones do not count.
func (f *fitter) grain(members []int32, axes []float64) float64 {
	ambient, rank := f.Points.Cols, len(axes)/f.Points.Cols
	steps, count := dense.Resize(&f.steps, len(members)*grainNeighbors*ambient), 0
	for _, point := range members {
		around := f.Nearest.Neighbors(point)
		for _, other := range around[:min(len(around), grainNeighbors)] {
			simd.Sub(steps[count*ambient:][:ambient], f.Points.Row(int(other)), f.Points.Row(int(point)))
			count++
		}
	}
	along := dense.Matrix{Rows: rank, Cols: count, Data: dense.Resize(&f.along, rank*count)}
	simd.MulT(along.Data, axes, steps, rank, ambient, count)
	sum, squares := 1e-300, 0.0
	for a := range rank {
		variance := simd.Dot(along.Row(a), along.Row(a)) / float64(2*max(count, 1))
		sum, squares = sum+variance, squares+variance*variance
	}
	return squares / sum
}
