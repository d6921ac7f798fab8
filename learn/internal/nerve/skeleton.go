package nerve

import (
	"cmp"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/cover"
)

const (
	// leastAside, in units of thickness, is how far a branch stands out from all the others. The charts that tile a
	// Gaussian tube lie up to about 3 from its axis.
	leastAside = 3.5
	// longestTail is as far as the fringe of a Gaussian cloud lies from its middle, even in two dimensions.
	longestTail = 2 * leastAside
	// leastBranch is the fewest marks that make a branch.
	leastBranch = 8
	// A tip that lies before this share of the longest way must stand out further, in proportion: progenitors vary
	// in ways that lead nowhere. Times or velocities say more of what is early than distance does.
	earlyWay, earlyPotential = 0.35, 0.6
)

// skeleton is the part of a tree that the branches found so far account for.
type skeleton struct {
	Tree
	cover  *cover.Cover
	on     []bool
	stem   []int32   // the last chart of the skeleton on the way to each
	square []float64 // each chart's squared distance from the skeleton
}

// add takes in the way to a chart.
func (s *skeleton) add(chart int32) {
	for ; chart >= 0 && !s.on[chart]; chart = s.Previous(chart) {
		if s.on[chart] = true; s.Previous(chart) >= 0 {
			s.addSegment(chart, s.Previous(chart))
		} else {
			s.addSegment(chart, chart)
		}
	}
	for _, chart := range s.Order {
		if s.stem[chart] = chart; !s.on[chart] && s.Previous(chart) >= 0 {
			s.stem[chart] = s.stem[s.Previous(chart)]
		}
	}
}

func (s *skeleton) addSegment(from, to int32) {
	white := s.cover.White
	for chart, square := range s.square {
		s.square[chart] = min(square, dense.SqDistSegment(white.Row(chart), white.Row(int(from)), white.Row(int(to))))
	}
}

// aside returns a chart's distance from the skeleton, less what chance puts into the mean of its marks.
func (s *skeleton) aside(chart int32) float64 {
	return math.Sqrt(max(0, s.square[chart]-float64(s.cover.White.Cols)/float64(len(s.cover.Members[chart]))))
}

// leaf is one cover's reading of an end.
type leaf struct {
	cover   int
	tip     int32
	own     []bool // the charts that lie past its last fork
	outward []float64
}

// leaves grows a cover's skeleton from the origins and the loops. It takes the farthest chart in turn, and adds
// the way there if that chart stands out from all that it has.
func (g *Guide) leaves(number int) []leaf {
	c, k := g.Covers[number], g.Covers[number].Len()
	s := &skeleton{g.Tree(number), c, make([]bool, k), make([]int32, k), slices.Repeat([]float64{math.Inf(1)}, k)}
	late, early := g.lateness(c, s.Tree)
	hasEnd := g.begin(s)
	below := make([]int, k)
	for _, chart := range slices.Backward(s.Order) {
		if below[chart] += len(c.Members[chart]); s.Previous(chart) >= 0 {
			below[s.Previous(chart)] += below[chart]
		}
	}
	var tips []int32
	reach := func(chart int32) float64 { return s.Cost[chart] - s.Cost[s.stem[chart]] + s.aside(chart) }
	for open := slices.Clone(s.Order); ; {
		open = slices.DeleteFunc(open, func(chart int32) bool {
			return s.on[chart] || below[chart] < leastBranch || s.aside(chart)*min(1, late[chart]/early) < leastAside
		})
		if len(open) == 0 {
			break
		}
		tip := slices.MaxFunc(open, func(i, j int32) int { return cmp.Compare(reach(i), reach(j)) })
		if g.isTail(s, tip) {
			open = slices.DeleteFunc(open, func(chart int32) bool { return chart == tip })
			continue
		}
		s.add(tip)
		tips, hasEnd[g.Piece[c.Members[tip][0]]] = append(tips, tip), true
	}
	// Cells that go anywhere at all end somewhere, however short their way.
	for _, chart := range s.Order {
		if piece := g.Piece[c.Members[chart][0]]; !hasEnd[piece] && late[chart] == 1 && s.Previous(chart) >= 0 {
			s.add(chart)
			tips, hasEnd[piece] = append(tips, chart), true
		}
	}
	return s.describe(number, tips)
}

