package recipe

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// trustedStep, in the logarithm of a size, weighs as much as a whole miss.
const trustedStep = 3.0

// trial fits what a recipe leaves open (offset, gain, sizes and free directions) to some cells.
type trial struct {
	Recipe
	source         int
	values, scores dense.Matrix
	sizes          []float64
	// What the recipe gives at those sizes, its derivative by them, and what the last fit left over.
	given, bySize, misses dense.Matrix
	// promise is the least error seen if the largest directions of the misses were free, and promised the recipe then.
	promise  float64
	promised Recipe
}

func newTrial(r Recipe, source int, values, scores dense.Matrix) *trial {
	n, k := scores.Dims()
	r.Gain, r.Offset = 1, make([]float64, k)
	return &trial{
		Recipe: r, source: source, values: values, scores: scores, sizes: slices.Repeat([]float64{1}, n),
		promise: math.Inf(1), given: dense.New(n, k), bySize: dense.New(n, k), misses: dense.New(n, k),
	}
}

func (t *trial) evaluate(ctx context.Context) error {
	return parallel.ForWith(ctx, t.values.Rows, 16, t.NewWorker, func(w *Worker, lo, hi int) error {
		for i := lo; i < hi; i++ {
			scores, bySize := w.linearize(t.values.Row(i), t.sizes[i])
			copy(t.given.Row(i), scores)
			copy(t.bySize.Row(i), bySize)
		}
		return nil
	})
}

func (t *trial) setTotal(total float64) {
	t.total = total
	for i := range t.sizes {
		t.sizes[i] = sizeAt(total, t.values.Row(i))
	}
}

// startSizes tries totals from far below the cells' own to counts per million, and keeps the best.
func (t *trial) startSizes(ctx context.Context) error {
	own := floats.Sum(t.values.Data) / float64(t.values.Rows)
	best, least := own, math.Inf(1)
	for _, factor := range []float64{1, 0.15, 6, 40, 500} {
		t.setTotal(factor * own)
		if err := t.evaluate(ctx); err != nil {
			return err
		}
		gain, _ := t.solve(false)
		if !t.Logged {
			best = own * math.Abs(gain)
			break
		}
		if t.notePromise(); t.Error < least {
			best, least = t.total, t.Error
		}
	}
	t.setTotal(best)
	return nil
}

// mostFree is the number of free directions that leave enough columns to check a recipe.
func (t *trial) mostFree() int { return min(maxFree, t.scores.Cols-1-minChecked) }

// notePromise fits the gain beside free directions, on a copy, and keeps the recipe if that is the best so far.
func (t *trial) notePromise() {
	if t.mostFree() < 1 || t.Free.Rows > 0 {
		return
	}
	loose := *t
	loose.Offset = slices.Clone(t.Offset)
	loose.misses.Data = slices.Clone(t.misses.Data)
	gain := 1.0
	for range 3 {
		loose.Free = largestDirections(loose.misses, t.mostFree())
		gain, _ = loose.solve(false)
	}
	if loose.Error < t.promise {
		t.promise, t.promised = loose.Error, t.Recipe
		t.promised.Gain *= gain
	}
}

// fit runs Gauss-Newton with that many free directions, until the error stops falling.
func (t *trial) fit(ctx context.Context, free int) error {
	const maxRounds, alternations, stalled = 16, 8, 0.85
	for round, before := 0, math.Inf(1); round < maxRounds; round++ {
		if err := t.evaluate(ctx); err != nil {
			return err
		}
		gain, steps := t.solve(t.Sized && free == 0)
		for i := 0; free > 0 && i < alternations; i++ {
			t.Free = largestDirections(t.misses, free)
			gain, steps = t.solve(t.Sized)
		}
		t.Gain *= gain
		t.takeBase()
		for i, step := range steps {
			t.sizes[i] *= math.Exp(step)
		}
		// The error is that of the linearised step, so it holds only once the steps are short.
		short := dense.Norm(steps) < 0.01*math.Sqrt(float64(len(steps)))
		if !t.Sized || short || (t.Error >= stalled*before && t.Error > Tolerance && (free == 0 || round > 3)) {
			break
		}
		before = t.Error
	}
	totals := make([]float64, len(t.sizes))
	for i, size := range t.sizes {
		totals[i] = size * floats.Sum(t.values.Row(i))
	}
	t.total = stats.Median(totals)
	if err := t.evaluate(ctx); err != nil {
		return err
	}
	// Another base shifts the scores, so the offset is taken afresh.
	simd.Sub(t.Offset, t.scores.Mean(), t.given.Mean())
	t.measure(1, make([]float64, len(t.sizes)))
	t.notePromise()
	return nil
}

