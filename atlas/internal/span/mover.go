package span

import "atlaslearn/atlas/internal/surface"

// mover keeps a wide site in step with a narrow one, on which the work is done.
type mover struct {
	surface.Mover
	*Span
	wide, narrow  *surface.Site
	point, vector func(dst, x []float64)
	x             []float64
}

// NewMover returns a mover for a wide site, given the surface of the narrow model.
func (s *Span) NewMover(site *surface.Site, kind surface.Kind) surface.Mover {
	size := s.Model.AmbientDim
	narrow := &surface.Site{Point: make([]float64, size), Frame: make([]float64, s.Model.Dim*size)}
	return &mover{kind.NewMover(narrow), s, site, narrow, s.NewNarrower(true), s.NewNarrower(false), make([]float64, size)}
}

func (m *mover) follow() {
	m.Widen(m.wide.Point, m.narrow.Point, true)
	m.Widen(m.wide.Frame, m.narrow.Frame, false)
	m.wide.Chart, m.wide.Scale = m.narrow.Chart, m.narrow.Scale
}

func (m *mover) move(to func(x []float64), x []float64) {
	m.point(m.x, x)
	to(m.x)
	m.follow()
}

func (m *mover) Probe(x []float64)   { m.move(m.Mover.Probe, x) }
func (m *mover) Settle(x []float64)  { m.move(m.Mover.Settle, x) }
func (m *mover) Project(y []float64) { m.move(m.Mover.Project, y) }

func (m *mover) Depth(inward []float64) float64 {
	depth := m.Mover.Depth(m.x)
	if depth < 1 {
		m.Widen(inward, m.x, false)
	}
	return depth
}

func (m *mover) Confine() bool {
	defer m.follow()
	return m.Mover.Confine()
}

func (m *mover) Tangent(dst, v []float64) {
	m.vector(m.x, v)
	m.Mover.Tangent(m.x, m.x)
	m.Widen(dst, m.x, false)
}

func (m *mover) Retract(v []float64) bool {
	defer m.follow()
	m.vector(m.x, v)
	return m.Mover.Retract(m.x)
}
