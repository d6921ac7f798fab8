package boundary

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
)

// maxVertices bounds one curve, and so the work of following it.
const maxVertices = 10_000

// Curve is a connected piece of a flow or of the boundary: its points in order,
// one a row. A closed curve ends with a copy of its first point, and the flow of
// a round cluster is one point.
type Curve = atlas.Matrix

// walker steps along a curve.
type walker interface {
	// restart returns to the first point, facing forward (1) or backward (-1).
	restart(sense float64)
	// advance returns a view of the next point, or nil where the curve ends, and
	// the distance within which the curve has met another part.
	advance() (x []float64, reach float64)
}

// polyline is a curve being traced.
type polyline struct {
	points [][]float64
	arc    []float64 // the length up to each point
}

func (p *polyline) add(x []float64) {
	length := 0.0
	if last := len(p.points) - 1; last >= 0 {
		length = p.arc[last] + dense.Distance(x, p.points[last])
	}
	p.points, p.arc = append(p.points, slices.Clone(x)), append(p.arc, length)
}

func (p *polyline) reverse() {
	slices.Reverse(p.points)
	slices.Reverse(p.arc)
	total := p.arc[0]
	for i := range p.arc {
		p.arc[i] = total - p.arc[i]
	}
}

// revisited returns the nearest point within reach that the end has come back to, or -1.
func (p *polyline) revisited(reach float64) int {
	last, found, nearest := len(p.points)-1, -1, reach
	for i := 0; p.arc[last]-p.arc[i] > 4*reach; i++ {
		if d := dense.Distance(p.points[i], p.points[last]); d <= nearest {
			found, nearest = i, d
		}
	}
	return found
}

func (p *polyline) curve(first int) Curve {
	points := p.points[first:]
	return Curve{Rows: len(points), Cols: len(points[0]), Data: slices.Concat(points...)}
}

// trace follows a curve both ways from start, until it closes, ends, or meets itself or one of the others.
func trace(ctx context.Context, w walker, start []float64, others []Curve) (Curve, error) {
	var line polyline
	line.add(start)
	for _, sense := range []float64{1, -1} {
		line.reverse()
		w.restart(sense)
		for len(line.points) < maxVertices {
			if err := ctx.Err(); err != nil {
				return Curve{}, err
			}
			x, reach := w.advance()
			if x == nil {
				break
			}
			// On a crumpled surface a step may fall back to where it was, or land on another fold.
			if moved := dense.Distance(x, line.points[len(line.points)-1]); moved < reach/10 || moved > 3*reach {
				break
			}
			line.add(x)
			met := line.revisited(reach)
			if met >= 0 && line.arc[met] <= reach {
				line.add(line.points[met])
				return line.curve(met), nil
			}
			if met >= 0 || vertexDistance(others, x) <= reach {
				break
			}
		}
	}
	return line.curve(0), nil
}

// vertexDistance returns the ambient distance from x to the nearest point of any curve.
func vertexDistance(curves []Curve, x []float64) float64 {
	nearest := math.Inf(1)
	for _, curve := range curves {
		for i := range curve.Rows {
			nearest = min(nearest, dense.Distance(curve.Row(i), x))
		}
	}
	return nearest
}
