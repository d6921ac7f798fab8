package chartfit

import (
	"slices"

	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/dimension"
)

func (f *fitter) quality(t *fit) stored.Quality {
	q := stored.Quality{Size: t.own, Noise: t.noise, Directions: t.directions}
	// The regression has taken the curvature out, so the spreads alone mark the dimension.
	spreads := slices.Concat(t.spread, t.thickness)
	slices.Sort(spreads)
	slices.Reverse(spreads)
	q.LocalDim = dimension.OfSpectrum(spreads[:min(len(spreads), len(t.center)+1)])
	if q.LocalDim < f.Dim && f.oblong(t) {
		q.LocalDim = f.Dim
	}
	return q
}

// oblong tells a narrow chart from a bent or noisy one of fewer dimensions:
// it is far wider than thick, and its links run across it as they do along it.
func (f *fitter) oblong(t *fit) bool {
	n, narrowest := f.Points.Cols, t.spread[f.Dim-1]
	if narrowest < leastAspect*t.spread[0] || slices.ContainsFunc(t.thickness, func(s float64) bool { return s > thinStrip*narrowest }) {
		return false
	}
	var along, across float64
	step := make([]float64, n)
	for _, point := range t.members() {
		for _, other := range f.Links.Neighbors(point) {
			simd.Sub(step, f.Points.Row(int(other)), f.Points.Row(int(point)))
			along += stats.Square(simd.Dot(step, t.basis[:n]))
			across += stats.Square(simd.Dot(step, t.basis[(f.Dim-1)*n:]))
		}
	}
	return across > crossingShare*along
}