// isTail reports whether a chart is only the fringe of a round cloud: it is not far out, the cells thin towards it, and
// a like number lie on the opposite side. In few dimensions charts tile such a cloud, and so make it look thinner than it is.
func (g *Guide) isTail(s *skeleton, chart int32) bool {
	tip, foot := s.cover.White.Row(int(chart)), s.foot(chart)
	length, mirror := dense.Distance(tip, foot), slices.Clone(foot)
	if length > longestTail {
		return false
	}
	simd.Scale(2, mirror)
	simd.Sub(mirror, mirror, tip)
	about := func(x []float64) (marks float64) {
		for mark := range g.Len() {
			if simd.SqDist(x, g.WhiteSmooth.Row(mark)) < length*length/4 {
				marks++
			}
		}
		return marks
	}
	atTip := about(tip)
	return about(mirror) > atTip/3 && about(foot) > 2*atTip
}

// foot returns the position of the skeleton's nearest chart to another.
func (s *skeleton) foot(chart int32) []float64 {
	on := slices.DeleteFunc(slices.Clone(s.Order), func(other int32) bool { return !s.on[other] })
	return s.cover.White.Row(int(cover.Nearest(s.cover.White, on, s.cover.White.Row(int(chart)))))
}

// begin gives a skeleton the origins, the ways between them and the loops, and notes the pieces whose cells may just go round.
func (g *Guide) begin(s *skeleton) (cycles map[int32]bool) {
	c, cycles := s.cover, map[int32]bool{}
	for _, origin := range g.Origins {
		s.add(c.Home[origin])
	}
	for _, bridge := range s.Bridges {
		s.add(bridge[0])
		s.add(bridge[1])
		s.addSegment(bridge[0], bridge[1])
	}
	for _, loop := range g.Loops {
		if entry := slices.IndexFunc(s.Order, func(chart int32) bool { return loop.Holds(c.White.Row(int(chart))) }); entry >= 0 {
			s.add(s.Order[entry])
			cycles[g.Piece[c.Members[s.Order[entry]][0]]] = !loop.Against
		}
		for chart, square := range s.square {
			aside := loop.Aside(c.White.Row(chart))
			s.square[chart] = min(square, aside*aside)
		}
	}
	return cycles
}

// lateness returns how far each chart has come, as a share of the farthest from the same origin, and the share that is early.
func (g *Guide) lateness(c *cover.Cover, t Tree) (late []float64, early float64) {
	heights, early := t.Cost, earlyWay
	if g.Potential != nil && !g.Circling {
		heights, early = c.Means(column(g.Potential)).Data, earlyPotential
	}
	late, farthest := make([]float64, c.Len()), make([]float64, c.Len())
	for _, chart := range t.Order {
		late[chart] = max(0, heights[chart]-heights[t.Source[chart]])
		farthest[t.Source[chart]] = max(farthest[t.Source[chart]], late[chart])
	}
	for _, chart := range t.Order {
		late[chart] /= cmp.Or(farthest[t.Source[chart]], 1)
	}
	return late, early
}

// describe returns the leaves at the tips that no later branch runs through.
func (s *skeleton) describe(number int, tips []int32) (leaves []leaf) {
	children := make([]int, len(s.on))
	for _, chart := range s.Order {
		if s.on[chart] && s.Previous(chart) >= 0 {
			children[s.Previous(chart)]++
		}
	}
	for _, tip := range tips {
		if children[tip] > 0 {
			continue
		}
		l, chain := leaf{number, tip, make([]bool, len(s.on)), make([]float64, s.cover.White.Cols)}, make([]bool, len(s.on))
		for chart := tip; children[chart] <= 1 && s.Previous(chart) >= 0; chart = s.Previous(chart) {
			chain[chart] = true
		}
		for _, chart := range s.Order {
			l.own[chart] = chain[s.stem[chart]]
		}
		simd.Sub(l.outward, s.cover.White.Row(int(tip)), s.cover.White.Row(int(s.Previous(tip))))
		leaves = append(leaves, l)
	}
	return leaves
}
