package phase

import (
	"context"
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/field"
	"atlaslearn/learn/internal/nerve"
)

const (
	// harmonics give a cycle its shape; more would follow the noise of a few hundred cells.
	harmonics = 2
	// pull is the share of its distance from the cycle that a path makes up in each radian, so that it cannot drift to the middle and stall.
	pull = 0.5
)

// course is a closed curve: a row for its centre, and then for the cosine and the sine of each harmonic.
type course struct{ dense.Matrix }

func waves(dst []float64, angle float64) {
	dst[0] = 1
	for k := 1; k <= harmonics; k++ {
		dst[2*k], dst[2*k-1] = math.Sincos(float64(k) * angle)
	}
}

// regress returns the least-squares coefficients, with a ridge too slight to matter where the inputs determine them.
func regress(inputs, outputs dense.Matrix) dense.Matrix {
	normal, coefficients := scatter(inputs, inputs), scatter(inputs, outputs)
	for i := range normal.Rows {
		normal.Row(i)[i] += 1e-6 * float64(inputs.Rows+1)
	}
	dense.Cholesky(normal.Data, normal.Rows)
	dense.SolveCholesky(normal.Data, coefficients.Data, normal.Rows, outputs.Cols)
	return coefficients
}

func fitCourse(points dense.Matrix, angles []float64) course {
	inputs, offsets, mean := dense.New(len(angles), 1+2*harmonics), dense.New(len(angles), points.Cols), points.Mean()
	for i, angle := range angles {
		waves(inputs.Row(i), angle)
		simd.Sub(offsets.Row(i), points.Row(i), mean)
	}
	c := course{regress(inputs, offsets)}
	simd.Axpy(1, mean, c.Row(0))
	return c
}

func (c course) point(dst []float64, angle float64) {
	var at [1 + 2*harmonics]float64
	waves(at[:], angle)
	simd.Mul(dst, at[:], c.Data, 1, c.Rows, c.Cols)
}

func (c course) tangent(dst []float64, angle float64) {
	var at [1 + 2*harmonics]float64
	waves(at[:], angle)
	at[0] = 0
	for k := 1; k <= harmonics; k++ {
		at[2*k-1], at[2*k] = -float64(k)*at[2*k], float64(k)*at[2*k-1]
	}
	simd.Mul(dst, at[:], c.Data, 1, c.Rows, c.Cols)
}

// speed returns the angular speed that is nearest to some velocities.
func (c course) speed(velocities dense.Matrix, angles []float64) float64 {
	tangent, along, square := make([]float64, c.Cols), 0.0, 1e-300
	for i, angle := range angles {
		c.tangent(tangent, angle)
		along, square = along+simd.Dot(tangent, velocities.Row(i)), square+simd.Dot(tangent, tangent)
	}
	return along / square
}

// fitField returns a field that goes round at the velocities' mean angular speed, or else once in a unit of time.
// Measured velocities seldom do: wherever they are weak for a stretch, every path stops.
func fitField(ctx context.Context, guide *nerve.Guide, e nerve.Evidence, marks []int32, angles []float64) (*field.Field, error) {
	points, speed := dense.Select(guide.Points, marks), 2*math.Pi
	c, velocities, home := fitCourse(points, angles), dense.New(points.Dims()), make([]float64, points.Cols)
	if e.Velocities.Rows > 0 {
		speed = math.Abs(c.speed(dense.Select(e.Velocities, marks), angles))
	}
	for i, angle := range angles {
		c.tangent(velocities.Row(i), angle)
		c.point(home, angle)
		simd.Sub(home, home, points.Row(i))
		simd.Axpy(pull, home, velocities.Row(i))
	}
	simd.Scale(speed, velocities.Data)
	return field.Fit(ctx, points, velocities, field.Options{Seed: guide.Seed, Timed: true})
}
