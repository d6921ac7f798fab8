// Package stored is the plain data of a learned atlas: what learning produces,
// what the model evaluates and what its file holds.
package stored

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/ellipsoid"
)

// Limits on a model, set well above real use.
const (
	MaxDim          = 32
	MaxAmbientDim   = 50_000
	MaxDegree       = 6
	MaxTerms        = 1_000
	MaxNodes        = 1_024 // of a chart
	MaxCharts       = 10_000
	MaxCoefficients = 1 << 27 // over all charts: 1 GiB
)

// BumpRate sets the bump exp(-BumpRate (distance / Reach)^2) that each anchor adds to the density of the data.
const BumpRate = 2.0

// Chart is the polynomial map xi -> Center + sum over t of monomial_t(xi / Spread) Coefficients[t].
// Its inverse is x -> Basis (x - Center).
type Chart struct {
	Center       []float64 // D
	Basis        []float64 // d x D, orthonormal rows
	Spread       []float64 // d, the fit set's standard deviation along each row of Basis
	Degree       int
	Coefficients []float64 // terms x D, the tangent part included
	// Covariance (terms x terms) is that of the coefficients, summed over the normal directions.
	Covariance []float64

	// Domain encloses the fit set in chart coordinates.
	Domain ellipsoid.Ellipsoid
	// Ambient encloses the cluster in R^D, less Center. Only the published method has it.
	Ambient ellipsoid.Ellipsoid

	// Samples (d x m) holds the coordinates of the fit set's anchors, the
	// chart's Own first, and Reach (m) the radius that each one vouches for.
	Samples, Reach []float64
	Own            int

	Soft
	Neighbors []int
	Quality
}

// ThickChart is the Thickness from which a chart is not manifold-like.
const ThickChart = 0.35

// Thickness is the noise in one normal direction, against the spread in one tangent direction.
func (c *Chart) Thickness() float64 {
	return c.Noise / dense.Norm(c.Spread) * math.Sqrt(float64(len(c.Spread))/math.Max(1, c.Directions))
}

// SetDamping adds to the share that validation took off the quadratic terms the share that noise did. Noise moves a
// point along the surface's normal, not the chart's, so at the rim the outer points lie farthest out and flatten
// the fit. For a ball of points that is (d + 4) Thickness^2, while the chart is thin. Noise in many directions blurs
// the rim: on spheres in 3 to 50 columns the share falls as their sixth root.
func (c *Chart) SetDamping(validation float64) {
	thickness := min(c.Thickness(), ThickChart)
	c.Damping = 1 - (1-validation)/(1+float64(len(c.Spread)+4)*thickness*thickness*math.Pow(math.Max(1, c.Directions), -1.0/6))
}

// Thin reports whether the chart's points fill no more than dim dimensions, and are far wider than thick.
func (c *Chart) Thin(dim int) bool { return c.LocalDim <= dim && c.Thickness() < ThickChart }

// Soft is what a soft chart has in place of a polynomial, an ellipsoid and samples.
// It is flat, with a Center, a Basis and a Spread, and its directions count by degree.
type Soft struct {
	Shares []float64 // d, from 0 to 1: how much each row of Basis counts
	Cover
}

// Cover marks where a chart's data lies. Every chart of a model with soft charts has one.
type Cover struct {
	Nodes  []float64 // m x D: local means of the data
	Masses []float64 // m
	Width  float64   // of the Gaussian about each node
}

// Quality is how well a chart fits.
type Quality struct {
	Size     int // training points
	LocalDim int
	// Residual is the RMS distance from the chart of all its points, and Noise
	// that of its inliers when each is left out of the fit.
	Residual, Noise float64
	// Directions is the effective number of normal directions of the residual.
	Directions float64
	// Damping is the share of the quadratic terms that validation and noise took off.
	Damping float64
}

// Model is a whole atlas.
type Model struct {
	Dim, AmbientDim int
	// The last NumSoft charts are soft. Those before them then have the dimension ThinDim, not Dim.
	NumSoft, ThinDim int
	Paper            bool // the published method: no overlap and no blending
	Charts           []Chart
	Labels           []int32 // the chart of each training point
	// Kept is a sample of the distinct training points as they came, with their noise. Older files have none.
	Kept     dense.Matrix
	Outliers int      // anchors left out of every fit
	Notes    []string // warnings that arose in learning
}

// NumThin returns the number of polynomial charts.
func (data *Model) NumThin() int { return len(data.Charts) - data.NumSoft }

// DimOf returns the number of coordinates that a chart was fitted in.
func (data *Model) DimOf(chart int) int {
	if data.NumSoft > 0 && chart < data.NumThin() {
		return data.ThinDim
	}
	return data.Dim
}

// Counted returns how many of a chart's directions count.
func (data *Model) Counted(chart int) float64 {
	if chart < data.NumThin() {
		return float64(data.DimOf(chart))
	}
	return floats.Sum(data.Charts[chart].Shares)
}

// ThinPart returns the polynomial charts as a model of their own, which shares their arrays.
func (data *Model) ThinPart() Model {
	part := Model{Dim: data.ThinDim, AmbientDim: data.AmbientDim, Charts: slices.Clone(data.Charts[:data.NumThin()])}
	for i := range part.Charts {
		c := &part.Charts[i]
		thin, _ := slices.BinarySearch(c.Neighbors, len(part.Charts))
		c.Neighbors = c.Neighbors[:thin]
	}
	return part
}

// Weigher is offered by a model's evaluator, for the pass that streams points into its charts.
type Weigher interface {
	// Gather finds the charts whose energy at x is within margin of the least, and returns their number.
	Gather(x []float64, margin float64) int
	// Gathered returns the i-th best of them, the coordinates of x there, and x less its image on that chart.
	Gathered(i int) (chart int, xi, residual []float64)
}

// Components numbers each chart's connected component, from 0.
func (data *Model) Components() []int {
	components, count := slices.Repeat([]int{-1}, len(data.Charts)), 0
	for first := range components {
		if components[first] >= 0 {
			continue
		}
		components[first] = count
		for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
			for _, j := range data.Charts[queue[0]].Neighbors {
				if components[j] < 0 {
					components[j], queue = count, append(queue, j)
				}
			}
		}
		count++
	}
	return components
}
