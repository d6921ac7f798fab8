package geometry

import (
	"context"
	"errors"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/deltanet"
	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/atlas/geometry/internal/taut"
	"atlaslearn/internal/dense"
)

const (
	maxRoutes  = 4
	maxRetries = 3
	// sidesPerLink bounds the work where one chart on the way is far smaller than the rest.
	sidesPerLink = 8
	// The tolerances are shares of a path's energy: enough to compare routes, to
	// give a length, and to give a direction, whose error goes as their root.
	routeTolerance     = 1e-4
	lengthTolerance    = 1e-5
	directionTolerance = 1e-9
	// maxShortfall is the share of its length that a polygon may lack before it is refined again.
	maxShortfall = 0.01
	// zigzag is the most, as a share, by which a route on a surface is longer than its geodesic.
	zigzag = 0.07
	// straightShare is the share of a chart's scale below which the chord is the geodesic.
	straightShare = 1e-3
)

// straightener is the accurate calculus: it pulls the net's routes taut, and keeps the shortest.
type straightener struct {
	router
	puller      *taut.Puller
	path, rival taut.Path
	found       taut.Measure // of path, as it was first found
	carrier
}

func newStraightener(a atlas.Atlas, net *deltanet.Net) *straightener {
	s := &straightener{router: newRouter(a, net), carrier: newCarrier(a.Dim(), a.AmbientDim())}
	// On a rough surface the frames miss the tangents, and the energy's last digits are out of reach.
	s.puller = taut.NewPuller(s.cursor, math.Pow(min(net.Roughness, 0.2), 3))
	return s
}

// sides returns the number of sides with which to begin on a polygon through the nodes.
func (s *straightener) sides(polygon atlas.Matrix, nodes []int32) int {
	length := 0.0
	for i := range polygon.Rows - 1 {
		length += dense.Distance(polygon.Row(i), polygon.Row(i+1))
	}
	scale := s.finder.Scale(s.ends[1].Chart)
	if length < straightShare*scale {
		return 1
	}
	// A side is short for the charts' curvature, and for the holes that the net can see.
	side := func(chart int) float64 {
		scale := s.finder.Scale(chart)
		return min(0.75*scale, max(4*s.finder.Spacing(chart), scale/8))
	}
	mean := 1 / side(s.ends[1].Chart)
	most := mean
	for _, node := range nodes {
		density := 1 / side(s.finder.Charts[node])
		mean, most = mean+density, max(most, density)
	}
	mean /= float64(len(nodes) + 1)
	return 2 * int(math.Ceil(min(length*max(mean, min(most/1.5, 4*mean)), float64(sidesPerLink*(len(nodes)+2)), taut.MaxSides)/2))
}

// straighten leaves in s.path the shortest geodesic that one of the routes from
// the roots to the second end leads to, and returns its root.
func (s *straightener) straighten(ctx context.Context, routes []deltanet.Route, roots []deltanet.End, frames [][]float64) (root int, err error) {
	if len(routes) == 0 {
		return 0, errApart
	}
	var chosen deltanet.Route
	for i, route := range routes {
		found, err := s.pull(ctx, roots[route.Root].Point, frames[route.Root], route)
		if err != nil {
			return 0, err
		}
		if i == 0 || (s.found.Torn && !found.Torn) || (found.Torn == s.found.Torn && found.Length < s.found.Length) {
			s.path, s.rival, s.found, chosen = s.rival, s.path, found, route
		}
	}
	coarse := s.found
	for round := 0; round == 0 || (round == 1 && s.found.Shortfall > maxShortfall && !s.finder.Rough()); round++ {
		if err := s.refine(ctx, lengthTolerance); err != nil {
			return 0, err
		}
		s.found = s.puller.Measure(&s.path)
		s.found.Slack = coarse.Slack
	}
	if s.doubt = chosen.Doubt; s.found.Corner > 0 {
		s.cursor.Probe(s.path.Points.Row(s.found.Corner))
		s.doubt |= s.finder.Doubts.Near(s.cursor.Chart, s.cursor.Point)
	}
	if (s.found.Torn && !coarse.Torn) || s.slipped(s.found, chosen) {
		// The finer path may have found a fold that the coarse one stepped through.
		coarse.Length = max(coarse.Length, s.found.Length)
		s.found = coarse
	}
	if s.found.Torn {
		s.doubt |= doubt.Jump
	}
	return chosen.Root, nil
}

// pull leaves in s.rival the route through the nodes, pulled taut. If that draws it through a narrow gap in the
// data or onto another sheet, it starts again with shorter sides, and in the end leaves a route that tears as it lay.
func (s *straightener) pull(ctx context.Context, start, frame []float64, route deltanet.Route) (taut.Measure, error) {
	polygon := s.trace(start, route.Nodes)
	sides := s.sides(polygon, route.Nodes)
	for retries := 0; ; retries++ {
		s.puller.Lay(&s.rival, polygon, sides, frame, s.frames[1])
		if err := s.puller.Tighten(ctx, &s.rival, routeTolerance); err != nil {
			return taut.Measure{}, err
		}
		found, last := s.puller.Measure(&s.rival), retries == maxRetries || 2*sides > taut.MaxSides
		if found.Torn = found.Torn || s.slipped(found, route); found.Torn && last {
			s.puller.Lay(&s.rival, polygon, sides, frame, s.frames[1])
			found = s.puller.Measure(&s.rival)
			found.Slack = true
			return found, nil
		}
		if sides *= 2; last || (!found.Torn && (s.finder.Rough() || !s.puller.Leaks(&s.rival))) {
			return found, nil
		}
	}
}

// slipped reports whether a path over creases has gained more than its route's zigzag explains, and so went through a thin part.
func (s *straightener) slipped(found taut.Measure, route deltanet.Route) bool {
	return found.Steep && s.dim == 2 && !s.finder.Rough() && found.Length < (1-zigzag)*route.Length
}

func (s *straightener) refine(ctx context.Context, tolerance float64) error {
	if s.path.Sides() == 1 {
		return nil
	}
	s.puller.Refine(&s.path)
	if s.finder.Rough() {
		return nil
	}
	return s.tighten(ctx, tolerance)
}

func (s *straightener) tighten(ctx context.Context, tolerance float64) error {
	if s.found.Slack {
		return nil
	}
	return s.puller.Tighten(ctx, &s.path, tolerance)
}

// routeCount returns how many routes to try. On a rough surface their lengths cannot be told apart.
func (s *straightener) routeCount() int {
	if s.finder.Rough() {
		return 1
	}
	return maxRoutes
}

// connect leaves in s.path the geodesic between the ends.
func (s *straightener) connect(ctx context.Context) error {
	_, err := s.straighten(ctx, s.routes(s.routeCount()), s.ends[:1], s.frames[:1])
	return err
}

func (s *straightener) distance(ctx context.Context, x, y []float64) (float64, error) {
	s.placeInOrder(x, y)
	if err := s.connect(ctx); errors.Is(err, errApart) {
		return math.Inf(1), nil
	} else if err != nil {
		return 0, err
	}
	return s.found.Length, nil
}

func (s *straightener) geodesic(ctx context.Context, dst atlas.Matrix, x, y []float64) error {
	s.place(x, y)
	if err := s.connect(ctx); err != nil {
		return err
	}
	if err := s.refine(ctx, directionTolerance); err != nil {
		return err
	}
	return s.spaceOut(ctx, dst, s.path.Points)
}
