package geometry

import (
	"context"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/parallel"
)

// manyPoints is the number of points past which Auto interpolates: well over the nodes of most nets.
const manyPoints = 5000

// PairwiseDistances returns the distance from every row of x to every row of y.
// If y is nil they are those within x, exactly symmetric with a zero diagonal.
//
// Its methods are Auto, Accurate, Interpolated, Graph and Naive. Auto
// interpolates when x or y has more than 5,000 rows, and then streams the longer.
func (s *Solver) PairwiseDistances(ctx context.Context, x, y atlas.Points, options Options) (atlas.Matrix, error) {
	method, err := options.Method.choose(Auto, Accurate, Interpolated, Graph, Naive)
	if err != nil {
		return atlas.Matrix{}, err
	}
	t := table{rows: s.arg("X", x), cols: s.arg("Y", y), within: y == nil, doubts: new(doubt.Tally)}
	if t.within {
		t.cols = t.rows
	}
	height, _ := t.rows.Source.Dims()
	width, _ := t.cols.Source.Dims()
	if _, err := batch.Rows(t.cols); err != nil {
		return atlas.Matrix{}, err
	}
	if _, err := batch.Rows(t.rows); err != nil {
		return atlas.Matrix{}, err
	}
	if err := check.Output("pass fewer rows of X at a time", height, width); err != nil {
		return atlas.Matrix{}, err
	}
	t.out, t.flipped = atlas.NewMatrix(height, width), height > width
	if t.flipped {
		t.rows, t.cols = t.cols, t.rows
	}
	if method == Auto && max(height, width) > manyPoints {
		method = Interpolated
	}
	rows, err := s.gather(t.rows.Name, t.rows.Source)
	switch {
	case err != nil:
	case method == Graph || method == Naive:
		err = s.fillByGraph(ctx, t, rows, method == Naive)
	case method == Interpolated && s.closed == nil:
		err = s.fillByFields(ctx, t, rows)
	default:
		err = s.fillByPairs(ctx, t, rows)
	}
	if err != nil {
		return atlas.Matrix{}, err
	}
	report(ctx, t.doubts, t.cols.Name)
	return t.out, nil
}

// table is a matrix of distances being filled, seen with its shorter side as the rows.
type table struct {
	rows, cols      batch.Arg
	within, flipped bool
	out             atlas.Matrix
	doubts          *doubt.Tally // by column
}

// first returns the first column of a row that is not known by symmetry.
func (t table) first(row int) int {
	if t.within {
		return row + 1
	}
	return 0
}

func (t table) set(row, col int, distance float64) {
	if !t.flipped {
		t.out.Row(row)[col] = distance
	}
	if t.flipped || t.within {
		t.out.Row(col)[row] = distance
	}
}

func (s *Solver) fillByPairs(ctx context.Context, t table, rows atlas.Matrix) error {
	newCalculus, err := s.prepare(ctx, Accurate)
	if err != nil {
		return err
	}
	loop := batch.Loop{Stage: "measuring distances", Grain: max(1, s.grain(Accurate)/max(1, rows.Rows)), Args: []batch.Arg{t.cols}}
	return loop.Each(ctx, func() func(int, [][]float64) error {
		c, validate := newCalculus(), s.validator()
		return func(col int, in [][]float64) error {
			err := validate(t.cols.Name, col, in[0])
			for row := 0; row < rows.Rows && col >= t.first(row) && err == nil; row++ {
				var distance float64
				if distance, err = c.distance(ctx, rows.Row(row), in[0]); err == nil {
					t.set(row, col, distance)
					t.doubts.Add(col, c.doubted())
					err = ctx.Err()
				}
			}
			return err
		}
	})
}

func (s *Solver) fillByFields(ctx context.Context, t table, rows atlas.Matrix) error {
	quiet, advance := ctx, func(int) {}
	if rows.Rows > 1 {
		quiet, advance = parallel.WithProgress(ctx, nil), parallel.Stage(ctx, "measuring distances", rows.Rows)
	}
	for row := range rows.Rows {
		distances, err := s.distancesFrom(quiet, rows.Slice(row, row+1), t.cols, t.doubts)
		if err != nil {
			return err
		}
		for col := t.first(row); col < len(distances); col++ {
			t.set(row, col, distances[col])
		}
		advance(1)
	}
	return nil
}

// fillByGraph searches the net once for each row.
func (s *Solver) fillByGraph(ctx context.Context, t table, rows atlas.Matrix, naive bool) error {
	cols, err := s.gather(t.cols.Name, t.cols.Source)
	if err != nil {
		return err
	}
	net, err := s.buildNet(ctx)
	if err != nil {
		return err
	}
	goals, err := s.attachAll(ctx, net, cols, func(int, []float64) {})
	if err != nil {
		return err
	}
	advance := parallel.Stage(ctx, "measuring distances", rows.Rows)
	return parallel.ForWith(ctx, rows.Rows, 1, func() *approximator { return newApproximator(s.atlas, net, naive) },
		func(p *approximator, row, _ int) error {
			p.cursor.Project(rows.Row(row))
			p.mark(0)
			p.finder.Grow(&p.tree, p.ends[:1], nil)
			for col := t.first(row); col < len(goals); col++ {
				if col%256 == 0 && ctx.Err() != nil {
					return ctx.Err()
				}
				length, ok := p.shortcut(&p.ends[0], &goals[col])
				if !ok {
					length, p.doubt = p.tree.Length(&goals[col])
				}
				t.doubts.Add(col, p.doubt)
				t.set(row, col, length)
			}
			advance(1)
			return nil
		})
}
