package manifolds

import "math"

// PatchClass is the kind of an image patch on the Klein bottle.
type PatchClass int

// The convex patches have |phi| < 0.1, and the concave ones |phi - pi| < 0.1.
const (
	OtherPatch PatchClass = iota - 1
	ConvexPatch
	ConcavePatch
)

const patchClassWidth = 0.1

// KleinBottle is the surface in R^9 of the high-contrast 3 x 3 image patches
//
//	cos(phi) r^2 + sin(phi) r,  r = x cos(theta) + y sin(theta),
//
// for (x, y) in {-1, 0, 1}^2 with x slowest, as 32 charts. The polar coordinates
// (theta + pi, phi) and (theta, -phi) give the same patch.
type KleinBottle struct{ angleAtlas }

// NewKleinBottle returns the Klein bottle of image patches.
func NewKleinBottle() *KleinBottle {
	k := &KleinBottle{}
	k.angleAtlas = newAngleAtlas(k, 9, 4, true)
	return k
}

// Scale returns the smallest radius of curvature.
func (k *KleinBottle) Scale(int) float64 { return 0.5 }

// Point writes the patch with the given polar coordinates to x.
func (k *KleinBottle) Point(x []float64, theta, phi float64) { k.derivative(x, theta, phi, 0, 0) }

// Polar returns the polar coordinates of the nearest patch to x, with theta in
// [0, pi] and phi in [0, 2 pi].
func (k *KleinBottle) Polar(x []float64) (theta, phi float64) { return k.reduce(k.nearest(x)) }

// Class returns the class of the nearest patch to x.
func (k *KleinBottle) Class(x []float64) PatchClass {
	_, phi := k.nearest(x)
	switch angle := math.Abs(math.Remainder(phi, 2*math.Pi)); {
	case angle < patchClassWidth:
		return ConvexPatch
	case angle > math.Pi-patchClassWidth:
		return ConcavePatch
	}
	return OtherPatch
}

// kleinVector holds the coefficients of the five orthogonal patches that span
// the surface: x, y, (x^2 + y^2)/2, (x^2 - y^2)/2 and xy.
type kleinVector [5]float64

var (
	kleinBasis = [9]kleinVector{
		{-1, -1, 1, 0, 1}, {-1, 0, 0.5, 0.5, 0}, {-1, 1, 1, 0, -1},
		{0, -1, 0.5, -0.5, 0}, {0, 0, 0, 0, 0}, {0, 1, 0.5, -0.5, 0},
		{1, -1, 1, 0, -1}, {1, 0, 0.5, 0.5, 0}, {1, 1, 1, 0, 1},
	}
	kleinSquaredNorms = kleinVector{6, 6, 5, 1, 4}
)

func (u kleinVector) dot(v kleinVector) (sum float64) {
	for i, w := range kleinSquaredNorms {
		sum += w * u[i] * v[i]
	}
	return sum
}

// kleinAngles holds the sines and cosines of theta and phi.
type kleinAngles struct{ sinTheta, cosTheta, sinPhi, cosPhi float64 }

func newKleinAngles(theta, phi float64) (a kleinAngles) {
	a.sinTheta, a.cosTheta = math.Sincos(theta)
	a.sinPhi, a.cosPhi = math.Sincos(phi)
	return a
}

func (a kleinAngles) derivative(i, j int) kleinVector {
	sin, cos, sinPhi, cosPhi := a.sinTheta, a.cosTheta, a.sinPhi, a.cosPhi
	sin2, cos2, one := 2*sin*cos, cos*cos-sin*sin, 1.0
	for range i {
		sin, cos, sin2, cos2, one = cos, -sin, 2*cos2, -2*sin2, 0
	}
	for range j {
		sinPhi, cosPhi = cosPhi, -sinPhi
	}
	return kleinVector{sinPhi * cos, sinPhi * sin, cosPhi * one, cosPhi * cos2, cosPhi * sin2}
}

func (k *KleinBottle) derivative(dst []float64, theta, phi float64, i, j int) {
	v := newKleinAngles(theta, phi).derivative(i, j)
	for pixel := range kleinBasis {
		b := &kleinBasis[pixel]
		dst[pixel] = b[0]*v[0] + b[1]*v[1] + b[2]*v[2] + b[3]*v[3] + b[4]*v[4]
	}
}

func (k *KleinBottle) nearest(x []float64) (theta, phi float64) {
	var y kleinVector
	for i, norm := range kleinSquaredNorms {
		for pixel := range kleinBasis {
			y[i] += kleinBasis[pixel][i] * x[pixel]
		}
		y[i] /= norm
	}
	phiAt := func(theta float64) float64 {
		sin, cos := math.Sincos(theta)
		return math.Atan2(y[0]*cos+y[1]*sin, y[2])
	}
	// On the surface, (y0 + i y1)^2 + y2 (y3 + i y4) = exp(2 i theta).
	start := math.Atan2(2*y[0]*y[1]+y[2]*y[4], y[0]*y[0]-y[1]*y[1]+y[2]*y[3]) / 2
	theta, phi, cost := kleinDescend(y, start, phiAt(start))
	// Within the surface's reach a local minimum is the nearest point; beyond, try all round.
	const reach, starts = 0.4, 8
	if cost+y.dot(y) < reach*reach {
		return theta, phi
	}
	for i := range 2 * starts {
		start = float64(i/2) * math.Pi / starts
		if t, p, c := kleinDescend(y, start, phiAt(start)+float64(i%2)*math.Pi); c < cost {
			theta, phi, cost = t, p, c
		}
	}
	return theta, phi
}

// kleinDescend minimises |p|^2 - 2 p.y over the surface's points p, by Newton's
// method with the Hessian shifted to be positive, and returns the minimum too.
func kleinDescend(y kleinVector, theta, phi float64) (_, _, cost float64) {
	costAt := func(p kleinVector) float64 { return p.dot(p) - 2*p.dot(y) }
	for range 50 {
		a := newKleinAngles(theta, phi)
		r, byTheta, byPhi := a.derivative(0, 0), a.derivative(1, 0), a.derivative(0, 1)
		cost = costAt(r)
		for i := range r {
			r[i] -= y[i]
		}
		g0, g1 := r.dot(byTheta), r.dot(byPhi)
		h00 := byTheta.dot(byTheta) + r.dot(a.derivative(2, 0))
		h01 := byTheta.dot(byPhi) + r.dot(a.derivative(1, 1))
		h11 := byPhi.dot(byPhi) + r.dot(a.derivative(0, 2))
		lowest := (h00+h11)/2 - math.Hypot((h00-h11)/2, h01)
		shift := max(0, 1e-6+math.Abs(g0)+math.Abs(g1)-lowest)
		h00, h11 = h00+shift, h11+shift
		det := h00*h11 - h01*h01
		s0, s1 := (h01*g1-h11*g0)/det, (h01*g0-h00*g1)/det
		size := math.Abs(s0) + math.Abs(s1)
		if !(size < 1e3) {
			break
		}
		for size > 1e-4 && costAt(newKleinAngles(theta+s0, phi+s1).derivative(0, 0)) > cost {
			s0, s1, size = s0/2, s1/2, size/2
		}
		if theta, phi = theta+s0, phi+s1; size < 1e-8 {
			break
		}
	}
	return theta, phi, cost
}
