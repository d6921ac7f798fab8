package optimize

import (
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// edgeDepth is the depth below which a point counts as on the data's edge.
const edgeDepth = 1e-3

// place is a point of the manifold and what is known there.
type place struct {
	point []float64
	frame []float64 // empty for a closed form
	scale float64   // a length over which the surface is nearly flat

	loose  bool // among soft charts, where every direction is open
	onEdge bool
	inward []float64 // the edge's unit normal, if onEdge
	pinned bool      // descent points out of the data, so only moves along the edge are open

	cost            float64
	ambientGradient []float64
	gradient        []float64 // its part along the open directions
	gradientNorm    float64
}

// space moves between places: by the manifold's formulas if it has them, and otherwise by a cursor.
type space struct {
	formulas atlas.Formulas
	scale    float64

	cursor      *atlas.Cursor
	coordinates []float64
	ahead       []float64
	ends        [2]*place // of a difference; nil until startMeasuring
}

// newSpace returns the space of an atlas, and its place nearest to x.
func newSpace(a atlas.Atlas, name string, x []float64) (*space, *place, error) {
	if len(x) != a.AmbientDim() {
		return nil, nil, check.Errorf("%s has %d values, but a point has %d; pass one ambient point", name, len(x), a.AmbientDim())
	}
	if err := check.Finite(name, x, len(x), 0); err != nil {
		return nil, nil, err
	}
	s := &space{ahead: make([]float64, len(x)), scale: 1}
	closed, ok := a.(atlas.ClosedForm)
	if !ok {
		s.cursor, s.coordinates = atlas.NewCursor(a), make([]float64, a.Dim())
		start := s.newPlace()
		s.cursor.Project(x)
		s.record(start)
		return s, start, nil
	}
	s.formulas = closed.NewFormulas()
	if err := s.formulas.Validate(name, 0, x); err != nil {
		return nil, nil, err
	}
	if bounded, ok := a.(atlas.Bounded); ok {
		s.scale = bounded.Scale(0)
	}
	start := s.newPlace()
	s.formulas.Project(start.point, x)
	return s, start, nil
}

func (s *space) newPlace() *place {
	n := len(s.ahead)
	return &place{
		point: make([]float64, n), frame: make([]float64, len(s.coordinates)*n), scale: s.scale,
		inward: make([]float64, n), ambientGradient: make([]float64, n), gradient: make([]float64, n),
	}
}

// record copies the cursor's site.
func (s *space) record(at *place) {
	copy(at.point, s.cursor.Point)
	copy(at.frame, s.cursor.Frame)
	at.scale, at.pinned, at.loose = s.cursor.Scale, false, soft.Loose(&s.cursor.Site)
	at.onEdge = s.cursor.Depth(at.inward) < edgeDepth && normalize(at.inward) > 0
}

// move goes from one place along t times a tangent vector, and stops at the
// data's edge. From a pinned place it follows the edge.
func (s *space) move(to, from *place, t float64, v []float64) {
	clear(s.ahead)
	simd.Axpy(t, v, s.ahead)
	if s.formulas != nil {
		s.formulas.Retract(to.point, from.point, s.ahead)
		return
	}
	if from.pinned {
		simd.Axpy(1, from.point, s.ahead)
		s.cursor.Settle(s.ahead)
		s.findEdge(to.inward)
	} else {
		s.cursor.Settle(from.point)
		if s.cursor.Retract(s.ahead) {
			s.findEdge(to.inward)
		}
	}
	s.record(to)
}

// findEdge takes Newton steps on the depth, from either side: where the edge
// curves away, a step along it would otherwise leave it.
func (s *space) findEdge(inward []float64) {
	gain, before, expected := 1.0, 0.0, 0.0
	for round := range 20 {
		depth := s.cursor.Depth(inward)
		if depth >= 1 || math.Abs(depth) < 1e-8 || round > 3 && math.Abs(depth) > 0.9*math.Abs(before) {
			break
		}
		slope := normalize(inward)
		if slope == 0 {
			break
		}
		if expected != 0 { // the depth's gradient is approximate, so learn its size from the last step
			gain = stats.Clamp((depth-before)/expected, 0.3, 10)
		}
		length := stats.Clamp(-depth/(gain*slope), -s.cursor.Scale/4, s.cursor.Scale/4)
		before, expected = depth, length*slope
		simd.Scale(length, inward)
		simd.Axpy(1, s.cursor.Point, inward)
		s.cursor.Settle(inward)
	}
	s.cursor.Confine()
}

// longestStep bounds the length of one move.
func (at *place) longestStep() float64 {
	if at.pinned {
		return at.scale / 2
	}
	return 4 * at.scale
}

// open writes the part of v along which a move from the place is open. dst may not be v.
func (s *space) open(dst []float64, at *place, v []float64) {
	if s.formulas != nil {
		s.formulas.Tangent(dst, at.point, v)
		return
	}
	if copy(dst, v); !at.loose {
		simd.MulT(s.coordinates, v, at.frame, 1, len(v), len(s.coordinates))
		simd.Mul(dst, s.coordinates, at.frame, 1, len(s.coordinates), len(dst))
	}
	if at.pinned {
		simd.Axpy(-simd.Dot(dst, at.inward), at.inward, dst)
	}
}

// normalize scales v to length 1, unless it is zero, and returns the length that it had.
func normalize(v []float64) float64 {
	length := dense.Norm(v)
	if length > 0 {
		simd.Scale(1/length, v)
	}
	return length
}
