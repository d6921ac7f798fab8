package flow

import (
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// relaxLength is the distance, in chart sizes, that the field travels while an
// offset from the surface decays by a factor e. A shorter one holds paths closer
// to the surface, and makes the equation stiffer.
const relaxLength = 0.5

const noChart = -1

// site is what a cursor found at one point, kept until the field's value arrives.
type site struct {
	atlas.Site
	job                         *job
	offset, inward, coordinates []float64
	dim                         float64 // how many directions count
	depth                       float64
	covered                     float64 // by a timed field, where the data alone would hold the path
	loose                       bool    // soft charts count here, and place describes them
	place                       soft.Place
	flat                        bool // the surface is the whole ambient space
	// The speeds of the field and of its tangent part, set by drift.
	fieldSpeed, tangentSpeed float64
}

func newSite(j *job) *site {
	a := j.atlas
	s := &site{job: j, dim: float64(a.Dim()), flat: j.Ambient, coordinates: make([]float64, a.Dim())}
	s.Frame = make([]float64, a.Dim()*a.AmbientDim())
	allocate(a.AmbientDim(), &s.Point, &s.offset, &s.inward)
	return s
}

// begin probes the start of a path, where the cursor has just projected it.
func (s *site) begin(cursor *atlas.Cursor, x []float64) {
	s.Chart, s.Scale, s.depth = noChart, cursor.Scale, 1
	s.probe(cursor, x)
}

func (s *site) probe(cursor *atlas.Cursor, x []float64) {
	if s.flat {
		copy(s.Point, x)
		return
	}
	cursor.Probe(x)
	simd.Sub(s.offset, x, cursor.Point)
	copy(s.Point, cursor.Point)
	s.Chart, s.Scale = cursor.Chart, cursor.Scale
	s.dim = float64(len(s.coordinates))
	if s.loose = soft.Loose(&cursor.Site); s.loose {
		s.place.CopyFrom(soft.PlaceOf(&cursor.Site))
		if s.place.ThinShare > 0 {
			copy(s.Frame, cursor.Frame)
		}
		copy(s.Point, x)
		length := dense.Norm(s.place.Offset)
		if s.covered = 0; s.job.timed != nil && length > s.place.Calm+wallWidths*s.place.Width {
			s.covered = s.job.timed.Covers(x)
		}
		if farthest := s.place.Calm + farthestWidths*s.place.Width; length > farthest {
			simd.Axpy((farthest/length-1)*(1-s.covered), s.place.Offset, s.Point)
		}
		s.depth, s.dim = 1, s.place.Counted
		return
	}
	copy(s.Frame, cursor.Frame)
	s.depth = cursor.Depth(s.inward)
}

// tangent writes the tangent part of v to dst, which may be v.
func (s *site) tangent(dst, v []float64) {
	if s.flat {
		copy(dst, v)
		return
	}
	if s.loose {
		s.place.Tangent(dst, v, s.Frame)
		return
	}
	simd.MulT(s.coordinates, v, s.Frame, 1, len(v), len(s.coordinates))
	simd.Mul(dst, s.coordinates, s.Frame, 1, len(s.coordinates), len(dst))
}

// drift writes the tangent part of the field's value, with its outward part
// faded near the data's edge and reversed beyond it.
func (s *site) drift(dst, value []float64) {
	s.tangent(dst, value)
	s.fieldSpeed, s.tangentSpeed = dense.Norm(value), dense.Norm(dst)
	if s.loose {
		s.steer(dst, value)
	}
	if s.depth >= 1 {
		return
	}
	if along := simd.Dot(dst, s.inward); along < 0 {
		// Where the depth is level there is no outward direction, and the fade must vanish smoothly.
		level := 0.05 / s.Scale
		fade := math.Min(1-s.depth, 2)
		simd.Axpy(-fade*along/(simd.Dot(s.inward, s.inward)+level*level), s.inward, dst)
	}
}

// velocity is drift plus the pull towards the surface.
func (s *site) velocity(dst, value []float64) {
	if s.drift(dst, value); s.loose {
		return
	}
	simd.Axpy(-s.fieldSpeed/math.Hypot(relaxLength*s.Scale, dense.Norm(s.offset)), s.offset, dst)
}

// blocked reports whether it is the edge that holds a path down to this speed.
func (s *site) blocked(speed float64) bool {
	return (s.loose || s.depth < 0.5) && speed < 0.1*s.tangentSpeed
}
