package calculus

import (
	"context"
	"fmt"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/atlas/flow"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/internal/cover"
	"atlaslearn/learn/internal/nerve"
)

// StateOptions configures the search for states.
type StateOptions struct {
	// Types is the number of cell types that name the states, or 0 if there are none.
	Types int `json:"n_types"`
	// Cells is the size of the whole cloud.
	Cells int    `json:"n_cells"`
	Seed  uint64 `json:"seed"`
}

type states struct {
	sample
	field flow.Field
	types int
}

// NewStates returns the problem of finding where a flow begins and ends. Its values are those of [NewFates], or nil without types.
// The states are the roots and ends of the branches that [atlaslearn/learn/cells.Analyze] finds.
func NewStates(ctx context.Context, a atlas.Atlas, field flow.Field, o StateOptions) (_ Problem[*States], err error) {
	if o.Types < 0 || o.Types > maxTypes {
		return nil, check.Errorf("there are %d cell types; pass at most %d", o.Types, maxTypes)
	}
	if _, err := flow.Survey(ctx, a, field); err != nil {
		return nil, err
	}
	return states{newSample(a, o.Cells, o.Seed), field, o.Types}, nil
}

func (s states) Sums(ctx context.Context, block, values atlas.Points, firstRow int) ([]float64, error) {
	if s.types == 0 {
		return s.sums(ctx, block, nil, firstRow)
	}
	if err := checkTypes(block, values, s.types, firstRow); err != nil {
		return nil, err
	}
	return s.sums(ctx, block, values, firstRow)
}

func (s states) Solve(ctx context.Context, sums []float64) (*States, error) {
	placed, types, err := s.lay(ctx, sums)
	if err != nil {
		return nil, err
	}
	evidence, err := nerve.Gather(ctx, placed, dense.Matrix{}, nil, s.field)
	if err != nil {
		return nil, err
	}
	guide, err := nerve.Orient(ctx, placed.Set, evidence)
	if err != nil {
		return nil, err
	}
	tips, err := guide.Tips(ctx)
	answer := &States{covers: placed.Set}
	if ends := nerve.Supported(tips); len(ends) > 0 {
		answer.Terminal, answer.labels[0] = s.byType(placed, types, ends)
		answer.Initial, answer.labels[1] = s.byType(placed, types, guide.Starts())
	}
	return answer, err
}

// byType returns the commonest type of each state, and each mark's state. Tips of one type make one state.
func (s states) byType(placed cover.Placed, types []int, tips []nerve.Tip) (kinds []int, labels []int32) {
	counts := dense.New(len(tips), 1+s.types)
	for cell, tip := range placed.Label(nerve.Labels(placed.Len(), tips)) {
		if tip >= 0 && types[cell] >= 0 && types[cell] < s.types {
			counts.Row(int(tip))[1+types[cell]]++
		}
	}
	var merged []nerve.Tip
	for i, tip := range tips {
		kind := slices.Index(counts.Row(i), slices.Max(counts.Row(i))) - 1
		if same := slices.Index(kinds, kind); kind >= 0 && same >= 0 {
			merged[same].Marks = slices.Concat(merged[same].Marks, tip.Marks)
		} else {
			kinds, merged = append(kinds, kind), append(merged, tip)
		}
	}
	return kinds, nerve.Labels(placed.Len(), merged)
}

// States is where a flow begins and ends. It is immutable and safe for concurrent use.
type States struct {
	// Terminal and Initial give each state's commonest cell type, or -1 if it has none. States of one type are one state.
	Terminal, Initial []int

	covers *cover.Set
	labels [2][]int32 // of the marks, or nil for no states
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
	places, err := s.covers.Place(ctx, cells)
	if err != nil {
		return atlas.Matrix{}, err
	}
	placed := cover.Placed{Set: s.covers, Places: places}
	out := dense.New(placed.Cells(), 2)
	fill(out.Data, -1)
	for side, labels := range s.labels {
		if labels != nil {
			for cell, state := range placed.Label(labels) {
				out.Row(cell)[side] = float64(state)
			}
		}
	}
	return out, nil
}
