package calculus

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"atlaslearn/atlas"
	"atlaslearn/atlas/flow"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/galerkin"
)

const (
	// A state is a peak that rises this share of the whole range above its saddle: less finds shorter branches, and bumps.
	endProminence, startProminence = 0.04, 0.15
	// modePower weighs the slow modes for dead ends. Below 1, short branches are not lost beside the trunk.
	modePower = 0.5
	// A state holds its highest cells: this share of all, at least fewestCells, and no more than its peak has.
	stateShare, fewestCells = 0.01, 30
	// A peak with fewer cells is an outlier's.
	leastPeak = fewestCells / 2
	// A flow with less than this share of its energy in a potential goes round, and has no ends.
	leastPotential = 0.1
	// The peaks are sought among at most mostMarks points, each linked to its markNeighbors nearest.
	mostMarks, markNeighbors = 3000, 10
	stateLayouts             = 4
	// On thin data the thinModes slowest count for thinModeShare of a mark's position: enough to part close sheets.
	thinModes, thinModeShare = 3, 0.25
)

// StateOptions configures the search for states.
type StateOptions struct {
	// Types is the number of cell types that name the states, or 0 if there are none.
	Types int `json:"n_types"`
	// Cells is the size of the whole cloud.
	Cells int    `json:"n_cells"`
	Seed  uint64 `json:"seed"`
}

// states sums the matrices of diffusion and the derivatives along the field. Its numbers are the field's
// energy, the cells of each component, and for each mark its cells of no type and of each type.
type states struct {
	pass
	types      int
	components int
	marks      dense.Matrix
	index      *knn.Index
}

// NewStates returns the problem of finding where a flow begins and ends. Its values are those of [NewFates], or nil without types.
//
// The flow's potential, the function whose gradient is nearest to the field, rises along every lineage.
// Initial states are its valleys. Terminal states are its peaks, and the late dead ends of the
// data, found in the slow modes of diffusion: the velocities of mature cells are too weak to show them.
func NewStates(ctx context.Context, a atlas.Atlas, field flow.Field, o StateOptions) (_ Problem[*States], err error) {
	if o.Types < 0 || o.Types > maxTypes {
		return nil, check.Errorf("there are %d cell types; pass at most %d", o.Types, maxTypes)
	}
	if _, err := flow.Survey(ctx, a, field); err != nil {
		return nil, err
	}
	s := &states{types: o.Types}
	if s.pass, err = newPass(ctx, a, ensemble{thin: 1, mostSoft: stateLayouts}, 0, o.Cells, o.Seed); err != nil {
		return nil, err
	}
	all := s.support.Points
	s.components, s.marks = numComponents(s.Model), dense.Select(all, anchors.SampleRows(all.Rows, min(all.Rows, mostMarks), o.Seed))
	if s.index, err = knn.Build(ctx, s.marks); err != nil {
		return nil, err
	}
	s.Shape = galerkin.Shape{Matrices: 2, Columns: 1, Numbers: s.components + 1 + s.marks.Rows*(1+s.types)}
	s.NewTerm = func() term {
		evaluate, v, tangent, nearest := field.NewEvaluator(), make([]float64, all.Cols), make([]float64, all.Cols), newFinder(s.index)
		return func(l *galerkin.Lane, at *galerkin.Place, row int, values []float64) {
			evaluate(v, at.Point)
			s.addDiffusion(l, at, row, nil)
			l.AddColumn(0, 1, l.Along(at, v))
			at.Reduce(tangent, v)
			l.Numbers[s.components] += simd.Dot(tangent[:at.Directions()], tangent)
			kind := 0
			if len(values) > 0 && values[0] >= 0 {
				kind = 1 + int(values[0])
			}
			l.Numbers[s.components+1+nearest(at.Point)*(1+s.types)+kind]++
		}
	}
	return s, nil
}

// newFinder returns the number of the nearest indexed point, for one goroutine.
func newFinder(index *knn.Index) func(x []float64) int {
	searcher, found, distance := index.NewSearcher(), make([]int32, 1), make([]float64, 1)
	return func(x []float64) int {
		searcher.Nearest(found, distance, x)
		return int(found[0])
	}
}

func (s *states) Sums(ctx context.Context, block, values atlas.Points, firstRow int) ([]float64, error) {
	if s.types == 0 {
		return s.Sum(ctx, block, nil, firstRow)
	}
	if err := checkTypes(block, values, s.types, firstRow); err != nil {
		return nil, err
	}
	return s.Sum(ctx, block, values, firstRow)
}

