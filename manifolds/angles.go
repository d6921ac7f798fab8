package manifolds

import (
	"math"
	"slices"

	"atlaslearn/atlas"
)

const (
	// cellWidth is the side of a chart's own square of angles.
	cellWidth = math.Pi / 4
	// phiCells is the number of cells in one turn of phi.
	phiCells = 8
	// domainRadius is half the side of a chart's domain, which overlaps the eight around it.
	domainRadius = 0.75 * cellWidth
)

// parametrization is a surface given by two angles.
type parametrization interface {
	// derivative writes the point's derivative, i times by theta and j times by phi.
	derivative(dst []float64, theta, phi float64, i, j int)
	// nearest returns angles of the nearest point to x.
	nearest(x []float64) (theta, phi float64)
}

// angleAtlas covers a parametrization with a grid of square charts, whose
// coordinates are the angles less those of the chart's centre.
type angleAtlas struct {
	surface    parametrization
	ambient    int
	thetaCells int
	twisted    bool // whether one period of theta reverses phi
	neighbors  [][]int
}

func newAngleAtlas(surface parametrization, ambient, thetaCells int, twisted bool) angleAtlas {
	a := angleAtlas{surface: surface, ambient: ambient, thetaCells: thetaCells, twisted: twisted}
	a.neighbors = make([][]int, a.NumCharts())
	for chart := range a.neighbors {
		theta, phi := cellCentre(chart)
		for k := range 9 {
			if other := a.cell(theta+float64(k/3-1)*cellWidth, phi+float64(k%3-1)*cellWidth); other != chart {
				a.neighbors[chart] = append(a.neighbors[chart], other)
			}
		}
		slices.Sort(a.neighbors[chart])
	}
	return a
}

// Dim returns 2.
func (a *angleAtlas) Dim() int { return 2 }

// AmbientDim returns the dimension of the space around the surface.
func (a *angleAtlas) AmbientDim() int { return a.ambient }

// NumCharts returns the number of squares of side pi/4 that tile the angles.
func (a *angleAtlas) NumCharts() int { return a.thetaCells * phiCells }

// Neighbors returns the eight charts around a chart.
func (a *angleAtlas) Neighbors(chart int) []int { return a.neighbors[chart] }

// Bounds writes the corners of a chart's domain.
func (a *angleAtlas) Bounds(lo, hi []float64, _ int) {
	lo[0], lo[1], hi[0], hi[1] = -domainRadius, -domainRadius, domainRadius, domainRadius
}

// NewCharts returns an evaluator of the charts.
func (a *angleAtlas) NewCharts() atlas.Charts { return angleCharts{a} }

func cellCentre(chart int) (theta, phi float64) {
	return (float64(chart/phiCells) + 0.5) * cellWidth, (float64(chart%phiCells) + 0.5) * cellWidth
}

// offset returns the same point's angles less (theta0, phi0), made as small as
// the periods allow, and the sign that this gives to phi.
func (a *angleAtlas) offset(theta, phi, theta0, phi0 float64) (dTheta, dPhi, sign float64) {
	period := float64(a.thetaCells) * cellWidth
	dTheta, sign = math.Remainder(theta-theta0, period), 1
	if turns := math.Round((theta - theta0 - dTheta) / period); a.twisted && math.Mod(turns, 2) != 0 {
		sign = -1
	}
	return dTheta, math.Remainder(sign*phi-phi0, 2*math.Pi), sign
}

// reduce returns the same point's angles in their first period.
func (a *angleAtlas) reduce(theta, phi float64) (float64, float64) {
	half := float64(a.thetaCells) * cellWidth / 2
	dTheta, dPhi, _ := a.offset(theta, phi, half, math.Pi)
	return half + dTheta, math.Pi + dPhi
}

func (a *angleAtlas) cell(theta, phi float64) int {
	theta, phi = a.reduce(theta, phi)
	return max(0, min(int(theta/cellWidth), a.thetaCells-1))*phiCells + max(0, min(int(phi/cellWidth), phiCells-1))
}

type angleCharts struct{ *angleAtlas }

func chartAngles(chart int, xi []float64) (theta, phi float64) {
	theta, phi = cellCentre(chart)
	return theta + xi[0], phi + xi[1]
}

func (c angleCharts) coordinates(xi []float64, chart int, theta, phi float64) (sign float64) {
	theta0, phi0 := cellCentre(chart)
	xi[0], xi[1], sign = c.offset(theta, phi, theta0, phi0)
	return sign
}

func (c angleCharts) Locate(xi, x []float64) int {
	theta, phi := c.surface.nearest(x)
	chart := c.cell(theta, phi)
	c.coordinates(xi, chart, theta, phi)
	return chart
}

func (c angleCharts) InDomain(_ int, xi []float64) bool {
	return math.Abs(xi[0]) < domainRadius && math.Abs(xi[1]) < domainRadius
}

func (c angleCharts) IdentifyNewChart(chart int, xi []float64) int {
	theta, phi := cellCentre(chart)
	clamp := func(v float64) float64 { return max(-cellWidth, min(v, cellWidth)) }
	return c.cell(theta+clamp(xi[0]), phi+clamp(xi[1]))
}

func (c angleCharts) Embed(x []float64, chart int, xi []float64) {
	theta, phi := chartAngles(chart, xi)
	c.surface.derivative(x, theta, phi, 0, 0)
}

func (c angleCharts) Jacobian(jacobian []float64, chart int, xi []float64) {
	theta, phi := chartAngles(chart, xi)
	c.surface.derivative(jacobian[:c.ambient], theta, phi, 1, 0)
	c.surface.derivative(jacobian[c.ambient:], theta, phi, 0, 1)
}

func (c angleCharts) Hessian(hessian []float64, chart int, xi []float64) {
	theta, phi := chartAngles(chart, xi)
	for row, byPhi := range [4]int{0, 1, 1, 2} {
		c.surface.derivative(hessian[row*c.ambient:][:c.ambient], theta, phi, 2-byPhi, byPhi)
	}
}

func (c angleCharts) Transition(dst []float64, from, to int, xi []float64) {
	theta, phi := chartAngles(from, xi)
	c.coordinates(dst, to, theta, phi)
}

func (c angleCharts) TransitionVector(dst []float64, from, to int, xi, tau []float64) {
	theta, phi := chartAngles(from, xi)
	sign := c.coordinates(dst, to, theta, phi)
	dst[0], dst[1] = tau[0], sign*tau[1]
}

// harmonic returns the derivatives of the given order of sin(k t) and cos(k t).
func harmonic(k, t float64, order int) (sin, cos float64) {
	sin, cos = math.Sincos(k * t)
	for range order {
		sin, cos = k*cos, -k*sin
	}
	return sin, cos
}
