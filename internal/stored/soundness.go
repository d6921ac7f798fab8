package stored

import (
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// Fault returns the name of the first part of a model that evaluation could not rely on, if any.
func (data *Model) Fault() string {
	count := len(data.Charts)
	if slices.ContainsFunc(data.Labels, func(label int32) bool { return label < 0 || int(label) >= count }) {
		return "labels"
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
		if fault := c.fault(data.Dim, data.AmbientDim); fault != "" {
			return fault
		}
	}
	return ""
}

func (c *Chart) fault(d, ambient int) string {
	const least, greatest = 1e-100, 1e150
	for _, values := range [][]float64{
		c.Center, c.Basis, c.Spread, c.Coefficients, c.Covariance, c.Domain.Center, c.Domain.Shape,
		c.Ambient.Center, c.Ambient.Shape, c.Samples, c.Reach, {c.Residual, c.Noise, c.Directions, c.Damping},
	} {
		if slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) < greatest) }) {
			return "a chart's value"
		}
	}
	switch {
	case c.Own < 1 || c.Own > len(c.Reach):
		return "n_own"
	case slices.Min(c.Spread) < least:
		return "spread"
	case slices.Min(c.Reach) < least:
		return "reach"
	}
	for a := range d {
		if c.Domain.Shape[a*d+a] < least {
			return "domain_shape"
		}
	}
	gram := make([]float64, d*d)
	simd.MulT(gram, c.Basis, c.Basis, d, ambient, d)
	if !(dense.Distance(gram, dense.Identity(d).Data) < 1e-6) {
		return "basis"
	}
	if !(dense.Norm(c.Coefficients) < 1e12*math.Max(slices.Max(c.Spread), c.Noise)) {
		return "coefficients"
	}
	return ""
}
