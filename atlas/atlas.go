package atlas

// Atlas is a manifold of dimension d in R^D, given as overlapping charts.
// It is immutable and safe for concurrent use.
type Atlas interface {
	Dim() int
	AmbientDim() int
	NumCharts() int
	// Neighbors lists, in increasing order, the charts that overlap a chart.
	// The caller must not change the slice.
	Neighbors(chart int) []int
	// NewCharts returns an evaluator with scratch space of its own, for one goroutine.
	NewCharts() Charts
}

// Charts evaluates the charts of an atlas. Its methods write into their first
// argument, which may not overlap another, and do not allocate.
type Charts interface {
	// Locate returns the chart of the ambient point x, and writes the
	// coordinates of that chart's nearest point to x.
	Locate(xi, x []float64) (chart int)
	// InDomain reports whether xi lies in the chart's domain.
	InDomain(chart int, xi []float64) bool
	// IdentifyNewChart returns the chart that holds the point best, among this
	// chart and its neighbours.
	IdentifyNewChart(chart int, xi []float64) int
	// Embed writes the ambient point with coordinates xi.
	Embed(x []float64, chart int, xi []float64)
	// Jacobian writes the d x D matrix whose row a is the derivative of Embed by xi[a].
	Jacobian(jacobian []float64, chart int, xi []float64)
	// Transition writes the coordinates in chart to of the point xi of chart from.
	Transition(dst []float64, from, to int, xi []float64)
	// TransitionVector applies the derivative of Transition at xi to tau.
	TransitionVector(dst []float64, from, to int, xi, tau []float64)
}

// Bounded is an atlas whose chart domains have finite extent.
type Bounded interface {
	// Bounds writes the corners of a box of coordinates that holds the chart's domain.
	Bounds(lo, hi []float64, chart int)
	// Scale returns a length over which the chart is nearly flat.
	Scale(chart int) float64
}

// Fitted is an atlas learned from data, which has edges, holes and components.
type Fitted interface {
	// Anchors returns the training points that the model keeps, each moved
	// onto its chart, and their charts.
	Anchors() (points Matrix, charts []int)
	// Component returns the connected component of a chart, counted from 0.
	Component(chart int) int
}

// Curved is an evaluator that knows its second derivatives.
type Curved interface {
	// Hessian writes the (d*d) x D matrix whose row a*d+b is the derivative of
	// Embed by xi[a] and xi[b].
	Hessian(hessian []float64, chart int, xi []float64)
}

// Uncertain is an evaluator of charts that were fitted with error.
type Uncertain interface {
	// HessianCovariance writes the (d*d) x (d*d) covariance of the rows of
	// Hessian, summed over the normal directions, and returns the effective
	// number of normal directions over which the noise is spread.
	HessianCovariance(covariance []float64, chart int, xi []float64) (directions float64)
	// Damping returns the share by which the fit shrank the Hessian towards zero.
	Damping(chart int) float64
}
