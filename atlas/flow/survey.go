package flow

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
)

const surveyPoints = 256

// Scales are the natural units of a field on an atlas. They do not depend on any start.
type Scales struct {
	Length float64 // the ambient diameter of the manifold
	Speed  float64 // the field's mean speed on it
}

// End returns the automatic end time, in which the mean speed covers the diameter 4 times.
func (s Scales) End() float64 {
	if end := 4 * s.Length / s.Speed; end > 0 && !math.IsInf(end, 0) {
		return end
	}
	return 1
}

// Noise returns the noise that spreads paths by a tenth of the diameter while they cross it.
func (s Scales) Noise() float64 { return 0.1 * math.Sqrt(s.Length*s.Speed) }

// Survey measures a field at a fixed sample of the manifold's points.
func Survey(ctx context.Context, a atlas.Atlas, field Field) (Scales, error) {
	if err := checkField(a, field); err != nil {
		return Scales{}, err
	}
	points := surveySample(a)
	loop := batch.Loop{Stage: "surveying the field", Grain: 64, Args: []batch.Arg{{Name: "the atlas", Source: points, Cols: points.Cols}}}
	values, err := loop.Map(ctx, points.Cols, func() func([]float64, int, [][]float64) error {
		evaluate := field.NewEvaluator()
		return func(dst []float64, _ int, in [][]float64) error {
			evaluate(dst, in[0])
			return nil
		}
	})
	if err != nil {
		return Scales{}, err
	}
	return measure(points, values)
}

// surveySample returns evenly spaced anchors, or else a point near the middle of each chart.
func surveySample(a atlas.Atlas) atlas.Matrix {
	if fitted, ok := a.(atlas.Fitted); ok {
		anchors, _ := fitted.Anchors()
		sample := dense.New(min(anchors.Rows, surveyPoints), anchors.Cols)
		for i := range sample.Rows {
			copy(sample.Row(i), anchors.Row(i*anchors.Rows/sample.Rows))
		}
		return sample
	}
	sample, charts := dense.New(min(a.NumCharts(), surveyPoints), a.AmbientDim()), a.NewCharts()
	var xi, lo, hi []float64
	allocate(a.Dim(), &xi, &lo, &hi)
	for i := range sample.Rows {
		chart := i * a.NumCharts() / sample.Rows
		if bounded, ok := a.(atlas.Bounded); ok {
			bounded.Bounds(lo, hi, chart)
		}
		// The very middle is often a pole or an axis, where a field vanishes by symmetry.
		for k := range xi {
			xi[k] = lo[k] + (0.5+0.1/float64(k+1))*(hi[k]-lo[k])
		}
		charts.Embed(sample.Row(i), chart, xi)
	}
	return sample
}

func measure(points, values atlas.Matrix) (Scales, error) {
	var scales Scales
	farthest := make([]float64, points.Rows)
	for i := range points.Rows {
		speed := dense.Norm(values.Row(i))
		if !(speed <= check.MaxMagnitude) {
			return scales, check.Errorf("the field has length %v at a point sampled to choose t_end; "+
				"it must be finite on the whole manifold", speed)
		}
		scales.Speed += speed / float64(points.Rows)
		for j := range points.Rows {
			farthest[i] = max(farthest[i], dense.Distance(points.Row(i), points.Row(j)))
		}
	}
	scales.Length = slices.Max(farthest)
	return scales, nil
}
