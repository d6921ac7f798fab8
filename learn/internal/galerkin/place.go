// Package galerkin turns questions about functions on an atlas into small linear systems.
//
// A [Basis] covers the atlas with patches whose weights w sum to 1, and holds the functions
// w times a monomial of the patch's coordinates. Its size follows the atlas, not the points.
// [Sum] adds products of those functions and their gradients over any points, in blocks.
package galerkin

import (
	"cmp"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stored"
)

// A point is far from the atlas past this many times the noise there, plus this share of the
// scale. That is about twice what Support allows, so that no cell of an ordinary tail is refused.
const farNoises, farScales = 6, 0.5

// Place is where functions are evaluated for a point.
type Place struct {
	// Point is the projection onto thin charts. Among soft charts it is the point
	// itself, since how cells scatter into a valley is what joins its two sides.
	Point []float64
	Frame []float64 // the tangent space, or empty among soft charts
	Chart int
	Far   bool
}

// Locator finds places, for one goroutine.
type Locator struct {
	data   stored.Model
	cursor *atlas.Cursor
}

// NewLocator returns a locator on the model.
func NewLocator(model *atlas.Model) *Locator { return &Locator{model.Stored(), atlas.NewCursor(model)} }

// Locate fills p with the place of x.
func (l *Locator) Locate(p *Place, x []float64) {
	c := l.cursor
	c.Project(x)
	limit, loose := farScales*c.Scale, false
	charts, weights := c.Members()
	for i, chart := range charts {
		limit += farNoises * weights[i] * l.data.Charts[chart].Noise
		loose = loose || chart >= l.data.NumThin()
	}
	p.Chart, p.Far = c.Chart, dense.Distance(x, c.Point) > limit
	if loose {
		p.Point, p.Frame = append(p.Point[:0], x...), p.Frame[:0]
	} else {
		p.Point, p.Frame = append(p.Point[:0], c.Point...), append(p.Frame[:0], c.Frame[:l.data.DimOf(c.Chart)*len(x)]...)
	}
}

// Directions returns the number of values in a gradient at the place.
func (p *Place) Directions() int { return cmp.Or(len(p.Frame)/len(p.Point), len(p.Point)) }

// Reduce writes some ambient vectors in those directions.
func (p *Place) Reduce(dst, vectors []float64) {
	if len(p.Frame) == 0 {
		copy(dst, vectors)
		return
	}
	simd.MulT(dst, vectors, p.Frame, len(vectors)/len(p.Point), len(p.Point), p.Directions())
}

// Expand undoes Reduce for tangent vectors.
func (p *Place) Expand(dst, reduced []float64) {
	if len(p.Frame) == 0 {
		copy(dst, reduced)
		return
	}
	simd.Mul(dst, reduced, p.Frame, len(reduced)/p.Directions(), p.Directions(), len(p.Point))
}
