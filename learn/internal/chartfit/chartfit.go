// Package chartfit fits a thin polynomial chart to each cluster of a cloud, and
// splits, parts and merges the clusters until the charts fit.
package chartfit

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/monomial"
	"atlaslearn/internal/stats"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/neighbors"
)

// Settings are the choices of Fit.
type Settings struct {
	Dim    int
	Degree int  // 0 chooses it chart by chart
	Count  int  // the charts to end with; 0 splits them while held-out error falls
	Paper  bool // the published method
	// KeepClusters leaves every point in the cluster that it came in.
	KeepClusters bool
}

// job is what the fits of one cloud share.
type job struct {
	Settings
	neighbors.Cloud
	basis *monomial.Basis
	// leastSpread gives a size to the chart of a lone point.
	leastSpread float64
	step        float64 // of the points' lattice, or 0
}

// Result is a model without labels, and the cluster and shape of each of its charts.
type Result struct {
	Model    stored.Model
	Clusters [][]int32
	Shapes   []Shape
}

// Shape is the spread of a chart's points along its widest and narrowest axes, and in the widest direction off it.
type Shape struct{ Widest, Narrowest, Thickness float64 }

// Fit fits the clusters.
func Fit(ctx context.Context, cloud neighbors.Cloud, clusters [][]int32, s Settings) (r Result, err error) {
	c := &job{s, cloud, monomial.New(s.Dim, HighestDegree(s.Dim, s.Degree)), leastReach * slices.Min(cloud.Links.Length), latticeStep(cloud.Links.Length)}
	fits := make([]*fit, len(clusters))
	err = c.each(ctx, len(fits), func(f *fitter, i int) { fits[i] = f.fit(clusters[i], false) })
	if err == nil && s.Count == 0 {
		fits, err = c.split(ctx, fits)
	}
	if err == nil && !s.KeepClusters && !s.Paper {
		fits, err = c.untangle(ctx, fits)
	}
	if err != nil {
		return r, err
	}
	for _, t := range fits {
		r.Shapes = append(r.Shapes, t.shape())
	}
	r.Clusters = clustersOf(fits)
	if r.Model, err = c.assemble(ctx, fits); err == nil && !s.Paper {
		err = c.partLayers(ctx, &r.Model, fits)
	}
	return r, err
}

// shape counts the ring too, since a thin slice of a solid fits its own points well.
func (t *fit) shape() Shape {
	miss := t.noise
	if ring := t.misses[t.own:]; len(ring) > 0 {
		miss = max(miss, stats.Median(slices.Clone(ring)))
	}
	return Shape{t.spread[0], t.narrowest, max(t.thickness[0], miss/math.Sqrt(t.directions))}
}

func clustersOf(fits []*fit) [][]int32 {
	clusters := make([][]int32, len(fits))
	for i, t := range fits {
		clusters[i] = t.members()
	}
	return clusters
}

// leastSize is the fewest points that a split leaves to a chart.
func (s Settings) leastSize() int { return pointsPerTerm*monomial.Count(s.Dim, 2) + sparePoints }

// leastSheet is the fewest points that make a sheet, rather than outliers.
func (s Settings) leastSheet() int { return s.leastSize() / 2 }

// FirstCharts is the number of clusters to give Fit: Count, or the number that splitting starts from.
func (s Settings) FirstCharts(points int) int {
	if s.Count > 0 {
		return s.Count
	}
	n, d := float64(points), float64(s.Dim)
	charts := chartsPerDim * d * math.Pow(math.Max(1, n/growthOnset), (d-1)/(2*d))
	return max(1, min(int(charts), points/(2*s.leastSize())), min(max(chartsPerDim, fewestPerDim*s.Dim), points/(pointsPerTerm*s.Dim+2)))
}

// ChartLimit is the most charts whose coefficients and covariances stay within the model's size limit.
func ChartLimit(dim, degree, ambient int) int {
	terms := monomial.Count(dim, HighestDegree(dim, degree))
	return min(stored.MaxCharts, stored.MaxCoefficients/(terms*(ambient+terms)))
}

// HighestDegree is the most that a chart may get: the given degree, or else what is affordable.
func HighestDegree(dim, given int) int {
	if given > 0 {
		return given
	}
	degree := 1
	for degree < maxAutoDegree && monomial.Count(dim, degree+1) <= maxAutoTerms {
		degree++
	}
	return degree
}

// Fade is the weight of a point that misses a chart: 1 up to the threshold, and 0 from twice that.
func Fade(miss, threshold float64) float64 { return stats.Square(max(0, min(1, 2-miss/threshold))) }
