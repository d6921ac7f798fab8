package deltanet

import (
	"math"
	"slices"

	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
)

const (
	// routeSlack is how much longer than the shortest a route may be, and still
	// hide the shortest geodesic: twice what the net's zigzag adds.
	routeSlack = 0.025
	// routeGap is how many spacings apart two routes must pass to count as different.
	routeGap = 2.5
)

// Tree holds the cheapest routes from some roots to the nodes.
type Tree struct {
	cost, length []float64
	parent       []int32 // the node before, or -1 - the root's number
	doubt        []doubt.Set
}

func (t *Tree) reset(nodes int) {
	if t.cost == nil {
		t.cost, t.length, t.parent = make([]float64, nodes), make([]float64, nodes), make([]int32, nodes)
		t.doubt = make([]doubt.Set, nodes)
	}
	infinity := math.Inf(1)
	for i := range t.cost {
		t.cost[i] = infinity
	}
}

// cheapest returns the last link of the cheapest route to an end, and the route's cost.
func (t *Tree) cheapest(e *End) (last link, cost float64) {
	cost = math.Inf(1)
	for _, l := range e.links {
		if total := t.cost[l.node] + l.cost; total < cost {
			last, cost = l, total
		}
	}
	return last, cost
}

// Length returns the length of the cheapest route to an end, or infinity, and the doubt about it.
func (t *Tree) Length(e *End) (float64, doubt.Set) {
	last, cost := t.cheapest(e)
	if math.IsInf(cost, 1) {
		return cost, 0
	}
	return t.length[last.node] + last.length, t.doubt[last.node] | last.doubt
}

// Route is a walk from a root through some nodes.
type Route struct {
	Root   int
	Nodes  []int32
	Length float64 // or 0 for the route of no nodes
	Doubt  doubt.Set
}

// search is the scratch space of the searches.
type search struct {
	queue    graph.Queue
	settled  []bool
	back     Tree
	corridor []int32
	routes   []Route
}

// Grow finds the cheapest routes from the roots. Given a goal it is an A* search,
// which reaches only the nodes of the goal's nearly cheapest routes.
func (f *Finder) Grow(t *Tree, roots []End, goal *End) {
	if goal == nil {
		f.expand(t, roots, math.Inf(1), func(int32) float64 { return 0 }, nil)
		return
	}
	chord := func(node int32) float64 { return dense.Distance(f.Points.Row(int(node)), goal.Point) }
	f.expand(t, roots, math.Inf(1), chord, goal)
}

// expand is Dijkstra's search, ordered by the cost plus a lower bound of what
// remains, as far as limit. It lists in f.corridor the nodes that it settles.
func (f *Finder) expand(t *Tree, roots []End, limit float64, remaining func(node int32) float64, goal *End) {
	t.reset(f.Points.Rows)
	if f.settled == nil {
		f.settled = make([]bool, f.Points.Rows)
	}
	clear(f.settled)
	f.queue.Clear()
	f.corridor = f.corridor[:0]
	relax := func(links []link, parent int32, cost, length float64, reasons doubt.Set) {
		for i := range links {
			l := &links[i]
			total := cost + l.cost
			if total >= t.cost[l.node] {
				continue
			}
			if key := total + remaining(l.node); key <= limit && !f.settled[l.node] {
				t.cost[l.node], t.length[l.node], t.parent[l.node] = total, length+l.length, parent
				t.doubt[l.node] = reasons | l.doubt
				f.queue.Push(l.node, key)
			}
		}
	}
	for i := range roots {
		relax(roots[i].links, int32(-1-i), 0, 0, 0)
	}
	for f.queue.Len() > 0 {
		node, key := f.queue.Pop()
		if key > limit {
			break
		}
		if f.settled[node] {
			continue
		}
		f.settled[node], f.corridor = true, append(f.corridor, node)
		if goal != nil && key-t.cost[node] <= goal.reach+1e-9*key {
			_, cost := t.cheapest(goal)
			limit = cost * (1 + routeSlack)
		}
		relax(f.linksOf(node), node, t.cost[node], t.length[node], t.doubt[node])
	}
}

// Routes returns the cheapest route in t to the goal, and after it those that are
// nearly as cheap and go another way, up to most in all. Such a route passes a
// node that no neighbour beats as a stop on the way. The next call reuses the result.
func (f *Finder) Routes(t *Tree, goal *End, most int) []Route {
	f.routes = f.routes[:0]
	last, cost := t.cheapest(goal)
	if math.IsInf(cost, 1) {
		return nil
	}
	f.addRoute(t, last.node, false)
	f.routes[0].Length, f.routes[0].Doubt = t.Length(goal)
	if most == 1 {
		return f.routes
	}
	limit := cost + routeSlack*(t.length[last.node]+last.length)
	f.expand(&f.back, []End{*goal}, limit, func(node int32) float64 { return t.cost[node] }, nil)
	via := func(node int32) float64 { return t.cost[node] + f.back.cost[node] }
	for _, node := range f.corridor {
		own := via(node) - 1e-9*cost
		beaten := slices.ContainsFunc(f.linksOf(node), func(l link) bool { return via(l.node) < own })
		if beaten || f.nearRoutes(node) {
			continue
		}
		if f.addRoute(t, node, true); len(f.routes) == most {
			break
		}
	}
	return f.routes
}

// addRoute appends the route from a root to a node, and if asked on from there to the goal.
func (f *Finder) addRoute(t *Tree, via int32, onward bool) {
	f.routes = slices.Grow(f.routes, 1)[:len(f.routes)+1]
	r := &f.routes[len(f.routes)-1]
	r.Nodes, r.Doubt = r.Nodes[:0], t.doubt[via]
	node := via
	for ; node >= 0; node = t.parent[node] {
		r.Nodes = append(r.Nodes, node)
	}
	r.Root = int(-1 - node)
	slices.Reverse(r.Nodes)
	if onward {
		r.Length, r.Doubt = t.length[via]+f.back.length[via], r.Doubt|f.back.doubt[via]
		for node = f.back.parent[via]; node >= 0; node = f.back.parent[node] {
			r.Nodes = append(r.Nodes, node)
		}
	}
}

func (f *Finder) nearRoutes(node int32) bool {
	x, gap := f.Points.Row(int(node)), routeGap*f.Spacing(f.Charts[node])
	for _, r := range f.routes {
		for _, other := range r.Nodes {
			if dense.Distance(x, f.Points.Row(int(other))) < gap {
				return true
			}
		}
	}
	return false
}
