package field

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// controlPoints returns the given control points, or else draws them from the usable rows.
func (d *observations) controlPoints(ctx context.Context, o Options, random *rand.Rand) (dense.Matrix, error) {
	if o.Controls != nil {
		if rows, cols := o.Controls.Dims(); cols != d.dim || rows < 1 || rows > maxControls {
			return dense.Matrix{}, check.Errorf("control_points is %d x %d; pass 1 to %d rows of %d columns", rows, cols, maxControls, d.dim)
		}
		return gatherCopy("control_points", o.Controls)
	}
	count := o.NumControls
	if count == 0 {
		count = min(max(50, d.summary.Used/20+1), maxDefaultControls)
	}
	sample, _ := d.sample(20*count, random)
	return spread(ctx, sample, count, random)
}

// sample draws up to count usable rows, evenly and without replacement.
func (d *observations) sample(count int, random *rand.Rand) (points, velocities dense.Matrix) {
	count = min(count, d.summary.Used)
	points, velocities = dense.New(count, d.dim), dense.New(count, d.dim)
	buffer, taken, left := make([]float64, d.dim), 0, d.summary.Used
	for i, level := range d.wanted {
		if level == leftOut {
			continue
		}
		if random.IntN(left) < count-taken {
			copy(points.Row(taken), d.points.Read(buffer, i, i+1))
			copy(velocities.Row(taken), d.velocities.Read(buffer, i, i+1))
			taken++
		}
		left--
	}
	return points, velocities
}

// spread picks up to count distinct rows, each with a chance that grows with its
// squared distance from those before it, so that sparse regions are covered too.
func spread(ctx context.Context, sample dense.Matrix, count int, random *rand.Rand) (dense.Matrix, error) {
	picked := dense.Matrix{Cols: sample.Cols}
	columns := sample.Transposed().Data
	nearest, squares := slices.Repeat([]float64{math.Inf(1)}, sample.Rows), make([]float64, sample.Rows)
	for next := random.IntN(sample.Rows); picked.Rows < count && ctx.Err() == nil; {
		picked.Data = append(picked.Data, sample.Row(next)...)
		picked.Rows++
		simd.SqDistColumns(squares, sample.Row(next), columns)
		total := 0.0
		for i, square := range squares {
			nearest[i] = min(nearest[i], square)
			total += nearest[i]
		}
		if total == 0 {
			break
		}
		left := random.Float64() * total
		for i, square := range nearest {
			if square > 0 && left >= 0 {
				next = i
			}
			left -= square
		}
	}
	return picked, ctx.Err()
}

// narrowestBeta applies dynamo's rule of thumb for the width, with a median over the
// control points in place of its mean, so that a few far points do not blur the field.
func narrowestBeta(ctx context.Context, controls dense.Matrix) (float64, error) {
	m, columns := controls.Rows, controls.Transposed().Data
	means := make([]float64, m)
	err := parallel.ForWith(ctx, m, 16, func() []float64 { return make([]float64, m) }, func(squares []float64, lo, hi int) error {
		for i := lo; i < hi; i++ {
			simd.SqDistColumns(squares, controls.Row(i), columns)
			slices.Sort(squares)
			near := squares[1:min(max(2, m/5), m)]
			for _, square := range near {
				means[i] += math.Sqrt(square) / float64(len(near))
			}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	slices.Sort(means)
	width := math.Sqrt2 / 1.5 * means[m/2]
	if width == 0 {
		return 0, check.Errorf("the control points coincide, so the kernel has no natural width; pass distinct points, or beta")
	}
	return 1 / (width * width), nil
}

// Chance gives a gain of this many standard errors one time in twenty. Less is not worth the blur of a doubled width.
const sureErrors = 1.645

// chooseBeta doubles the rule of thumb's width for as long as that surely lowers the error
// on held-out rows. It never narrows it: RNA velocities are smoothed over neighbours, so
// their errors are shared, and held-out rows would reward a field that follows them.
func (d *observations) chooseBeta(ctx context.Context, controls dense.Matrix, smoothing float64, random *rand.Rand) (float64, error) {
	beta, err := narrowestBeta(ctx, controls)
	if err != nil || d.summary.Used < 100 {
		return beta, err
	}
	points, velocities := d.sample(max(1000, 10*controls.Rows), random)
	ctx = parallel.WithProgress(ctx, nil)
	var chosen []float64
	least := math.Inf(1)
	for _, trial := range []float64{beta, beta / 4, beta / 16, beta / 64} {
		misses, err := heldOutErrors(ctx, points, velocities, controls, trial, smoothing)
		if err != nil || floats.Sum(misses) >= least {
			return beta, err
		}
		if least = floats.Sum(misses); chosen == nil || surelyLess(misses, chosen) {
			chosen, beta = misses, trial
		}
	}
	return beta, nil
}

// surelyLess reports whether errors are lower than others of the same rows by more than chance.
func surelyLess(errors, others []float64) bool {
	mean, deviation := stat.MeanStdDev(floats.SubTo(make([]float64, len(errors)), others, errors), nil)
	return mean > sureErrors*stat.StdErr(deviation, float64(len(errors)))
}

// heldOutErrors fits four rows in five, and returns the errors of the others. Each
// error is capped at the field's typical speed, so that outliers do not drown the rest.
func heldOutErrors(ctx context.Context, points, velocities, controls dense.Matrix, beta, smoothing float64) ([]float64, error) {
	training := clone(velocities)
	for i := 0; i < training.Rows; i += 5 {
		clear(training.Row(i))
	}
	d, err := scan(ctx, points, training)
	if err != nil {
		return nil, err
	}
	f, err := d.consensus(ctx, controls, beta, smoothing)
	if err != nil {
		return nil, err
	}
	evaluate, value, misses := f.NewEvaluator(), make([]float64, d.dim), []float64{}
	for i := 0; i < points.Rows; i += 5 {
		evaluate(value, points.Row(i))
		misses = append(misses, math.Sqrt(min(simd.SqDist(value, velocities.Row(i)), d.meanSquare)))
	}
	return misses, nil
}
