package geometry

import (
	"context"
	"math/rand/v2"

	"atlaslearn/atlas"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// Among soft charts the surface is a solid body with walls. Its geodesics are straight
// but where they lean on a wall, and every direction is open to them.

// openFrame returns the frame of the directions that are open at a cursor, which is empty if all are.
func openFrame(c *atlas.Cursor) []float64 {
	if soft.Loose(&c.Site) {
		return nil
	}
	return c.Frame
}

// keepOpen removes from v what lies outside such a frame. scratch holds a value for each of its rows.
func keepOpen(v, frame, scratch []float64) {
	if d := len(frame) / len(v); d > 0 {
		simd.MulT(scratch[:d], v, frame, 1, len(v), d)
		simd.Mul(v, scratch[:d], frame, 1, d, len(v))
	}
}

// softCalculus is the accurate calculus of an atlas with soft charts.
type softCalculus struct{ *straightener }

func (s softCalculus) follow(ctx context.Context, x, y []float64) error {
	s.place(x, y)
	if err := s.connect(ctx); err != nil {
		return err
	}
	return s.puller.Tighten(ctx, &s.path, directionTolerance)
}

// heading writes the unit direction of the path at a vertex, within the frame there.
func (s softCalculus) heading(dst []float64, vertex int, frame []float64) {
	simd.Sub(dst, s.path.Points.Row(min(vertex+1, s.path.Sides())), s.path.Points.Row(max(vertex-1, 0)))
	keepOpen(dst, frame, s.local)
	setLength(dst, 1)
}

func (s softCalculus) log(ctx context.Context, dst, x, y []float64) error {
	if err := s.follow(ctx, x, y); err != nil {
		return err
	}
	length := s.puller.Measure(&s.path).Length
	s.heading(dst, 0, s.frames[0])
	simd.Scale(length, dst)
	return nil
}

// transport turns v with the path, by the least rotation from each heading to the next.
func (s softCalculus) transport(ctx context.Context, dst, x, y, v []float64) error {
	if err := s.follow(ctx, x, y); err != nil {
		return err
	}
	copy(dst, v)
	keepOpen(dst, s.frames[0], s.local)
	length, before, after := dense.Norm(dst), s.chord, s.turned
	s.heading(before, 0, s.frames[0])
	for vertex := 1; vertex <= s.path.Sides(); vertex++ {
		s.cursor.Probe(s.path.Points.Row(vertex))
		s.heading(after, vertex, openFrame(s.cursor))
		if cosine := simd.Dot(before, after); cosine > -0.99 {
			along, across := simd.Dot(dst, before), (simd.Dot(dst, before)+simd.Dot(dst, after))/(1+cosine)
			simd.Axpy(-across, before, dst)
			simd.Axpy(2*along-across, after, dst)
		}
		keepOpen(dst, openFrame(s.cursor), s.local)
		before, after = after, before
	}
	setLength(dst, length)
	return nil
}

// newSoftDraw scatters points about the anchors. Parts of different dimensions have no common volume to be uniform in.
func newSoftDraw(a atlas.Atlas, anchors atlas.Matrix) func(dst []float64, random *rand.Rand) error {
	cursor := atlas.NewCursor(a)
	return func(dst []float64, random *rand.Rand) error {
		cursor.Probe(anchors.Row(random.IntN(anchors.Rows)))
		for i := range dst {
			dst[i] = random.NormFloat64() * soft.PlaceOf(&cursor.Site).Width / 2
		}
		cursor.Tangent(dst, dst)
		simd.Axpy(1, cursor.Point, dst)
		cursor.Project(dst)
		copy(dst, cursor.Point)
		return nil
	}
}

// softCurvature measures the thin charts of a model as they are. A soft chart is flat: its
// curvature is 0, with the error of a sphere as small as the chart, which it could not show.
func softCurvature(model *atlas.Model) func() rowFunc {
	data := model.Stored()
	var thin *atlas.Model
	if data.NumThin() > 0 {
		thin = atlas.NewModel(data.ThinPart())
	}
	return func() rowFunc {
		cursor := atlas.NewCursor(model)
		var onThin *bender
		if thin != nil {
			onThin = newBender(thin)
		}
		return func(dst []float64, row int, in [][]float64) error {
			if cursor.Project(in[0]); !soft.Loose(&cursor.Site) {
				return onThin.measure(dst, row, in)
			}
			planes := 1
			if dim := data.Charts[cursor.Chart].LocalDim; len(in) == 1 {
				planes = max(2, dim*(dim-1))
			}
			dst[0], dst[1] = 0, float64(planes)/stats.Square(model.Scale(cursor.Chart))
			return nil
		}
	}
}
