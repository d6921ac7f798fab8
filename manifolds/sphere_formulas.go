package manifolds

import (
	"math"
	"math/rand/v2"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// NewFormulas returns an evaluator of the sphere's closed forms.
func (s *Sphere) NewFormulas() atlas.Formulas {
	n := s.dim + 1
	return &sphereFormulas{make([]float64, n), make([]float64, n), make([]float64, n)}
}

type sphereFormulas struct{ from, to, heading []float64 }

// normalize writes x / |x|, and the first axis for x = 0. Dividing by the
// largest entry first keeps the squares of tiny entries from vanishing.
func normalize(dst, x []float64) {
	largest := math.Abs(x[nearestPole(x)/2])
	if largest == 0 {
		clear(dst)
		dst[0] = 1
		return
	}
	for i, v := range x {
		dst[i] = v / largest
	}
	simd.Scale(1/dense.Norm(dst), dst)
}

func (f *sphereFormulas) Validate(name string, row int, x []float64) error {
	if x[nearestPole(x)/2] == 0 {
		return check.Errorf("%s is zero at row %v, and the centre has no nearest point on the sphere; pass a nonzero point", name, check.Index(row))
	}
	return nil
}

func (f *sphereFormulas) Project(dst, x []float64) { normalize(dst, x) }

func (f *sphereFormulas) Tangent(dst, x, v []float64) {
	normalize(f.from, x)
	copy(dst, v)
	simd.Axpy(-simd.Dot(f.from, v), f.from, dst)
}

func (f *sphereFormulas) Retract(dst, x, v []float64) {
	f.Tangent(dst, x, v)
	simd.Axpy(1, f.from, dst)
	normalize(dst, dst)
}

func (f *sphereFormulas) Exp(dst, x, v []float64) {
	f.Tangent(dst, x, v)
	angle := dense.Norm(dst)
	sin, cos := math.Sincos(angle)
	if angle > 0 {
		simd.Scale(sin/angle, dst)
	}
	simd.Axpy(cos, f.from, dst)
	normalize(dst, dst)
}

// aim returns the angle from x to y, and leaves the unit direction in heading.
func (f *sphereFormulas) aim(x, y []float64) float64 {
	normalize(f.from, x)
	normalize(f.to, y)
	cos := simd.Dot(f.from, f.to)
	// The difference from the nearer of x and -x is exact, so both tiny and
	// nearly straight angles keep their digits.
	copy(f.heading, f.to)
	simd.Axpy(-math.Copysign(1, cos), f.from, f.heading)
	simd.Axpy(-simd.Dot(f.heading, f.from), f.from, f.heading)
	sin := dense.Norm(f.heading)
	if sin == 0 || (cos < 0 && sin < 1e-15) {
		// Any direction serves: take that of an axis which is not the nearest to x.
		axis := (nearestPole(f.from)/2 + 1) % len(x)
		clear(f.heading)
		f.heading[axis] = 1
		simd.Axpy(-f.from[axis], f.from, f.heading)
	}
	normalize(f.heading, f.heading)
	return math.Atan2(sin, cos)
}

func (f *sphereFormulas) Log(dst, x, y []float64) {
	angle := f.aim(x, y)
	copy(dst, f.heading)
	simd.Scale(angle, dst)
}

func (f *sphereFormulas) Distance(x, y []float64) float64 { return f.aim(x, y) }

func (f *sphereFormulas) Transport(dst, x, y, v []float64) {
	f.Tangent(dst, x, v)
	sin, cos := math.Sincos(f.aim(x, y))
	along := simd.Dot(dst, f.heading)
	simd.Axpy(along*(cos-1), f.heading, dst)
	simd.Axpy(-along*sin, f.from, dst)
}

func (f *sphereFormulas) Sample(dst []float64, random *rand.Rand) {
	for i := range dst {
		dst[i] = random.NormFloat64()
	}
	normalize(dst, dst)
}

func (f *sphereFormulas) SectionalCurvature(_, _, _ []float64) float64 { return 1 }

func (f *sphereFormulas) ScalarCurvature(x []float64) float64 {
	return float64((len(x) - 1) * (len(x) - 2))
}