// landscape is what is known at the marks.
type landscape struct {
	potential []float64    // from 0 to 1 in each component that the flow has a direction in, and else NaN
	positions dense.Matrix // in the slow modes of all the layouts, and on thin data in space too
	counts    dense.Matrix // of the cells nearest to each: those of no type, and of each type
	component []int
}

func (s *states) survey(ctx context.Context, views []galerkin.Sums) (land landscape, explained float64, err error) {
	n := s.marks.Rows
	solved, shares := make([]dense.Matrix, len(views)), make([]float64, len(views))
	err = s.eachBasis(ctx, func(ctx context.Context, i int) error {
		modes, err := s.slowModes(ctx, i, views[i], views[i].Numbers[:s.components], modePower)
		if err != nil {
			return err
		}
		solve, err := galerkin.Symmetric(ctx, galerkin.Mix(views[i].Matrices[1], priorCells, s.Bases[i].Prior()))
		if err != nil {
			return err
		}
		potential := solve(views[i].Table)
		// The whole basis would also explain what chance puts into a sample, so only the slow modes count.
		drives, energies := galerkin.Inner(modes, views[i].Table), galerkin.Inner(modes, galerkin.Product(views[i].Matrices[1], modes))
		for mode, drive := range drives.Data {
			shares[i] += drive * drive / (energies.Row(mode)[mode] + 1e-300) / views[i].Numbers[s.components]
		}
		solved[i] = dense.Matrix{Rows: 1 + modes.Cols, Cols: modes.Rows, Data: append(potential.Data, modes.Transposed().Data...)}.Transposed()
		return nil
	})
	if err != nil {
		return land, 0, err
	}
	land = landscape{potential: make([]float64, n), counts: dense.New(n, 1+s.types), component: make([]int, n)}
	for _, view := range views {
		simd.Axpy(1/(cmp.Or(s.Share, 1)*float64(len(views))), view.Numbers[s.components+1:], land.counts.Data)
	}
	land.positions, err = mapPlaces(ctx, s.Model, s.marks, timeModes*len(views), func() func([]float64, *galerkin.Place, int) {
		all, values := evaluators(s.Bases), make([]float64, 1+timeModes)
		return func(dst []float64, at *galerkin.Place, mark int) {
			for i, e := range all {
				e.At(at, false)
				e.Combine(values[:solved[i].Cols], solved[i])
				land.potential[mark] += values[0]
				copy(dst[i*timeModes:], values[1:solved[i].Cols])
			}
			land.component[mark] = s.Model.Component(at.Chart)
		}
	})
	if err == nil && !s.support.Soft() {
		land.positions = inSpace(s.marks, land.positions)
	}
	return land, stat.Mean(shares, nil), err
}

// inSpace puts the marks' own coordinates before their slowest modes. A fine basis magnifies each gap in a sample,
// and the modes alone would show a dead end behind it.
func inSpace(marks, modes dense.Matrix) dense.Matrix {
	radius := func(columns dense.Matrix) float64 {
		square := 0.0
		for k := range columns.Rows {
			square += stat.PopVariance(columns.Row(k), nil)
		}
		return math.Sqrt(square)
	}
	space, slow := marks.Transposed(), modes.Transposed().Slice(0, thinModes)
	simd.Scale(thinModeShare*radius(space)/cmp.Or(radius(slow), 1), slow.Data)
	return dense.Matrix{Rows: space.Rows + slow.Rows, Cols: marks.Rows, Data: append(space.Data, slow.Data...)}.Transposed()
}

func (s *states) Solve(ctx context.Context, sums []float64) (*States, error) {
	views, err := s.views(sums)
	if err != nil {
		return nil, err
	}
	land, explained, err := s.survey(ctx, views)
	if err != nil {
		return nil, err
	}
	answer := &States{problem: s, labels: [2][]int{slices.Repeat([]int{-1}, s.marks.Rows), slices.Repeat([]int{-1}, s.marks.Rows)}}
	for component := 0; component < s.components && explained >= leastPotential; component++ {
		var marks []int32
		for mark, c := range land.component {
			if c == component {
				marks = append(marks, int32(mark))
			}
		}
		if err := answer.addComponent(ctx, land, marks); err != nil {
			return nil, err
		}
	}
	return answer, nil
}
