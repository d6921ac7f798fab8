package graph

// Groups is a partition of some items into sets that only grow.
type Groups struct {
	parent []int32
	sizes  []int
}

// NewGroups returns n items, each alone.
func NewGroups(n int) Groups {
	g := Groups{make([]int32, n), make([]int, n)}
	for i := range n {
		g.parent[i], g.sizes[i] = int32(i), 1
	}
	return g
}

// Find returns the item that stands for the set of another.
func (g Groups) Find(item int32) int32 {
	for g.parent[item] != item {
		g.parent[item], item = g.parent[g.parent[item]], g.parent[g.parent[item]]
	}
	return item
}

// Join adds the set of b to that of a, for which the same item goes on standing.
func (g Groups) Join(a, b int32) {
	if a, b = g.Find(a), g.Find(b); a != b {
		g.parent[b], g.sizes[a] = a, g.sizes[a]+g.sizes[b]
	}
}

// Size returns the number of items in the set of one.
func (g Groups) Size(item int32) int { return g.sizes[g.Find(item)] }