// solve fits the offset, a factor on the gain and, if asked, a step in each size to the
// linearised recipe. The steps are eliminated cell by cell, which leaves a system of k + 1.
func (t *trial) solve(sizes bool) (gain float64, steps []float64) {
	n, k := t.scores.Dims()
	normal, right := dense.New(k+1, k+1), make([]float64, k+1)
	given, miss, along := make([]float64, k), make([]float64, k), make([]float64, k+1)
	bySize := dense.New(n, k)
	centre := t.given.Mean()
	// While much is unexplained, long steps are not believed: with many counts, all sizes together only shift the offset.
	damping := simd.Dot(t.misses.Data, t.misses.Data) / float64(n) / (trustedStep * trustedStep)
	if t.Free.Rows > 0 {
		projected := make([]float64, n*t.Free.Rows)
		simd.MulT(projected, t.misses.Data, t.Free.Data, n, k, t.Free.Rows)
		damping = max(0, damping-simd.Dot(projected, projected)/float64(n)/(trustedStep*trustedStep))
	}
	for i := range n {
		simd.Sub(given, t.given.Row(i), centre)
		simd.Sub(miss, t.scores.Row(i), t.given.Row(i))
		t.dropFree(given)
		for j, g := range given {
			normal.Row(j)[j]++
			normal.Row(j)[k] += g
			normal.Row(k)[j] += g
			right[j] += miss[j]
		}
		normal.Row(k)[k] += simd.Dot(given, given)
		right[k] += simd.Dot(given, miss)
		if !sizes {
			continue
		}
		d := bySize.Row(i)
		copy(d, t.bySize.Row(i))
		t.dropFree(d)
		if square := simd.Dot(d, d) + damping; square > 0 {
			copy(along, d)
			along[k] = simd.Dot(d, given)
			for j, a := range along {
				simd.Axpy(-a/square, along, normal.Row(j))
			}
			simd.Axpy(-simd.Dot(d, miss)/square, along, right)
		}
	}
	if sizes && !t.Logged {
		normal.Row(k)[k] += 1e12 * simd.Dot(t.given.Data, t.given.Data) // the sizes already hold any gain
	}
	for j := range k + 1 {
		normal.Row(j)[j] = normal.Row(j)[j]*(1+1e-12) + 1e-100
	}
	if dense.Cholesky(normal.Data, k+1) {
		dense.SolveCholesky(normal.Data, right, k+1, 1)
	} else {
		clear(right)
	}
	gain, steps = 1+right[k], make([]float64, n)
	copy(t.Offset, right)
	simd.Axpy(-right[k], centre, t.Offset)
	for i := range n {
		simd.Sub(miss, t.scores.Row(i), t.Offset)
		simd.Axpy(-gain, t.given.Row(i), miss)
		steps[i] = sizeStep(bySize.Row(i), miss, damping)
	}
	t.measure(gain, steps)
	return gain, steps
}

// measure sets the misses and the error. Both the misses and the spread that they are
// held against leave out the free directions, so those cannot excuse a wrong recipe.
func (t *trial) measure(gain float64, steps []float64) {
	n, k := t.scores.Dims()
	centre, row, squares, spread := t.scores.Mean(), make([]float64, k), make([]float64, n), 0.0
	for i := range n {
		miss := t.misses.Row(i)
		simd.Sub(miss, t.scores.Row(i), t.Offset)
		simd.Axpy(-gain, t.given.Row(i), miss)
		simd.Axpy(-steps[i], t.bySize.Row(i), miss)
		copy(row, miss)
		t.dropFree(row)
		squares[i] = simd.Dot(row, row)
		simd.Sub(row, t.scores.Row(i), centre)
		t.dropFree(row)
		spread += simd.Dot(row, row) / float64(n)
	}
	if slices.Sort(squares); t.Sized {
		squares = squares[:n-n/50] // the size of a nearly empty cell may not settle
	}
	if t.Error = math.Sqrt(floats.Sum(squares) / float64(len(squares)) / spread); math.IsNaN(t.Error) || !(gain*t.Gain > 0) {
		t.Error = math.Inf(1)
	}
}

// largestDirections returns the leading axes of the rows.
func largestDirections(rows dense.Matrix, count int) dense.Matrix {
	k := rows.Cols
	square, values, vectors := make([]float64, k*k), make([]float64, k), dense.New(k, k)
	simd.TMulAdd(square, rows.Data, rows.Data, k, rows.Rows, k)
	dense.NewEigen(k).Solve(values, vectors.Data, square, k)
	return vectors.Slice(0, count)
}
