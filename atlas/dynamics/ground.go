// Package dynamics analyses a vector field on an atlas: where its tangent part vanishes, and
// which way noise most likely takes from one point to another. Only the tangent part counts.
// Among soft charts that is the part along the directions which count more than half.
package dynamics

import (
	"context"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/atlas/flow"
	"atlaslearn/atlas/geometry"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

const (
	// mostMarks is the number of points from which searches begin.
	mostMarks = 3000
	// coreRounds brings a point to the core of soft charts, which follows it part of the way.
	coreRounds = 6
	// differenceStep, in scales, is long enough for the precision of a projection.
	differenceStep = 1e-3
)

// spot is a point of the surface, and the field there.
type spot struct {
	point, velocity []float64 // the velocity is tangent
	frame           dense.Matrix
	scale           float64
	chart           int
	soft, inside    bool
}

// ground puts points on the surface, for one goroutine.
type ground struct {
	cursor   *atlas.Cursor
	evaluate func(dst, x []float64)
	eigen    *dense.Eigen
	dim      int
}

func newGround(a atlas.Atlas, field flow.Field) *ground {
	return &ground{atlas.NewCursor(a), field.NewEvaluator(), dense.NewEigen(a.Dim()), a.Dim()}
}

// survey returns the field's mean speed, and points from all over the atlas.
func survey(ctx context.Context, a atlas.Atlas, field flow.Field) (speed float64, marks dense.Matrix, err error) {
	scales, err := flow.Survey(ctx, a, field)
	if err != nil {
		return 0, marks, err
	}
	if !(scales.Speed > 0) {
		return 0, marks, check.Errorf("the field is zero on the atlas; fit it to the same coordinates")
	}
	if fitted, ok := a.(atlas.Fitted); ok {
		marks, _ = fitted.Anchors()
		return scales.Speed, dense.Select(marks, anchors.SampleRows(marks.Rows, min(marks.Rows, mostMarks), 0)), nil
	}
	marks, err = geometry.NewSolver(a).Sample(ctx, mostMarks, 0)
	return scales.Speed, marks, err
}

// land returns the spot beneath x. Among soft charts it has that many directions, or for 0, those that count.
func (g *ground) land(x []float64, directions int) spot {
	g.cursor.Project(x)
	s := spot{point: slices.Clone(g.cursor.Point), velocity: make([]float64, len(x)), soft: soft.Loose(&g.cursor.Site)}
	if s.soft {
		g.toCore(&s, directions)
	} else {
		s.frame = dense.Matrix{Cols: len(x), Data: slices.Clone(g.cursor.Frame)}
		for s.frame.Rows < g.dim && dense.Norm(s.frame.Row(s.frame.Rows)) > 0 {
			s.frame.Rows++
		}
		s.inside = g.cursor.Depth(s.velocity) > edgeDepth
	}
	s.scale, s.chart = g.cursor.Scale, g.cursor.Chart
	g.evaluate(s.velocity, s.point)
	s.keepTangent(s.velocity)
	return s
}

// A spot is inside the data if it is deeper than edgeDepth, or among soft charts, within edgeWidths of its core.
const edgeDepth, edgeWidths = 0.05, 1.5

func (g *ground) toCore(s *spot, directions int) {
	normal := make([]float64, len(s.point))
	for round := range coreRounds {
		g.cursor.Probe(s.point)
		place := soft.PlaceOf(&g.cursor.Site)
		if round%3 == 0 {
			s.frame = g.countedAxes(directions)
			directions = s.frame.Rows
		}
		copy(normal, place.Offset)
		s.keepTangent(normal)
		s.inside = dense.Norm(normal) < edgeWidths*place.Width && !soft.Adrift(&g.cursor.Site)
		simd.Sub(normal, place.Offset, normal)
		simd.Sub(s.point, s.point, normal)
	}
}

// countedAxes returns the leading eigenvectors of the soft projector where the cursor is.
func (g *ground) countedAxes(count int) dense.Matrix {
	d, ambient := g.dim, len(g.cursor.Point)
	images, small, shares := dense.New(d, ambient), make([]float64, d*d), make([]float64, d)
	for i := range d {
		g.cursor.Tangent(images.Row(i), g.cursor.Frame[i*ambient:(i+1)*ambient])
	}
	simd.MulT(small, images.Data, g.cursor.Frame, d, ambient, d)
	g.eigen.Solve(shares, small, small, d)
	if count == 0 {
		for count = 1; count < d && shares[count] > 0.5; count++ {
		}
	}
	axes := dense.New(count, ambient)
	if simd.Mul(axes.Data, small, images.Data, count, d, ambient); !dense.Orthonormalize(axes.Data, count, ambient) {
		copy(axes.Data, g.cursor.Frame)
	}
	return axes
}

func (s *spot) coordinates(v []float64) []float64 {
	along := make([]float64, s.frame.Rows)
	simd.MulT(along, v, s.frame.Data, 1, len(v), len(along))
	return along
}

func (s *spot) keepTangent(v []float64) {
	simd.Mul(v, s.coordinates(v), s.frame.Data, 1, s.frame.Rows, len(v))
}

// moved returns the spot's point after a step in its frame.
func (s *spot) moved(step []float64, share float64) []float64 {
	x := slices.Clone(s.point)
	for i, along := range step {
		simd.Axpy(share*along, s.frame.Row(i), x)
	}
	return x
}

// derivatives returns, in each row, that of the tangent velocity along a row of the frame.
// On a surface this includes the turning of the tangent space; soft charts are flat.
func (g *ground) derivatives(s spot) dense.Matrix {
	out, value := dense.New(s.frame.Rows, len(s.point)), make([]float64, len(s.point))
	for i := range out.Rows {
		for _, step := range []float64{differenceStep * s.scale, -differenceStep * s.scale} {
			x := slices.Clone(s.point)
			if simd.Axpy(step, s.frame.Row(i), x); s.soft {
				g.evaluate(value, x)
				s.keepTangent(value)
			} else {
				g.cursor.Settle(x)
				g.evaluate(value, g.cursor.Point)
				g.cursor.Tangent(value, value)
			}
			simd.Axpy(0.5/step, value, out.Row(i))
		}
	}
	return out
}

// landAll lands every row.
func landAll(ctx context.Context, a atlas.Atlas, field flow.Field, points dense.Matrix) ([]spot, error) {
	spots := make([]spot, points.Rows)
	return spots, parallel.ForWith(ctx, points.Rows, 16, func() *ground { return newGround(a, field) }, func(g *ground, lo, hi int) error {
		for i := lo; i < hi; i++ {
			spots[i] = g.land(points.Row(i), 0)
		}
		return nil
	})
}

func pointsOf(spots []spot) dense.Matrix {
	points := dense.New(len(spots), len(spots[0].point))
	for i, s := range spots {
		copy(points.Row(i), s.point)
	}
	return points
}
