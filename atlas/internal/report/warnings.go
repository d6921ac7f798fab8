package report

import (
	"fmt"
	"slices"

	"atlaslearn/internal/monomial"
)

func (r *Report) warnings(dim, thick, soft int) (texts []string) {
	var points, above, below, small int
	var higher []int
	for _, c := range r.Charts {
		points += c.Size
		if c.LocalDim > dim {
			above, higher = above+c.Size, append(higher, c.LocalDim)
		}
		if c.LocalDim < dim {
			below += c.Size
		}
		if c.Size < monomial.Count(dim, 2) {
			small++
		}
	}
	add := func(when bool, format string, args ...any) {
		if when {
			texts = append(texts, fmt.Sprintf(format, args...))
		}
	}
	if 2*above > points {
		slices.Sort(higher)
		add(true, "the dimension looks too low: most points fill about %d dimensions, not %d; raise dim", higher[len(higher)/2], dim)
	}
	add(soft == 0 && 10*below > 7*points, "the dimension may be too high: most charts spread in fewer than %d directions; try a lower dim", dim)
	add(soft == 0 && 10*small > len(r.Charts), "too few points: %d of %d charts have fewer than the %d that determine a quadratic; use fewer charts or more points",
		small, len(r.Charts), monomial.Count(dim, 2))
	add(soft > 0, "%d of %d charts are soft, since their points are not manifold-like: directions count by degree there, and curvature is not measured; see local_dim and manifold_like",
		soft, len(r.Charts))
	add(thick > soft, "%d of %d charts are not manifold-like: their points are nearly as thick as wide, so the surface there is a smooth summary and its geometry is rough; see manifold_like",
		thick-soft, len(r.Charts))
	add(r.Crossings.Rows > 0, "sheets cross near %d points, where the data is not a manifold and results may jump between sheets; see crossings", r.Crossings.Rows)
	add(r.Components > 1, "the data has %d connected components, and distances between them are infinite", r.Components)
	add(r.Outliers > 0, "%d outliers were left out of the fit", r.Outliers)
	return texts
}
