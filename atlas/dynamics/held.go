package dynamics

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"atlaslearn/atlas"
	"atlaslearn/atlas/flow"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

const (
	// heldStarts paths look for the places where the flow is held, for heldDelay times the usual end time.
	heldStarts, heldDelay, heldSteps = 200, 3, 10
	// A path is at rest if its last step is under restStep of a scale. A place counts if leastHeld paths rest there.
	restStep, leastHeld = 0.02, 2
	// One clump of slow cells has many dents by chance, so only the busiest place within heldApart scales counts.
	heldApart = 2
	// nudge, in scales, is well above the solver's error.
	nudge = 0.05
)

// heldPoints returns the places among soft charts where paths come to rest although the field does not
// vanish: it points past the last cells, and the data holds them.
func heldPoints(ctx context.Context, a atlas.Atlas, field flow.Field, marks dense.Matrix, known []FixedPoint) ([]FixedPoint, error) {
	scales, err := flow.Survey(ctx, a, field)
	if err != nil {
		return nil, err
	}
	starts := dense.Select(marks, anchors.SampleRows(marks.Rows, min(marks.Rows, heldStarts), 0))
	paths, err := flow.Integrate(ctx, a, field, starts, flow.Options{End: heldDelay * scales.End(), Steps: heldSteps})
	if err != nil {
		return nil, err
	}
	g, places, counts := newGround(a, field), slices.Clone(known), make([]int, len(known))
	for p := range starts.Rows {
		end := paths.Path(p).Row(heldSteps)
		s := g.land(end, 0)
		if !s.soft || dense.Distance(end, paths.Path(p).Row(heldSteps-1)) > restStep*s.scale {
			continue
		}
		at := slices.IndexFunc(places, func(q FixedPoint) bool { return dense.Distance(q.Point, end) < s.scale })
		if at < 0 {
			at, places, counts = len(places), append(places, FixedPoint{Point: end, Held: true}), append(counts, 0)
		}
		counts[at]++
	}
	order := anchors.SampleRows(len(places), len(places), 0)
	slices.SortStableFunc(order, func(i, j int) int { return counts[j] - counts[i] })
	var held []FixedPoint
	for _, at := range order {
		place := places[at]
		s := g.land(place.Point, 0)
		beside := func(q FixedPoint) bool {
			return q.Stability == Attractor && dense.Distance(q.Point, place.Point) < heldApart*s.scale
		}
		if !place.Held || counts[at] < leastHeld || slices.ContainsFunc(known, beside) || slices.ContainsFunc(held, beside) {
			continue
		}
		if place.Eigenvalues, err = decayRates(ctx, a, field, place.Point, s, 0.3*s.scale/scales.Speed); err != nil {
			return nil, err
		}
		if place.Stability = stabilityOf(place.Eigenvalues); s.inside && place.Stability == Attractor {
			held = append(held, place)
		}
	}
	return held, nil
}

// decayRates returns the eigenvalues of the flow itself at a point of rest, from how nudges along the spot's frame fade in a short time.
func decayRates(ctx context.Context, a atlas.Atlas, field flow.Field, point []float64, s spot, time float64) ([]complex128, error) {
	k := s.frame.Rows
	starts := dense.New(2*k, len(point))
	for i := range starts.Rows {
		copy(starts.Row(i), point)
		simd.Axpy(float64(1-2*(i/k))*nudge*s.scale, s.frame.Row(i%k), starts.Row(i))
	}
	paths, err := flow.Integrate(ctx, a, field, starts, flow.Options{End: time, Steps: 1, Tolerance: 1e-6})
	if err != nil {
		return nil, err
	}
	var maps [2]*mat.Dense
	for step := range maps {
		maps[step] = mat.NewDense(k, k, nil)
		for i, way := 0, make([]float64, len(point)); i < k; i++ {
			simd.Sub(way, paths.Path(i).Row(step), paths.Path(k+i).Row(step))
			maps[step].SetCol(i, s.coordinates(way))
		}
	}
	var growth mat.Dense
	var eigen mat.Eigen
	if growth.Solve(maps[0], maps[1]) != nil || !eigen.Factorize(&growth, mat.EigenNone) {
		return []complex128{complex(math.NaN(), 0)}, nil //nolint:nilerr // not an attractor, so it is left out
	}
	rates := eigen.Values(nil)
	for i, factor := range rates {
		rates[i] = cmplx.Log(factor) / complex(time, 0)
	}
	return byRealPart(rates), nil
}
