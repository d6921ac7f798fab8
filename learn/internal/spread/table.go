package spread

import (
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/partition"
)

const (
	// A point weighs its blended nearest nodes, each by the fourth power of how much nearer it is, in squares, than the next.
	blended = 12
	// It looks for them in the nearest cellsSearched cells, which hold about cellNodes each.
	cellsSearched, cellNodes = 12, 48
)

// Table is values at nodes, which it extends to any point. Nodes lie in cells, so a point is compared with few of them.
type Table struct {
	Nodes, Values dense.Matrix // cell by cell
	Reach         []float64    // within which a node vouches for a point
	Centers       dense.Matrix
	Sizes         []int32 // of the cells
}

// NewTable sorts the nodes into cells.
func NewTable(ctx context.Context, nodes, values dense.Matrix, reach []float64, seed uint64) (*Table, error) {
	clusters, err := partition.Means(ctx, nodes, max(1, nodes.Rows/cellNodes), 0, seed)
	if err != nil {
		return nil, err
	}
	centers := dense.New(len(clusters), nodes.Cols)
	for k, members := range clusters {
		partition.Mean(centers.Row(k), nodes, members)
	}
	// Each node goes to its nearest centre, so that a point at the node finds it.
	homes, err := knn.New(centers).Search(ctx, nodes, 1)
	if err != nil {
		return nil, err
	}
	t, order := &Table{Reach: reach}, make([]int32, 0, nodes.Rows)
	var filled []int
	for k, members := range dense.Groups(homes.Index, centers.Rows) {
		if len(members) > 0 {
			filled, order, t.Sizes = append(filled, k), append(order, members...), append(t.Sizes, int32(len(members)))
		}
	}
	t.Nodes, t.Values, t.Reach, t.Centers = dense.Select(nodes, order), dense.Select(values, order), dense.Gather(reach, order), dense.Select(centers, filled)
	return t, nil
}

// Columns is a table's centres and nodes as the distance kernel reads them.
type Columns struct {
	*Table
	centers []float64
	cells   [][]float64
	starts  []int
}

// Arrange prepares the table for evaluation.
func (t *Table) Arrange() *Columns {
	c := &Columns{Table: t, centers: t.Centers.Transposed().Data}
	start := 0
	for _, size := range t.Sizes {
		c.starts, c.cells = append(c.starts, start), append(c.cells, t.Nodes.Slice(start, start+int(size)).Transposed().Data)
		start += int(size)
	}
	return c
}

// shortlist holds the nearest few of the candidates that it is offered, nearest first.
type shortlist struct {
	index   []int
	squares []float64
}

func (s *shortlist) reset(size int) {
	s.index, s.squares = slices.Grow(s.index[:0], size)[:0:size], s.squares[:0]
}

// offer takes the squared distances of the candidates that are numbered from first.
func (s *shortlist) offer(squares []float64, first int) {
	for i, square := range squares {
		at := len(s.index)
		if at < cap(s.index) {
			s.index, s.squares = append(s.index, 0), append(s.squares, 0)
		} else if at--; square >= s.squares[at] {
			continue
		}
		for ; at > 0 && s.squares[at-1] > square; at-- {
			s.index[at], s.squares[at] = s.index[at-1], s.squares[at-1]
		}
		s.index[at], s.squares[at] = first+i, square
	}
}

// Evaluator extends a table to one point at a time, for one goroutine.
type Evaluator struct {
	*Columns
	near, nodes            shortlist
	squares, margins, rise []float64
	total                  float64 // of the weights
}

// NewEvaluator returns an evaluator that is not yet anywhere.
func (c *Columns) NewEvaluator() *Evaluator { return &Evaluator{Columns: c} }

// At moves to x. It returns the nearest node, and whether that vouches for x.
func (e *Evaluator) At(x []float64) (node int, vouched bool) {
	e.near.reset(cellsSearched)
	simd.SqDistColumns(dense.Resize(&e.squares, e.Centers.Rows), x, e.centers)
	e.near.offer(e.squares, 0)
	e.nodes.reset(min(blended, max(2, e.Nodes.Rows/linkedParts)) + 1)
	for _, cell := range e.near.index {
		simd.SqDistColumns(dense.Resize(&e.squares, int(e.Sizes[cell])), x, e.cells[cell])
		e.nodes.offer(e.squares, e.starts[cell])
	}
	squares := e.nodes.squares
	last := squares[len(squares)-1]
	e.total = 0
	for i := range dense.Resize(&e.margins, len(squares)) {
		// Nodes that are all equally far count alike.
		if e.margins[i] = 1; last > squares[0] {
			e.margins[i] = (last - squares[i]) / (last - squares[0])
		}
		e.total += e.cube(i) * e.margins[i]
	}
	return e.nodes.index[0], math.Sqrt(squares[0]) <= e.Reach[e.nodes.index[0]]
}

func (e *Evaluator) cube(i int) float64 { return e.margins[i] * e.margins[i] * e.margins[i] }

// Combine writes the values there.
func (e *Evaluator) Combine(dst []float64) {
	clear(dst)
	for i, node := range e.nodes.index {
		simd.Axpy(e.cube(i)*e.margins[i]/e.total, e.Values.Row(node), dst)
	}
}

// Gradients writes the ambient gradients of the values, one after another.
func (e *Evaluator) Gradients(dst, values []float64) {
	clear(dst)
	last := len(e.nodes.index) - 1
	span, rise := e.nodes.squares[last]-e.nodes.squares[0], dense.Resize(&e.rise, e.Nodes.Cols)
	for i := 0; i < last && span > 0; i++ {
		node := e.nodes.index[i]
		simd.Sub(rise, e.Nodes.Row(node), e.Nodes.Row(e.nodes.index[last]))
		for c, value := range values {
			simd.Axpy(8*e.cube(i)/span/e.total*(e.Values.Row(node)[c]-value), rise, dst[c*len(rise):][:len(rise)])
		}
	}
}
