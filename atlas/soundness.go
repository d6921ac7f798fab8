package atlas

import (
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stored"
)

// soundness returns the name of the first part of a model that evaluation could not rely on, if any.
func soundness(data *stored.Model) (fault string) {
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
		if fault := chartSoundness(c, data.Dim, data.AmbientDim); fault != "" {
			return fault
		}
	}
	return ""
}

func chartSoundness(c *stored.Chart, d, ambient int) (fault string) {
	const least = 1e-100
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
