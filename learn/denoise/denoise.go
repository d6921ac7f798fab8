// Package denoise estimates points without their noise, from the training points that an atlas keeps.
//
// The noise is taken to be white, and as strong everywhere. The points are covered with charts of several sizes. Each chart
// is a Gaussian whose axes count by their share of signal, and gives a Wiener estimate. Those are blended by likelihood.
package denoise

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

const (
	// Charts lie in the components that stand above the noise, within these bounds.
	fewestComponents, mostComponents = 32, 256
	// A surface is trusted if this share of its charts are thin.
	thinShare = 0.8
	// A point weighs so many of each cover's nearest charts.
	chartsWeighed = 8
	// Likelihoods are tempered, for a chart is fitted with error and favours its own points.
	temperature = 2
	// A chart with less than this weight, against the best, is left out.
	leastWeight = 1e-3
	// A point is moved no farther than noise could have moved it: its mean square, and this many of that's deviations.
	mostDeviations = 2
)

// Denoiser is immutable and safe for concurrent use.
type Denoiser struct {
	model    *atlas.Model
	variance float64 // of the noise in one direction
	mean     []float64
	axes     dense.Matrix // the leading components
	filled   int          // directions in which the points vary
	covers   [][]chart
	centers  [][]float64 // of each cover's charts, as columns
}

// New fits a denoiser to the points that the model keeps, in about the time that learning it took.
func New(ctx context.Context, model *atlas.Model) (*Denoiser, error) {
	data, d := model.Stored(), &Denoiser{model: model}
	if d.projects() {
		return d, nil
	}
	advance := parallel.Stage(ctx, "measuring the noise", 3)
	ctx = parallel.WithProgress(ctx, nil)
	rest := dense.Matrix{Rows: data.Kept.Rows, Cols: data.AmbientDim, Data: slices.Clone(data.Kept.Data)}
	whole := decompose(rest, mostComponents)
	_, signals := whole.bulk()
	d.mean, d.filled, d.axes = whole.mean, whole.cols, whole.axes.Slice(0, min(whole.axes.Rows, max(signals, fewestComponents)))
	if d.axes.Rows == 0 {
		return d, nil
	}
	points := dense.New(rest.Rows, d.axes.Rows)
	simd.MulT(points.Data, rest.Data, d.axes.Data, rest.Rows, rest.Cols, points.Cols)
	simd.Scale(-1, points.Data)
	simd.MulAdd(rest.Data, points.Data, d.axes.Data, rest.Rows, points.Cols, rest.Cols)
	simd.Scale(-1, points.Data)
	advance(1)
	covers, err := layCovers(ctx, points)
	if err != nil {
		return nil, err
	}
	if d.variance = estimateNoise(whole, covers, rest); d.variance == 0 {
		return d, nil
	}
	advance(1)
	for _, c := range resolving(covers, d.variance) {
		charts, centers := make([]chart, len(c.patches)), dense.New(len(c.patches), points.Cols)
		err := parallel.For(ctx, len(charts), 1, func(k, _ int) error {
			charts[k] = d.newChart(c.patches[k], points, rest)
			copy(centers.Row(k), charts[k].center)
			return nil
		})
		if err != nil {
			return nil, err
		}
		d.covers, d.centers = append(d.covers, charts), append(d.centers, centers.Transposed().Data)
	}
	return d, nil
}

// projects reports whether the surface is the best estimate: its polynomials follow a manifold's bends, as flat charts cannot.
func (d *Denoiser) projects() bool {
	data, thin := d.model.Stored(), 0
	for i := range data.NumThin() {
		if data.Charts[i].Thin(data.Dim) {
			thin++
		}
	}
	return data.Kept.Rows == 0 || (data.NumSoft == 0 && data.Dim < data.AmbientDim && float64(thin) >= thinShare*float64(len(data.Charts)))
}

// Warnings says why points will be cleaned less than they could be, if they will.
func (d *Denoiser) Warnings() []string {
	switch data := d.model.Stored(); {
	case data.Kept.Rows == 0 && (data.NumSoft > 0 || data.Dim == data.AmbientDim):
		return []string{"the atlas was saved without its training points, so the points were only projected; learn it again"}
	case !d.projects() && d.variance == 0:
		return []string{"no noise can be told from the signal in the training points, so the points are returned as they are"}
	}
	return nil
}

// Apply returns the best estimate of each row of x.
func (d *Denoiser) Apply(ctx context.Context, x atlas.Points) (atlas.Matrix, error) {
	if d.projects() {
		return atlas.Project(ctx, d.model, x)
	}
	loop := batch.Loop{Stage: "denoising", Grain: 32, Args: []batch.Arg{{Name: "X", Source: x, Cols: len(d.mean)}}}
	return loop.Map(ctx, len(d.mean), func() func([]float64, int, [][]float64) error {
		w := &worker{Denoiser: d, centered: make([]float64, len(d.mean)), z: make([]float64, d.axes.Rows), offset: make([]float64, d.axes.Rows), terms: dense.New(chartsWeighed, 1+mostAxes)}
		return func(dst []float64, _ int, in [][]float64) error {
			if copy(dst, in[0]); d.variance > 0 {
				w.clean(dst)
			}
			return nil
		}
	})
}

// worker is one goroutine's scratch space.
type worker struct {
	*Denoiser
	centered, z, offset, squares []float64
	terms                        dense.Matrix
}

func (w *worker) clean(x []float64) {
	simd.Sub(w.centered, x, w.mean)
	simd.MulT(w.z, w.centered, w.axes.Data, 1, len(x), len(w.z))
	clear(x)
	for i := range w.covers {
		w.addCover(x, i)
	}
	// What is left beyond the noise is the point's own, such as a feature that no training point has.
	left, directions := w.centered, float64(w.filled)
	simd.Axpy(-1, x, left)
	if most := w.variance * (directions + mostDeviations*math.Sqrt(2*directions)); simd.Dot(left, left) > most {
		simd.Axpy(1-most/simd.Dot(left, left), left, x)
	}
	simd.Axpy(1, w.mean, x)
}

// addCover adds one cover's share of the estimate.
func (w *worker) addCover(dst []float64, cover int) {
	charts := w.covers[cover]
	simd.SqDistColumns(dense.Resize(&w.squares, len(charts)), w.z, w.centers[cover])
	var near [chartsWeighed]*chart
	var room [chartsWeighed]float64
	weights := room[:min(chartsWeighed, len(charts))]
	for i := range weights {
		k := simd.ArgMin(w.squares)
		near[i], w.squares[k] = &charts[k], math.Inf(1)
		weights[i] = near[i].estimate(w.terms.Row(i), w.offset, w.z, w.variance)
	}
	best := floats.Max(weights)
	for i := range weights {
		weights[i] = max(0, math.Exp((weights[i]-best)/temperature)-leastWeight)
	}
	total := floats.Sum(weights) * float64(len(w.covers))
	for i, weight := range weights {
		if lift := near[i].lift; weight > 0 {
			simd.Scale(weight/total, w.terms.Row(i))
			simd.MulAdd(dst, w.terms.Row(i), lift.Data, 1, lift.Rows, lift.Cols)
		}
	}
}
