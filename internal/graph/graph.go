// Package graph holds sparse weighted graphs in flat arrays, and their shortest paths.
package graph

import "slices"

// Graph lists the edges of vertex v at the positions Start[v] to Start[v+1] of To and Length.
type Graph struct {
	Start  []int
	To     []int32
	Length []float64
}

// Len returns the number of vertices.
func (g *Graph) Len() int { return len(g.Start) - 1 }

// Neighbors returns a view of the vertices that v has edges to.
func (g *Graph) Neighbors(v int32) []int32 { return g.To[g.Start[v]:g.Start[v+1]] }

// Lengths returns a view of the lengths of those edges.
func (g *Graph) Lengths(v int32) []float64 { return g.Length[g.Start[v]:g.Start[v+1]] }

// Symmetric returns the graph with the reverse of each edge added where it is missing.
func (g *Graph) Symmetric() *Graph {
	n := g.Len()
	missing := make([]bool, len(g.To))
	s := &Graph{Start: make([]int, n+1)}
	for v := range int32(n) {
		for e := g.Start[v]; e < g.Start[v+1]; e++ {
			s.Start[v+1]++
			if missing[e] = !slices.Contains(g.Neighbors(g.To[e]), v); missing[e] {
				s.Start[g.To[e]+1]++
			}
		}
	}
	for v := range n {
		s.Start[v+1] += s.Start[v]
	}
	s.To, s.Length = make([]int32, s.Start[n]), make([]float64, s.Start[n])
	next := slices.Clone(s.Start)
	add := func(from, to int32, length float64) {
		s.To[next[from]], s.Length[next[from]] = to, length
		next[from]++
	}
	for v := range int32(n) {
		for e := g.Start[v]; e < g.Start[v+1]; e++ {
			add(v, g.To[e], g.Length[e])
			if missing[e] {
				add(g.To[e], v, g.Length[e])
			}
		}
	}
	return s
}

// Induced returns the graph on the kept vertices, renumbered in order, and their old numbers.
func (g *Graph) Induced(keep []bool) (*Graph, []int32) {
	var old []int32
	number := make([]int32, len(keep))
	for v, kept := range keep {
		if kept {
			number[v] = int32(len(old))
			old = append(old, int32(v))
		}
	}
	if len(old) == len(keep) {
		return g, old
	}
	s := &Graph{Start: []int{0}}
	for _, v := range old {
		for e := g.Start[v]; e < g.Start[v+1]; e++ {
			if keep[g.To[e]] {
				s.To, s.Length = append(s.To, number[g.To[e]]), append(s.Length, g.Length[e])
			}
		}
		s.Start = append(s.Start, len(s.To))
	}
	return s, old
}

// Components returns the vertices of each connected component of a symmetric graph.
func (g *Graph) Components() (components [][]int32) {
	seen := make([]bool, g.Len())
	for first := range int32(g.Len()) {
		if seen[first] {
			continue
		}
		seen[first] = true
		found := []int32{first}
		for i := 0; i < len(found); i++ {
			for _, v := range g.Neighbors(found[i]) {
				if !seen[v] {
					seen[v], found = true, append(found, v)
				}
			}
		}
		components = append(components, found)
	}
	return components
}
