package nerve

import (
	"cmp"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/stats"
)

// flowLean makes a step along the velocities as cheap as one across them that is 1.6 times shorter.
const flowLean = 1

// Tree is the spanning tree of one cover, hung from the origins.
type Tree struct {
	graph.Routes
	// Order lists the charts that an origin reaches, parents first, and Source gives the origin's chart of each.
	Order, Source []int32
	// Bridges are the links at which the charts of two origins touch.
	Bridges [][2]int32
}

// Tree returns that of a cover. Velocities let it take any link along which cells flow. The
// links of the given rings join it, and every way keeps to them where it can.
func (g *Guide) Tree(number int, rings ...[]int32) Tree {
	c := g.Covers[number]
	onRing := map[[2]int]bool{}
	for _, ring := range rings {
		for i, chart := range ring {
			next := int(ring[(i+1)%len(ring)])
			onRing[[2]int{int(chart), next}], onRing[[2]int{next, int(chart)}] = true, true
		}
	}
	links := graph.Among(c.Len(), func(i, j int) float64 {
		switch {
		case len(rings) > 0 && onRing[[2]int{i, j}]:
			return 1e-9
		case g.InTree(number, i, j) || (c.Touch(i, j) && g.currents != nil):
			return g.price(number, i, j) + 1e-9
		}
		return math.Inf(1)
	})
	t := Tree{Routes: links.RoutesFrom(dense.Gather(c.Home, g.Origins), nil), Source: make([]int32, c.Len())}
	for chart, cost := range t.Cost {
		if way := t.To(int32(chart)); !math.IsInf(cost, 1) {
			t.Cost[chart] = dense.ArcLengths(dense.Select(c.White, way))[len(way)-1] + 1e-9*float64(len(way))
		}
		if t.Source[chart] = t.To(int32(chart))[0]; !math.IsInf(cost, 1) {
			t.Order = append(t.Order, int32(chart))
		}
	}
	slices.SortStableFunc(t.Order, func(i, j int32) int { return cmp.Compare(t.Cost[i], t.Cost[j]) })
	for _, i := range t.Order {
		for _, j := range links.Neighbors(i) {
			if g.bridged >= LeastSupport && t.Source[i] < t.Source[j] && c.Touch(int(i), int(j)) && g.InTree(number, int(i), int(j)) && !onRing[[2]int{int(i), int(j)}] {
				t.Bridges = append(t.Bridges, [2]int32{i, j})
			}
		}
	}
	return t
}

// price is the square of a link's cost, so that ways take short steps through the middle of the cells. A step with the flow is cheaper.
func (g *Guide) price(number, from, to int) float64 {
	price := stats.Square(g.Covers[number].Cost.Row(from)[to])
	if g.currents != nil {
		price *= math.Exp(-flowLean * g.currents[number].heading(from, to))
	}
	return price
}

// Bridged returns the share of the covers in which the cells of two origins touch.
func (g *Guide) Bridged() float64 { return g.bridged }

// setOrigins also asks the covers whether their lineages meet. If most say no, none has a bridge.
func (g *Guide) setOrigins(origins []int32) {
	g.Origins, g.bridged = origins, 1
	count := 0
	for number := 0; len(origins) > 1 && number < len(g.Covers); number++ {
		count += min(1, len(g.Tree(number).Bridges))
	}
	g.bridged = float64(count) / float64(len(g.Covers))
}
