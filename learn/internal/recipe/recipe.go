// Package recipe finds the preprocessing that leads from a matrix of genes to stored scores:
//
//	scores = offset + gain min((log1p(size values) / log(base) - mean) / scale, clip) loadings
//
// Any step may be absent. Nothing is inferred from a step's side effects: a recipe is
// judged only by how well it reproduces the scores.
package recipe

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// Scaling is what each gene may have been centred on and divided by. The zero value is none.
type Scaling struct {
	Mean, Scale []float64
}

// Recipe is a map from the values of genes to scores.
type Recipe struct {
	// Sized says that each cell was multiplied by a factor. That is solved from the cell's
	// scores, since the genes that it was summed over are often gone.
	Sized, Logged bool
	Scaling
	Clip     float64 // 0 is none
	Base     float64 // of the logarithm; 0 is e
	Gain     float64
	Loadings dense.Matrix
	Offset   []float64
	// Free holds orthonormal directions in which the scores are unexplained: one for each covariate that was regressed out.
	Free dense.Matrix
	// Error is the RMS distance from the scores, over their RMS spread.
	Error float64

	total float64 // the usual sum of a cell's sized values
}

// Transform writes what the loadings are applied to, but for a constant. If slopes is not nil,
// it receives each gene's derivative by its value.
func (r *Recipe) Transform(dst, slopes, values []float64, size float64) {
	perLog := 1 / math.Log(cmp.Or(r.Base, math.E))
	for g, value := range values {
		y, slope := size*value, size
		if r.Logged && y > 0 {
			y, slope = perLog*math.Log(1+y), perLog*size/(1+y)
		} else if r.Logged {
			y, slope = 0, perLog*size
		}
		if r.Scale != nil {
			y, slope = (y-r.Mean[g])/r.Scale[g], slope/r.Scale[g]
		}
		if r.Clip > 0 && math.Abs(y) > r.Clip {
			y, slope = math.Copysign(r.Clip, y), 0
		}
		if dst[g] = r.Gain * y; slopes != nil {
			slopes[g] = r.Gain * slope
		}
	}
}

// Steps names what the recipe does before the loadings.
func (r *Recipe) Steps() (steps []string) {
	if r.Sized {
		steps = append(steps, "size factors")
	}
	if r.Base != 0 {
		steps = append(steps, fmt.Sprintf("log1p in base %v", r.Base))
	} else if r.Logged {
		steps = append(steps, "log1p")
	}
	if r.Free.Rows > 0 {
		steps = append(steps, "covariates regressed out")
	}
	if r.Scale != nil {
		steps = append(steps, "scaling")
	}
	if r.Clip > 0 {
		steps = append(steps, fmt.Sprintf("clipping at %.3g", r.Clip))
	}
	if math.Abs(r.Gain-1) > sameGain {
		steps = append(steps, fmt.Sprintf("times %.3g", r.Gain))
	}
	return steps
}

// sameGain is how far from 1 an inexact fit puts a gain of 1.
const sameGain = 0.03

// takeBase moves into the logarithm the usual base that is nearest to explaining the gain.
func (r *Recipe) takeBase() {
	if !r.Logged {
		return
	}
	perLog := r.Gain / math.Log(cmp.Or(r.Base, math.E))
	switch r.Base = 0; {
	case perLog > math.Sqrt(1/math.Ln2):
		r.Base = 2
	case perLog < math.Sqrt(1/math.Ln10):
		r.Base = 10
	}
	r.Gain = perLog * math.Log(cmp.Or(r.Base, math.E))
}

// Worker applies a recipe on one goroutine.
type Worker struct {
	*Recipe
	genes, terms dense.Matrix
}

// NewWorker returns a worker with scratch space of its own.
func (r *Recipe) NewWorker() *Worker {
	return &Worker{r, dense.New(2, r.Loadings.Rows), dense.New(2, r.Loadings.Cols)}
}

// linearize returns a cell's scores less the offset, and their derivative by the logarithm of its size.
func (w *Worker) linearize(values []float64, size float64) (scores, bySize []float64) {
	w.Transform(w.genes.Row(0), w.genes.Row(1), values, size)
	simd.Times(w.genes.Row(1), w.genes.Row(1), values)
	simd.Mul(w.terms.Data, w.genes.Data, w.Loadings.Data, 2, w.Loadings.Rows, w.Loadings.Cols)
	return w.terms.Row(0), w.terms.Row(1)
}

// Size returns the factor at which a cell's values give its scores.
func (w *Worker) Size(values, scores []float64) float64 {
	if !w.Sized {
		return 1
	}
	const maxSteps, settled = 20, 1e-2 // the last step is still taken, which squares the error
	size := sizeAt(w.total, values)
	for range maxSteps {
		miss, bySize := w.linearize(values, size)
		simd.Sub(miss, scores, miss)
		simd.Sub(miss, miss, w.Offset)
		w.dropFree(bySize)
		step := sizeStep(bySize, miss, 0)
		if size *= math.Exp(step); math.Abs(step) < settled {
			break
		}
	}
	return size
}

// sizeAt returns the factor that brings the values to a total.
func sizeAt(total float64, values []float64) float64 {
	if sum := floats.Sum(values); sum > 0 {
		return total / sum
	}
	return 1
}

// sizeStep is Newton's step in the logarithm of a size, kept short enough to trust.
func sizeStep(bySize, miss []float64, damping float64) float64 {
	if square := simd.Dot(bySize, bySize) + damping; square > 0 {
		return stats.Clamp(simd.Dot(bySize, miss)/square, -1, 1)
	}
	return 0
}

func (r *Recipe) dropFree(v []float64) {
	for i := range r.Free.Rows {
		simd.Axpy(-simd.Dot(r.Free.Row(i), v), r.Free.Row(i), v)
	}
}
