package atlastest

import (
	"slices"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

func (s *suite) testLocate(t *testing.T) {
	charts, d := s.atlas.NewCharts(), s.atlas.Dim()
	xi, lo, hi, images := make([]float64, d), make([]float64, d), make([]float64, d), atlas.NewMatrix(samples, s.x.Cols)
	for row := range samples {
		chart := charts.Locate(xi, s.x.Row(row))
		charts.Embed(images.Row(row), chart, xi)
		if !charts.InDomain(chart, xi) {
			t.Errorf("point %d is outside the domain of its chart", row)
		}
		neighbors := s.atlas.Neighbors(chart)
		if !slices.IsSorted(neighbors) || slices.Contains(neighbors, chart) {
			t.Errorf("chart %d has the neighbours %v", chart, neighbors)
		}
		for _, other := range neighbors[:min(len(neighbors), 10)] {
			if !slices.Contains(s.atlas.Neighbors(other), chart) {
				t.Errorf("chart %d lists %d as a neighbour, but not the reverse", chart, other)
			}
		}
		if bounded, ok := s.atlas.(atlas.Bounded); ok {
			bounded.Bounds(lo, hi, chart)
			for a := range xi {
				if !(lo[a] <= xi[a] && xi[a] <= hi[a] && bounded.Scale(chart) > 0) {
					t.Errorf("point %d is at %v, outside the bounds %v to %v", row, xi, lo, hi)
				}
			}
		}
	}
	small(t, "the gap from a point to its chart", s.apart(t, images, s.x), s.Discrepancy)
}

// differs returns the relative gap between a derivative and the central difference of f along tau.
func differs(derivative, xi, tau []float64, f func(dst, xi []float64)) float64 {
	const h = 1e-5
	at, ahead, behind := slices.Clone(xi), make([]float64, len(derivative)), make([]float64, len(derivative))
	simd.Axpy(h, tau, at)
	f(ahead, at)
	simd.Axpy(-2*h, tau, at)
	f(behind, at)
	simd.Sub(ahead, ahead, behind)
	simd.Scale(1/(2*h), ahead)
	return dense.Distance(ahead, derivative) / (1 + dense.Norm(derivative))
}

func (s *suite) testDerivatives(t *testing.T) {
	charts, d, ambient := s.atlas.NewCharts(), s.atlas.Dim(), s.x.Cols
	xi, axes, jacobian := make([]float64, d), dense.Identity(d), atlas.NewMatrix(d, ambient)
	for row := range samples {
		chart := charts.Locate(xi, s.x.Row(row))
		charts.Jacobian(jacobian.Data, chart, xi)
		embed := func(x, xi []float64) { charts.Embed(x, chart, xi) }
		if closed, ok := s.atlas.(atlas.ClosedForm); ok {
			// A change of representative is no move on the manifold, so only the tangent part counts.
			formulas, base, image := closed.NewFormulas(), make([]float64, ambient), make([]float64, ambient)
			embed(base, xi)
			embed = func(x, xi []float64) {
				charts.Embed(image, chart, xi)
				formulas.Tangent(x, base, image)
			}
		}
		for a := range d {
			small(t, "the Jacobian's error", differs(jacobian.Row(a), xi, axes.Row(a), embed), 1e-7)
		}
		if curved, ok := charts.(atlas.Curved); ok {
			hessian := atlas.NewMatrix(d, d*ambient)
			curved.Hessian(hessian.Data, chart, xi)
			for a := range d {
				small(t, "the Hessian's error", differs(hessian.Row(a), xi, axes.Row(a), func(j, xi []float64) { charts.Jacobian(j, chart, xi) }), 1e-7)
			}
		}
	}
}

// testTransitions moves each point outwards in its chart, until another chart takes over.
func (s *suite) testTransitions(t *testing.T) {
	charts, d := s.atlas.NewCharts(), s.atlas.Dim()
	floats := func(n int) []float64 { return make([]float64, n) }
	xi, tau, there, carried, before, after := floats(d), floats(d), floats(d), floats(d), floats(s.x.Cols), floats(s.x.Cols)
	handed := 0
	for row := range samples {
		from := charts.Locate(xi, s.x.Row(row))
		copy(tau, xi)
		simd.Scale(s.Step/20/dense.Norm(tau), tau)
		to := from
		for steps := 0; to == from && steps < 1000; steps++ {
			simd.Axpy(1, tau, xi)
			to = charts.IdentifyNewChart(from, xi)
		}
		if to == from {
			continue
		}
		handed++
		charts.Transition(there, from, to, xi)
		if !charts.InDomain(to, there) {
			t.Errorf("chart %d hands point %d to chart %d, which does not hold it", from, row, to)
		}
		charts.Embed(before, from, xi)
		charts.Embed(after, to, there)
		small(t, "the jump at a transition", s.apart(t, single(before), single(after)), s.Discrepancy)
		simd.Scale(1/dense.Norm(tau), tau)
		charts.TransitionVector(carried, from, to, xi, tau)
		small(t, "the error of a vector's transition", differs(carried, xi, tau, func(dst, xi []float64) { charts.Transition(dst, from, to, xi) }), 1e-6)
	}
	if handed < samples/2 {
		t.Errorf("only %d of %d points were handed to another chart", handed, samples)
	}
}
