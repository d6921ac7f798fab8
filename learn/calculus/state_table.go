package calculus

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/galerkin"
)

// States is where a flow begins and ends. It is immutable and safe for concurrent use.
type States struct {
	// Terminal and Initial give each state's commonest cell type, or -1 if it has none. States of one type are one state.
	Terminal, Initial []int

	problem *states
	labels  [2][]int // of the marks
}

// Names calls each state after its type, or by its number if it has none.
func (s *States) Names(types []string) (terminal, initial []string) {
	name := func(kinds []int) []string {
		names := make([]string, len(kinds))
		for i, kind := range kinds {
			if names[i] = fmt.Sprintf("state %d", i+1); kind >= 0 && kind < len(types) {
				names[i] = types[kind]
			}
		}
		return names
	}
	return name(s.Terminal), name(s.Initial)
}

// Evaluate returns two columns: each cell's terminal state and its initial one, counted from 0, or -1 for none.
func (s *States) Evaluate(ctx context.Context, cells atlas.Points) (atlas.Matrix, error) {
	return mapPlaces(ctx, s.problem.Model, cells, 2, func() func([]float64, *galerkin.Place, int) {
		nearest := newFinder(s.problem.index)
		return func(dst []float64, at *galerkin.Place, _ int) {
			if fill(dst, -1); !at.Far {
				mark := nearest(at.Point)
				dst[0], dst[1] = float64(s.labels[0][mark]), float64(s.labels[1][mark])
			}
		}
	})
}

// addComponent finds the states among the marks of one component.
func (s *States) addComponent(ctx context.Context, land landscape, marks []int32) error {
	cells, potential := make([]float64, len(marks)), make([]float64, len(marks))
	for i, mark := range marks {
		cells[i], potential[i] = floats.Sum(land.counts.Row(int(mark))), land.potential[mark]
	}
	// A component too small to hold two states has no lineage.
	if len(marks) <= markNeighbors || floats.Sum(cells) < 2*fewestCells {
		return nil
	}
	links, err := knn.Linked(ctx, dense.Select(land.positions, marks), markNeighbors)
	if err != nil {
		return err
	}
	toUnitRange(potential)
	depths := slices.Clone(potential)
	simd.Scale(-1, depths)
	starts := slices.DeleteFunc(findPeaks(links, depths, cells, startProminence), func(p peak) bool { return potential[p[0]] > 1-lateShare })
	var sources []int32
	for _, start := range starts {
		sources = append(sources, start[0])
		s.addState(1, land.counts, dense.Gather(marks, start.top(cells)))
	}
	for _, end := range (terrain{links, potential, cells}).ends(sources, s.problem.support.Soft()) {
		s.addState(0, land.counts, dense.Gather(marks, end))
	}
	return nil
}

// addState labels some marks as a terminal state (side 0) or an initial one.
func (s *States) addState(side int, counts dense.Matrix, marks []int32) {
	total, names := make([]float64, counts.Cols), [2]*[]int{&s.Terminal, &s.Initial}[side]
	for _, mark := range marks {
		simd.Axpy(1, counts.Row(int(mark)), total)
	}
	total[0] = 1e-9
	kind, state := floats.MaxIdx(total)-1, len(*names)
	if same := slices.Index(*names, kind); kind >= 0 && same >= 0 {
		state = same
	} else {
		*names = append(*names, kind)
	}
	for _, mark := range marks {
		s.labels[side][mark] = state
	}
}
