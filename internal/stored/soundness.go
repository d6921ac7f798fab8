package stored

import (
	"math"
	"slices"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// Fault returns the name of the first part of a model that evaluation could not rely on, if any.
func (data *Model) Fault() string {
	count := len(data.Charts)
	if slices.ContainsFunc(data.Labels, func(label int32) bool { return label < 0 || int(label) >= count }) {
		return "labels"
	}
	if kept := data.Kept; kept.Rows == 1 || len(kept.Data) != kept.Rows*kept.Cols || check.Finite("kept", kept.Data, kept.Cols, 0) != nil {
		return "kept"
	}
	for i := range data.Charts {
		c := &data.Charts[i]
		for at, j := range c.Neighbors {
			if j < 0 || j >= count || j == i || (at > 0 && j <= c.Neighbors[at-1]) {
				return "neighbors"
			}
			if _, mutual := slices.BinarySearch(data.Charts[j].Neighbors, i); !mutual {
				return "neighbors"
			}
		}
		fault := c.frameFault(data.DimOf(i), data.AmbientDim)
		if fault == "" && data.NumSoft > 0 {
			fault = c.softFault()
		}
		if fault == "" && i < data.NumThin() {
			fault = c.polynomialFault(data.DimOf(i))
		}
		if fault != "" {
			return fault
		}
	}
	return ""
}

const least, greatest = 1e-100, 1e150

func (c *Chart) frameFault(d, ambient int) string {
	for _, values := range [][]float64{
		c.Center, c.Basis, c.Spread, c.Coefficients, c.Covariance, c.Domain.Center, c.Domain.Shape,
		c.Ambient.Center, c.Ambient.Shape, c.Samples, c.Reach, c.Nodes, c.Masses, {c.Residual, c.Noise, c.Directions, c.Damping, c.Width},
	} {
		if slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) < greatest) }) {
			return "a chart's value"
		}
	}
	if slices.Min(c.Spread) < least {
		return "spread"
	}
	gram := make([]float64, d*d)
	simd.MulT(gram, c.Basis, c.Basis, d, ambient, d)
	if !(dense.Distance(gram, dense.Identity(d).Data) < 1e-6) {
		return "basis"
	}
	return ""
}

func (c *Chart) softFault() string {
	switch {
	case slices.ContainsFunc(c.Shares, func(share float64) bool { return !(share >= 0 && share <= 1) }):
		return "shares"
	case len(c.Masses) < 1 || len(c.Masses) > MaxNodes || slices.Min(c.Masses) < 1e-6 || slices.Max(c.Masses) > 1e12:
		return "masses"
	case c.Width < least:
		return "width"
	}
	return ""
}

func (c *Chart) polynomialFault(d int) string {
	switch {
	case c.Own < 1 || c.Own > len(c.Reach):
		return "n_own"
	case slices.Min(c.Reach) < least:
		return "reach"
	case !(dense.Norm(c.Coefficients) < 1e12*math.Max(slices.Max(c.Spread), c.Noise)):
		return "coefficients"
	}
	for a := range d {
		if c.Domain.Shape[a*d+a] < least {
			return "domain_shape"
		}
	}
	return ""
}
