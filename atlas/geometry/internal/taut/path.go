// Package taut pulls a path on an atlas's surface taut, which makes it a geodesic.
//
// A path is a polygon whose vertices lie on the surface. Its energy is half the
// sum of its squared sides, plus a stiff spring on each vertex that is past the
// data's edge. The least energy has equal sides and no turn within the surface.
package taut

import (
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/walk"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// MaxSides bounds the sides of a path before it is refined.
const MaxSides = 1 << 13

// edgeStiffness is that of the springs, where each side's is 1.
const edgeStiffness = 8

// Path is a polygon on the surface. The zero value is ready for use.
type Path struct {
	Points dense.Matrix // the vertices
	Frames dense.Matrix // the tangent frame at each, d x D a row

	energy   float64
	gradient dense.Matrix // of the energy: tangent, and zero at the ends
	outside  []bool
	normals  dense.Matrix // for a vertex outside, the unit inward direction in its frame
}

func resize(m *dense.Matrix, rows, cols int) {
	*m = dense.Matrix{Rows: rows, Cols: cols, Data: slices.Grow(m.Data[:0], rows*cols)[:rows*cols]}
}

// Sides returns the number of sides.
func (p *Path) Sides() int { return p.Points.Rows - 1 }

// Measure is the length of a path over the surface.
type Measure struct {
	Length float64
	// Shortfall is the share of it that the polygon lacks along its gentle stretches.
	Shortfall float64
	// Steep says that some side may span a crease, and Torn that the path jumps from one sheet to another.
	Steep, Torn bool
	// Corner is the vertex at which the path turns off the surface most, if it does so sharply, and otherwise 0.
	Corner int
	// Slack says that the path was left as it lay.
	Slack bool
}

// steepSide is the squared sine of the angle between a side and the surface, at either end, past which it may span a crease.
// Past cornerSide it may change sheets.
const steepSide, cornerSide = 0.15 * 0.15, 0.4 * 0.4

// Measure returns the length of the curve through the vertices. On a gentle stretch the shortfall goes as the
// square of the side, so the polygon through every other vertex lacks four times as much. A steep one is walked.
func (u *Puller) Measure(p *Path) (m Measure) {
	if p.Sides() == 1 {
		return Measure{Length: dense.Distance(p.Points.Row(0), p.Points.Row(1))}
	}
	sharpest := cornerSide
	steep := func(i int) bool {
		a, b := p.Points.Row(i), p.Points.Row(i+1)
		steepness := max(walk.Steepness(a, b, p.Frames.Row(i)), walk.Steepness(a, b, p.Frames.Row(i+1)))
		if steepness > sharpest {
			m.Corner, sharpest = max(i, 1), steepness
		}
		return steepness > steepSide
	}
	for i := 0; i+2 <= p.Sides(); i += 2 {
		a, b, c := p.Points.Row(i), p.Points.Row(i+1), p.Points.Row(i+2)
		if !u.soft && (steep(i) || steep(i+1)) {
			first, tornFirst := u.walker.Length(a, b)
			second, tornSecond := u.walker.Length(b, c)
			m.Length, m.Steep, m.Torn = m.Length+first+second, true, m.Torn || tornFirst || tornSecond
			continue
		}
		sides := dense.Distance(a, b) + dense.Distance(b, c)
		m.Length += sides
		m.Shortfall += max(0, sides-dense.Distance(a, c)) / 3
	}
	m.Length += m.Shortfall
	m.Shortfall /= m.Length
	return m
}

// Puller lays, refines and tightens paths, for one goroutine.
type Puller struct {
	cursor                *atlas.Cursor
	dim, ambient          int
	floor                 float64
	coastal               bool // whether the path has come near the data's edge since it was laid
	soft                  bool // the atlas has soft charts
	trial                 Path
	walker                walk.Walker
	inward, local, sample []float64
	step                  dense.Matrix
	chain                 chain
	history               history
}

// NewPuller returns a puller that moves the given cursor as it pleases, and
// takes no tolerance below floor.
func NewPuller(cursor *atlas.Cursor, floor float64) *Puller {
	ambient := len(cursor.Point)
	d := len(cursor.Frame) / ambient
	return &Puller{
		cursor: cursor, walker: walk.New(cursor), dim: d, ambient: ambient, floor: floor, soft: soft.PlaceOf(&cursor.Site) != nil,
		inward: make([]float64, ambient), local: make([]float64, d), sample: make([]float64, ambient),
	}
}

// shape gives p its number of sides and the frames at its ends.
func (u *Puller) shape(p *Path, sides int, first, last []float64) {
	resize(&p.Points, sides+1, u.ambient)
	resize(&p.gradient, sides+1, u.ambient)
	resize(&p.Frames, sides+1, u.dim*u.ambient)
	resize(&p.normals, sides+1, u.dim)
	p.outside = slices.Grow(p.outside[:0], sides+1)[:sides+1]
	copy(p.Frames.Row(0), first)
	copy(p.Frames.Row(sides), last)
}

// shapeTrial gives the trial path the ends of p.
func (u *Puller) shapeTrial(p *Path, sides int) {
	u.shape(&u.trial, sides, p.Frames.Row(0), p.Frames.Row(p.Sides()))
}

// Lay puts p along a polygon near the surface, whose ends lie on it and have the
// given frames. The number of sides is 1 or even.
func (u *Puller) Lay(p *Path, polygon dense.Matrix, sides int, first, last []float64) {
	u.coastal = false
	u.shape(p, sides, first, last)
	dense.Resample(p.Points, polygon)
	u.land(p, 1)
}

// Refine halves the sides of p.
func (u *Puller) Refine(p *Path) {
	sides := p.Sides()
	u.shapeTrial(p, 2*sides)
	for i := range sides + 1 {
		copy(u.trial.Points.Row(2*i), p.Points.Row(i))
		copy(u.trial.Frames.Row(2*i), p.Frames.Row(i))
	}
	for i := range sides {
		a, b, middle := p.Points.Row(i), p.Points.Row(i+1), u.trial.Points.Row(2*i+1)
		for k := range middle {
			middle[k] = (a[k] + b[k]) / 2
		}
		// The bend at the two vertices tells how far the curve bows over the side.
		for _, j := range [2]int{max(i, 1), min(i+1, sides-1)} {
			before, at, after := p.Points.Row(j-1), p.Points.Row(j), p.Points.Row(j+1)
			for k := range middle {
				middle[k] += ((at[k] - before[k]) + (at[k] - after[k])) / 16
			}
		}
	}
	// The old vertices are on the surface already, and need another look only for their springs.
	if u.coastal {
		u.land(&u.trial, 1)
	} else {
		u.land(&u.trial, 2)
	}
	*p, u.trial = u.trial, *p
}

// Leaks reports whether p strays from the data by much of a side. Its sides are
// then too long for a narrow gap, through which pulling may have drawn it.
func (u *Puller) Leaks(p *Path) bool {
	if !u.coastal {
		return false
	}
	x := u.sample
	for i := range p.Sides() {
		a, b := p.Points.Row(i), p.Points.Row(i+1)
		for _, t := range [2]float64{0, 0.5} {
			for k := range x {
				x[k] = a[k] + t*(b[k]-a[k])
			}
			u.cursor.Probe(x)
			if depth := u.cursor.Depth(u.inward); -depth > dense.Norm(u.inward)*dense.Distance(a, b)/3 {
				return true
			}
		}
	}
	return false
}

// land moves every stride-th inner vertex onto the surface, and finds the energy and its gradient.
func (u *Puller) land(p *Path, stride int) {
	if u.soft {
		u.settle(p, stride)
		return
	}
	c, sides := u.cursor, p.Sides()
	p.energy = 0
	clear(p.gradient.Data)
	clear(p.outside)
	for i := 1; i < sides; i += stride {
		x := p.Points.Row(i)
		near := max(1e-3, 4*u.floor) * simd.SqDist(x, p.Points.Row(i-1))
		for round, moved := 0, math.Inf(1); round < 4 && moved > near; round++ {
			c.Probe(x)
			moved = simd.SqDist(x, c.Point)
			copy(x, c.Point)
		}
		copy(p.Frames.Row(i), c.Frame)
		depth := c.Depth(u.inward)
		u.coastal = u.coastal || depth < 1
		if depth >= 0 {
			continue
		}
		if slope := dense.Norm(u.inward); slope > 0 {
			stray := min(-depth/slope, c.Scale)
			p.outside[i], p.energy = true, p.energy+edgeStiffness*stray*stray/2
			simd.Scale(1/slope, u.inward)
			simd.MulT(p.normals.Row(i), u.inward, c.Frame, 1, u.ambient, u.dim)
			simd.Axpy(-edgeStiffness*stray, u.inward, p.gradient.Row(i))
		}
	}
	for i := range sides {
		before, at := p.Points.Row(i), p.Points.Row(i+1)
		p.energy += simd.SqDist(before, at) / 2
		if i+1 == sides {
			break
		}
		after, gradient := p.Points.Row(i+2), p.gradient.Row(i+1)
		for k := range gradient {
			gradient[k] += (at[k] - before[k]) + (at[k] - after[k])
		}
		simd.MulT(u.local, gradient, p.Frames.Row(i+1), 1, u.ambient, u.dim)
		simd.Mul(gradient, u.local, p.Frames.Row(i+1), 1, u.dim, u.ambient)
	}
}
