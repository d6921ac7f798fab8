// Package walk finds fates: the chances that a walk from neighbour to neighbour, which leans the way that the cells go, stops in each end.
package walk

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/graph"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/cells/internal/branches"
	"atlaslearn/learn/internal/cover"
	"atlaslearn/learn/internal/nerve"
)

const (
	// A step has the odds exp(lean cos) for its angle with the way forward; any velocity has half the say.
	// With less, cells far along one branch keep a share of the others; with more, single neighbours decide.
	lean = 6
	// replicates each weigh the marks at random, and take their way forward from their own covers.
	replicates = 8
	// A gap between two charts is crossed by the links of their bridgeLinks nearest pairs of marks.
	bridgeLinks = 5
)

// Fates takes each cell's end, as a column or -1, and returns each cell's probabilities and how far they move
// with another sample. A cell in an end is sure of it, with no error. A cell that reaches none has NaN.
func Fates(ctx context.Context, cells cover.Placed, d branches.Direction, ends []int32, columns int) (probability, errors dense.Matrix, err error) {
	if len(ends) != cells.Cells() || columns < 1 || int(slices.Max(ends)) >= columns {
		return probability, errors, check.Errorf("there are %d cells, and %d ends among %d fates; pass one for every cell", cells.Cells(), len(ends), columns)
	}
	if err := check.Output("pass fewer cells or fates", cells.Cells(), 2*columns); err != nil {
		return probability, errors, err
	}
	advance := parallel.Stage(ctx, "finding fates", replicates)
	w, err := newWalker(ctx, cells, d)
	if err != nil {
		return probability, errors, err
	}
	stops, solved := w.stops(cells, ends, columns), make([]dense.Matrix, replicates)
	if floats.Sum(stops.Data) == 0 {
		return probability, errors, check.Errorf("no cell on the atlas has a terminal type; pass terminal types that occur")
	}
	err = parallel.For(ctx, replicates, 1, func(i, _ int) error {
		defer advance(1)
		solved[i] = w.chain(i).absorb(ctx, stops)
		return ctx.Err()
	})
	if err != nil {
		return probability, errors, err
	}
	means, spreads := summarise(solved)
	means = shrink(cells.Covers, means, spreads)
	if probability, err = cells.Spread(ctx, means, math.NaN()); err == nil {
		errors, err = cells.Spread(ctx, spreads, math.NaN())
	}
	for cell := 0; err == nil && cell < len(ends); cell++ {
		if ends[cell] >= 0 {
			clear(probability.Row(cell))
			clear(errors.Row(cell))
			probability.Row(cell)[ends[cell]] = 1
		}
	}
	return probability, errors, err
}

// walker holds what the replicates share.
type walker struct {
	*nerve.Guide
	distances dense.Matrix
	links     *graph.Graph
	odds      []float64 // of each link, before the way forward and the weights count
	sense     float64
}

func newWalker(ctx context.Context, cells cover.Placed, d branches.Direction) (*walker, error) {
	evidence, err := d.Evidence(ctx, cells)
	if err != nil {
		return nil, err
	}
	w := &walker{Guide: nerve.Span(cells.Set, evidence), sense: lean}
	if d.Backward {
		w.sense = -lean
	}
	if w.Velocities.Rows > 0 {
		w.sense /= 2
	}
	near := &graph.Graph{Start: make([]int, w.Len()+1), To: w.Near.Index, Length: make([]float64, len(w.Near.Index))}
	for mark := range near.Start {
		near.Start[mark] = mark * w.Near.K
	}
	w.links = near.Symmetric()
	w.odds = make([]float64, len(w.links.To))
	for from := range int32(w.Len()) {
		for e := w.links.Start[from]; e < w.links.Start[from+1]; e++ {
			to := w.links.To[e]
			if w.links.Length[e], w.odds[e] = w.link(from, to); slices.Contains(w.Neighbors(int(from)), to) && slices.Contains(w.Neighbors(int(to)), from) {
				w.odds[e] *= 2
			}
		}
	}
	w.distances, err = w.Distances(ctx)
	return w, err
}

// link returns the length of a step, and the odds that any velocity gives it.
func (w *walker) link(from, to int32) (length, odds float64) {
	length = dense.Distance(w.Smooth.Row(int(from)), w.Smooth.Row(int(to))) + 1e-100
	if !w.Joined(from, to) {
		return length, 0
	}
	if w.Velocities.Rows == 0 {
		return length, 1
	}
	v := w.Velocities.Row(int(from))
	ahead := simd.Dot(v, w.Smooth.Row(int(to))) - simd.Dot(v, w.Smooth.Row(int(from)))
	return length, math.Exp(w.sense * stats.Clamp(ahead/length, -1, 1))
}

// stops returns, for the marks that stand for an end, the share of each.
func (w *walker) stops(cells cover.Placed, ends []int32, columns int) dense.Matrix {
	stops := dense.New(w.Len(), columns)
	for column, marks := range cells.Groups(ends, columns) {
		for _, mark := range marks {
			stops.Row(int(mark))[column] = 1
		}
	}
	normalise(stops)
	return stops
}

// chain returns the walk of one replicate.
func (w *walker) chain(replicate int) chain {
	n, random := w.Len(), rand.New(rand.NewPCG(w.Seed, uint64(replicate)))
	times, weights := make([]float64, n), make([]float64, n)
	for mark := range n {
		for number := replicate; number < w.distances.Cols; number += replicates {
			times[mark] += w.distances.Row(mark)[number] * replicates / float64(w.distances.Cols)
		}
		if weights[mark] = random.ExpFloat64(); math.IsInf(times[mark], 1) || w.Circling {
			times[mark] = 0
		}
	}
	c := chain{order: make([]int32, n), steps: make([][]step, n)}
	add := func(from, to int32, length, odds float64) {
		forward := stats.Clamp((times[to]-times[from])/length, -1, 1)
		c.steps[from] = append(c.steps[from], step{to, odds * weights[to] * math.Exp(w.sense*forward)})
	}
	room := make([]step, len(w.links.To))
	for from := range int32(n) {
		lo, hi := w.links.Start[from], w.links.Start[from+1]
		c.order[from], c.steps[from] = from, room[lo:lo:hi]
		for e := lo; e < hi; e++ {
			add(from, w.links.To[e], w.links.Length[e], w.odds[e])
		}
	}
	for _, pair := range w.bridges(len(w.Covers) - 1 - replicate) {
		for side := range pair {
			length, odds := w.link(pair[side], pair[1-side])
			add(pair[side], pair[1-side], length, odds)
		}
	}
	slices.SortFunc(c.order, func(i, j int32) int {
		return cmp.Or(cmp.Compare(w.sense*times[j], w.sense*times[i]), cmp.Compare(i, j))
	})
	return c
}

// bridges returns the pairs of marks that carry a cover's tree over its gaps.
func (w *walker) bridges(number int) (pairs [][2]int32) {
	c := w.Covers[number]
	for i := range c.Len() {
		for j := range i {
			if !w.InTree(number, i, j) || c.Touch(i, j) {
				continue
			}
			facing := func(own, other int) []int32 {
				marks := slices.Clone(c.Members[own])
				square := func(mark int32) float64 { return simd.SqDist(w.Raw.Row(int(mark)), c.Centres.Row(other)) }
				slices.SortStableFunc(marks, func(a, b int32) int { return cmp.Compare(square(a), square(b)) })
				return marks
			}
			from, to := facing(i, j), facing(j, i)
			for k := range bridgeLinks {
				pairs = append(pairs, [2]int32{from[k%len(from)], to[k%len(to)]})
			}
		}
	}
	return pairs
}
