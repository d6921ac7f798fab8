// Package branches finds the graph of the lineages, with each cell's place on it and each branch's support.
package branches

import (
	"context"
	"fmt"
	"math"
	"slices"

	"atlaslearn/atlas/flow"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/cells/internal/pseudotime"
	"atlaslearn/learn/internal/cover"
	"atlaslearn/learn/internal/nerve"
)

// Days mix if at least this share of the marks' neighbours are from another day.
const mixingShare = 0.05

// Direction is what says which way the cells go.
type Direction struct {
	Roots dense.Matrix // the points of root cells; it may have no rows
	Times []float64    // for each cell, NaN where unknown; or nil
	// Real velocities are a Field, or those of the cells in some Rows, or neither.
	Field      flow.Field
	Rows       []int
	Velocities dense.Matrix
	// Backward asks fates to look to the past. The graph always runs forward.
	Backward bool
}

// Evidence brings the direction to the marks.
func (d Direction) Evidence(ctx context.Context, cells cover.Placed) (nerve.Evidence, error) {
	e, err := nerve.Gather(ctx, cells, d.Roots, d.Times, d.Field)
	if len(d.Rows) > 0 {
		e.Velocities = nerve.PoolVelocities(cells, d.Rows, d.Velocities)
	}
	return e, err
}

// Edits are the user's own ends.
type Edits struct {
	// Terminal, if not nil, gives each cell's end, counted from 0, or -1. Then no end is sought.
	Terminal []int32
	// Add lists the cells of further ends.
	Add [][]int
}

// The kinds of [Node].
const (
	Root  = "root"
	Fork  = "fork"
	Merge = "merge"
	Cycle = "cycle" // where a lineage enters a cycle
	End   = "end"
)

// Node is a place where lineages begin, part, meet or end.
type Node struct {
	Kind          string
	State         int // the initial state of a root, the terminal one of an end, and otherwise -1
	Time, Support float64
	Point         []float64
}

// Edge is a branch from one node to another, or round a cycle to the same.
type Edge struct {
	From, To, Cells int
	Support         float64
}

// Graph is the lineages. Its columns have a value for each cell, with -1 or an infinite time for none.
type Graph struct {
	Nodes                     []Node
	Edges                     []Edge
	Terminal, Initial, Branch []int32
	Pseudotime                []float64
	Length                    float64 // that a pseudotime of 1 stands for
	Warnings                  []string
}

// Find reads the graph from the covers.
func Find(ctx context.Context, cells cover.Placed, d Direction, e Edits) (*Graph, error) {
	if d.Roots.Rows == 0 && d.Times == nil && d.Field == nil && len(d.Rows) == 0 {
		return nil, check.Errorf("nothing says which way the cells go; pass a root, times or velocities")
	}
	advance := parallel.Stage(ctx, "finding branches", 3)
	evidence, err := d.Evidence(ctx, cells)
	if err != nil {
		return nil, err
	}
	guide, err := nerve.Orient(ctx, cells.Set, evidence)
	if err != nil {
		return nil, err
	}
	advance(1)
	tips, err := guide.Tips(ctx)
	if err != nil {
		return nil, err
	}
	advance(1)
	clock, err := pseudotime.Measure(ctx, cells, guide, d.Roots)
	if err != nil {
		return nil, err
	}
	g := &Graph{Pseudotime: clock.Cells, Length: clock.Length}
	ends, err := g.chooseEnds(cells, tips, e)
	if err != nil {
		return nil, err
	}
	for state, end := range ends {
		if len(end.Marks) > 0 && math.IsInf(slices.Min(dense.Gather(clock.Marks, end.Marks)), 1) {
			g.Warnings = append(g.Warnings, fmt.Sprintf("no root reaches terminal state %d of %d, so it has no branch; pass a root among its cells too", state+1, len(ends)))
		}
	}
	g.Initial = cells.Label(nerve.Labels(cells.Len(), guide.Starts()))
	g.Branch = cells.Label(g.draw(guide, ends, clock.Marks))
	g.settle()
	g.review(guide, ends)
	advance(1)
	return g, ctx.Err()
}

// chooseEnds fills in the terminal cells, and returns the marks and the support of each state.
func (g *Graph) chooseEnds(cells cover.Placed, tips []nerve.Tip, e Edits) ([]nerve.Tip, error) {
	ends := nerve.Supported(tips)
	if g.Terminal = slices.Clone(e.Terminal); e.Terminal == nil {
		g.Terminal = cells.Label(nerve.Labels(cells.Len(), ends))
	} else if ends = nil; len(e.Terminal) != cells.Cells() {
		return nil, check.Errorf("there are %d cells and %d terminal states; pass one for every cell", cells.Cells(), len(e.Terminal))
	}
	count := max(len(ends), int(slices.Max(g.Terminal))+1)
	for _, rows := range e.Add {
		for _, row := range rows {
			g.Terminal[row] = int32(count)
		}
		count++
	}
	all := make([]nerve.Tip, count)
	for state, marks := range cells.Groups(g.Terminal, count) {
		if all[state] = (nerve.Tip{Marks: marks, Support: nerve.SupportOf(tips, marks)}); state < len(ends) {
			all[state].Support = ends[state].Support
		}
	}
	return all, nil
}

// settle puts the terminal cells on the branches to their ends, and counts the cells of each branch.
func (g *Graph) settle() {
	leading := map[int32]int32{}
	for i, edge := range g.Edges {
		if to := g.Nodes[edge.To]; to.Kind == End {
			leading[int32(to.State)] = int32(i)
		}
	}
	for cell, state := range g.Terminal {
		if state >= 0 {
			if edge, ok := leading[state]; ok {
				g.Branch[cell] = edge
			}
			g.Initial[cell] = -1
		}
		if math.IsInf(g.Pseudotime[cell], 1) {
			g.Branch[cell] = -1
		}
		if edge := g.Branch[cell]; edge >= 0 {
			g.Edges[edge].Cells++
		}
	}
}

// review warns of what the graph cannot be trusted for.
func (g *Graph) review(guide *nerve.Guide, ends []nerve.Tip) {
	if len(ends) == 0 {
		g.Warnings = append(g.Warnings, "the flow has no terminal state: it goes round, or has no direction along the data")
	}
	if guide.Stage == nil {
		return
	}
	mixed, last := 0, slices.Max(guide.Stage)
	for mark, stage := range guide.Stage {
		for _, other := range guide.Neighbors(mark) {
			if math.Abs(guide.Stage[other]-stage) >= 0.5 {
				mixed++
			}
		}
	}
	early := slices.ContainsFunc(ends, func(end nerve.Tip) bool {
		return len(end.Marks) > 0 && slices.Max(dense.Gather(guide.Stage, end.Marks)) < last-0.5
	})
	if early && float64(mixed) < mixingShare*float64(len(guide.Near.Index)) {
		g.Warnings = append(g.Warnings, "the days do not mix, and a lineage ends before the last of them; "+
			"if each day is its own batch, that end may be the batch's: correct the batches, or drop it")
	}
}

// centreOf returns the mean of some marks' points, and of their times.
func centreOf(guide *nerve.Guide, marks []int32, times []float64) (point []float64, time float64) {
	marks = slices.DeleteFunc(slices.Clone(marks), func(mark int32) bool { return math.IsInf(times[mark], 1) })
	point = make([]float64, guide.Points.Cols)
	for _, mark := range marks {
		simd.Axpy(1/float64(len(marks)), guide.Points.Row(int(mark)), point)
		time += times[mark] / float64(len(marks))
	}
	return point, time
}
