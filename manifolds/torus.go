package manifolds

import (
	"math"

	"atlaslearn/internal/check"
)

// Torus is the surface of revolution
//
//	((R + r cos phi) cos theta, (R + r cos phi) sin theta, r sin phi)
//
// in R^3, with major radius R and minor radius r, as 64 charts.
type Torus struct {
	angleAtlas
	major, minor float64
}

// NewTorus returns the torus with the given radii.
func NewTorus(major, minor float64) (*Torus, error) {
	if !(1/check.MaxMagnitude <= minor && minor < major && major <= check.MaxMagnitude) {
		return nil, check.Errorf("major is %v and minor is %v; pass finite radii with 0 < minor < major", major, minor)
	}
	t := &Torus{major: major, minor: minor}
	t.angleAtlas = newAngleAtlas(t, 3, 8, false)
	return t, nil
}

// Radii returns the major and the minor radius.
func (t *Torus) Radii() (major, minor float64) { return t.major, t.minor }

// Scale returns half the smaller radius of curvature at the chart's centre.
func (t *Torus) Scale(chart int) float64 {
	_, phi := cellCentre(chart)
	return min(t.minor, t.major+t.minor*math.Cos(phi)) / 2
}

func (t *Torus) derivative(dst []float64, theta, phi float64, i, j int) {
	sinTheta, cosTheta := harmonic(1, theta, i)
	sinPhi, cosPhi := harmonic(1, phi, j)
	ring := t.minor * cosPhi
	if j == 0 {
		ring += t.major
	}
	dst[0], dst[1], dst[2] = ring*cosTheta, ring*sinTheta, 0
	if i == 0 {
		dst[2] = t.minor * sinPhi
	}
}

func (t *Torus) nearest(x []float64) (theta, phi float64) {
	return math.Atan2(x[1], x[0]), math.Atan2(x[2], math.Hypot(x[0], x[1])-t.major)
}
