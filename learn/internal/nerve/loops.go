package nerve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/learn/internal/cover"
)

const (
	// A link closes a ring if the way round is this many times its own length. A tighter triangle has no room for a hole.
	detour = 1.7
	// Half as close a touch as usual makes a link worth a look, for the hole decides.
	ringContact = 0.5
	// A ring is a loop if its thinnest rim holds so many more cells than its hole that the log of their ratio, times
	// their difference in standard errors, is leastHole: four times as many, at 2.9 errors. A faint hole needs more cells.
	leastHole = 4
	// Of the hundreds of rings in a cloud one may pass by chance, so witnesses covers must each have one.
	witnesses = 2
	// A flow goes round a loop if, on balance, this share of it runs one way.
	roundShare = 0.5
	// A ring is wide if it spans this share of the marks.
	wideShare = 0.5
)

// Loop is a closed chain of charts round a hole in the cells.
type Loop struct {
	// Cover shows it best. Rings holds its charts there, and in each other cover that has it, in the order of any flow.
	Cover int
	Rings [][]int32
	// Support is the share of the covers in which a ring goes round the same hole.
	Support float64
	// Round says that velocities go round it, and Against that they, or times, run up both its sides.
	Round, Against bool
	Plane
	ring   []int32
	course dense.Matrix
}

// Aside returns the distance from the loop to a point, in units of thickness.
func (l *Loop) Aside(x []float64) float64 {
	least := math.Inf(1)
	for i := range l.course.Rows {
		least = min(least, dense.SqDistSegment(x, l.course.Row(i), l.course.Row((i+1)%l.course.Rows)))
	}
	return math.Sqrt(least)
}

func (l *Loop) holed() bool { return l.errors*math.Log(max(l.contrast, 1)) >= leastHole }

// Holds reports whether a point is too near the loop to be on a branch of its own.
func (l *Loop) Holds(x []float64) bool { return l.Aside(x) < leastAside }

// Wide returns the share of the covers in which some ring, with a hole or without, spans most of the cells.
func (g *Guide) Wide() float64 { return g.wide }

// turns returns the number of times that another ring goes round this loop's hole, or 0 if it runs elsewhere.
func (l *Loop) turns(other *Loop) int {
	turn, near := 0.0, 0
	for i := range other.course.Rows {
		turn += math.Remainder(l.Angle(other.course.Row((i+1)%other.course.Rows))-l.Angle(other.course.Row(i)), 2*math.Pi)
		if l.Holds(other.course.Row(i)) {
			near++
		}
	}
	if 2*near < other.course.Rows {
		return 0
	}
	return int(math.Round(turn / (2 * math.Pi)))
}

func (g *Guide) findLoops(ctx context.Context) error {
	byCover := make([][]Loop, len(g.Covers))
	err := g.eachCover(ctx, func(number int, c *cover.Cover) {
		gauge := newGauge(g.Set, c)
		for _, ring := range g.rings(number) {
			course := dense.Select(c.White, ring)
			byCover[number] = append(byCover[number], Loop{Cover: number, ring: ring, Plane: gauge.measure(course), course: course})
		}
	})
	for _, rings := range byCover {
		if slices.ContainsFunc(rings, func(l Loop) bool { return l.span >= wideShare }) {
			g.wide += 1 / float64(len(byCover))
		}
	}
	holed := slices.DeleteFunc(slices.Concat(byCover...), func(l Loop) bool { return !l.holed() })
	slices.SortStableFunc(holed, func(a, b Loop) int { return cmp.Compare(b.errors, a.errors) })
	for _, loop := range holed {
		if loop.turns(&loop) != 0 && !slices.ContainsFunc(g.Loops, func(known Loop) bool { return known.turns(&loop) != 0 || known.Holds(loop.centre) }) {
			if loop.collect(byCover, g.follow(&loop)*loop.turns(&loop)) >= witnesses {
				g.Loops = append(g.Loops, loop)
			}
		}
	}
	return err
}

// collect takes from each cover the ring that shows the loop best, and makes it turn in the given sense.
// It returns the number that have a hole.
func (l *Loop) collect(byCover [][]Loop, sense int) (holed int) {
	l.Rings = make([][]int32, len(byCover))
	for number, rings := range byCover {
		if rings = slices.DeleteFunc(slices.Clone(rings), func(other Loop) bool { return l.turns(&other) == 0 }); len(rings) == 0 {
			continue
		}
		best := slices.MaxFunc(rings, func(a, b Loop) int { return cmp.Compare(a.errors, b.errors) })
		if l.Rings[number] = slices.Clone(best.ring); l.turns(&best)*sense < 0 {
			slices.Reverse(l.Rings[number])
		}
		if l.Support += 1 / float64(len(byCover)); best.holed() {
			holed++
		}
	}
	return holed
}

// follow notes how any velocities or times run on a loop, and returns -1 if they run against its ring, or else 1.
func (g *Guide) follow(l *Loop) int {
	if g.Velocities.Rows == 0 {
		l.Against = g.timed
		return 1
	}
	f, net, gross := g.currents[l.Cover], 0.0, 0.0
	for i, chart := range l.ring {
		rise := f.along(int(chart), int(l.ring[(i+1)%len(l.ring)]))
		net, gross = net+rise, gross+math.Abs(rise)
	}
	l.Round = math.Abs(net) > roundShare*gross
	l.Against = !l.Round
	return int(math.Copysign(1, net))
}

// rings adds the links of a cover to its tree, the cheapest first, and returns the shortest ring that each one closes.
func (g *Guide) rings(number int) (rings [][]int32) {
	c := g.Covers[number]
	lengths := dense.Matrix{Rows: c.Len(), Cols: c.Len(), Data: slices.Repeat([]float64{math.Inf(1)}, c.Len()*c.Len())}
	link := func(i, j int) {
		lengths.Row(i)[j] = c.WhiteGap(i, j)
		lengths.Row(j)[i] = lengths.Row(i)[j]
	}
	var others [][2]int
	for i := range c.Len() {
		for j := range i {
			if c.Contact(i, j) < ringContact {
				continue
			}
			if g.InTree(number, i, j) {
				link(i, j)
			} else {
				others = append(others, [2]int{i, j})
			}
		}
	}
	slices.SortStableFunc(others, func(a, b [2]int) int { return cmp.Compare(c.Cost.Row(a[0])[a[1]], c.Cost.Row(b[0])[b[1]]) })
	for _, pair := range others {
		routes := graph.Among(c.Len(), func(i, j int) float64 { return lengths.Row(i)[j] }).RoutesFrom([]int32{int32(pair[0])}, nil)
		link(pair[0], pair[1])
		if way := routes.Cost[pair[1]]; way >= detour*lengths.Row(pair[0])[pair[1]] && !math.IsInf(way, 1) {
			rings = append(rings, routes.To(int32(pair[1])))
		}
	}
	return rings
}
