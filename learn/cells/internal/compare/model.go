package compare

import (
	"math"

	"atlaslearn/internal/simd"
	"atlaslearn/learn/cells/internal/inference"
)

// model is weighted least squares of a value for each sample on the blocks and conditions.
type model struct {
	roots []float64 // of the weights
	basis inference.Basis
	df    float64
	// contrasts has, for each condition past the reference, the vector whose product with the values is its
	// difference from the reference, or nil if these samples cannot tell it.
	contrasts [][]float64
	// testable says which of those have replicates on both sides.
	testable []bool
}

// span returns a basis of the blocks and of the conditions, but for one, which then counts as the reference.
func (d *design) span(roots []float64, without int) inference.Basis {
	columns := make([][]float64, d.blocks+len(d.conditions))
	add := func(column, s int) {
		if columns[column] == nil {
			columns[column] = make([]float64, len(roots))
		}
		columns[column][s] = roots[s]
	}
	for s, sample := range d.samples {
		if add(sample.block, s); sample.condition != 0 && sample.condition != without {
			add(d.blocks+sample.condition, s)
		}
	}
	var basis inference.Basis
	for j, column := range columns {
		switch {
		case column == nil:
		case j < d.blocks: // no two share a sample, so they are orthogonal already
			basis = append(basis, inference.Basis{}.With(column)...)
		default:
			basis = basis.With(column)
		}
	}
	return basis
}

func squareRoots(values []float64) []float64 {
	roots := make([]float64, len(values))
	for i, v := range values {
		roots[i] = math.Sqrt(v)
	}
	return roots
}

func (d *design) weighted(weights []float64) *model {
	m := &model{roots: squareRoots(weights)}
	m.basis = d.span(m.roots, 0)
	m.df = float64(d.replicates(0, weights) - len(m.basis))
	for c := 1; c < len(d.conditions); c++ {
		m.df += float64(d.replicates(c, weights))
		own := make([]float64, len(weights))
		for s, sample := range d.samples {
			if sample.condition == c {
				own[s] = m.roots[s]
			}
		}
		var contrast []float64
		if others := d.span(m.roots, c); len(others) < len(m.basis) {
			rest := others.Residual(own)
			contrast = inference.Times(rest, m.roots)
			simd.Scale(1/simd.Dot(rest, rest), contrast)
		}
		m.contrasts = append(m.contrasts, contrast)
		m.testable = append(m.testable, contrast != nil && min(d.replicates(0, weights), d.replicates(c, weights)) > 1)
	}
	return m
}

// residuals returns those of some values, each times the root of its weight.
func (m *model) residuals(values []float64) []float64 {
	return m.basis.Residual(inference.Times(values, m.roots))
}

// extra estimates the variance that every sample has beyond what its weight stands for (DerSimonian and Laird 1986).
func (m *model) extra(residuals []float64) float64 {
	reach := simd.Dot(m.roots, m.roots)
	for _, axis := range m.basis {
		weighed := inference.Times(axis, m.roots)
		reach -= simd.Dot(weighed, weighed)
	}
	return (simd.Dot(residuals, residuals) - m.df) / reach
}

// evenness is the share of a variance's degrees of freedom that count (Satterthwaite 1946). It is 1 if the conditions
// vary alike, and a half if all the variance is in one of two, as for a gene that is off in the other.
func (d *design) evenness(m *model, residuals []float64) float64 {
	squares, counts := make([]float64, len(d.conditions)), make([]float64, len(d.conditions))
	for s, sample := range d.samples {
		if m.roots[s] > 0 {
			squares[sample.condition] += residuals[s] * residuals[s]
			counts[sample.condition]++
		}
	}
	total, spread, free := 0.0, 0.0, 0.0
	for c, count := range counts {
		if count > 1 {
			total, spread, free = total+squares[c], spread+squares[c]*squares[c]/(count-1), free+count-1
		}
	}
	if spread == 0 {
		return 1
	}
	return total * total / (spread * free)
}
