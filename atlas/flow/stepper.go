package flow

import (
	"context"
	"slices"
	"sync"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
)

// maxActive is the most paths under way at once, which bounds a stepper's scratch space.
const maxActive = 4096

// Stepper integrates a field that its caller evaluates, a batch at a time: Ask
// for points and Tell the field's values there, until Ask returns no rows.
// It is not safe for concurrent use.
type Stepper struct {
	job     *job
	starts  atlas.Matrix
	begun   int
	active  []*path
	asked   atlas.Matrix
	cursors sync.Pool
	failure error
}

// NewStepper prepares the integration that [Integrate] would run.
func NewStepper(ctx context.Context, a atlas.Atlas, starts atlas.Points, options Options) (*Stepper, error) {
	j, err := newJob(ctx, a, starts, options)
	if err != nil {
		return nil, err
	}
	s := &Stepper{job: j}
	if s.starts, err = batch.Gather("X0", starts); err != nil {
		return nil, err
	}
	s.starts.Data = slices.Clone(s.starts.Data)
	s.cursors.New = func() any { return atlas.NewCursor(a) }
	if j.needsSurvey() && s.starts.Rows > 0 {
		s.asked = surveySample(a)
		return s, nil
	}
	return s, s.launch(ctx, Scales{})
}

// Ask returns the points at which the field is needed. They are valid until the next Tell.
func (s *Stepper) Ask() atlas.Matrix { return s.asked }

// Tell takes the field's values at the points of Ask. After an error other than
// a wrong shape, the stepper is of no further use.
func (s *Stepper) Tell(ctx context.Context, values atlas.Points) error {
	if s.failure != nil {
		return s.failure
	}
	rows, cols := values.Dims()
	if rows != s.asked.Rows || cols != s.asked.Cols {
		return check.Errorf("the field gave %d x %d values for %d x %d points; it must return one vector for each row",
			rows, cols, s.asked.Rows, s.asked.Cols)
	}
	if rows > 0 {
		block := values.Read(make([]float64, rows*cols), 0, rows)
		s.failure = s.advance(ctx, atlas.Matrix{Rows: rows, Cols: cols, Data: block})
	}
	return s.failure
}

// Result returns the paths, once Ask has no more points.
func (s *Stepper) Result() (*Trajectories, error) {
	if s.failure != nil {
		return nil, s.failure
	}
	if s.asked.Rows > 0 {
		return nil, check.Errorf("the paths are not finished; ask and tell until no points are left")
	}
	return s.job.out, nil
}

func (s *Stepper) advance(ctx context.Context, values atlas.Matrix) error {
	if s.begun == 0 {
		scales, err := measure(s.asked, values)
		if err != nil {
			return err
		}
		return s.launch(ctx, scales)
	}
	err := s.each(ctx, s.active, func(cursor *atlas.Cursor, i int) error { return s.active[i].tell(cursor, values.Row(i)) })
	if err != nil {
		return err
	}
	s.active = slices.DeleteFunc(s.active, func(p *path) bool { return p.done })
	return s.refill(ctx)
}

func (s *Stepper) launch(ctx context.Context, scales Scales) error {
	s.job.setScales(scales)
	s.asked = dense.New(min(s.starts.Rows, maxActive), s.starts.Cols)
	return s.refill(ctx)
}

// refill starts waiting paths in the free places, and gathers the next points to ask for.
func (s *Stepper) refill(ctx context.Context) error {
	fresh := make([]*path, min(s.starts.Rows-s.begun, maxActive-len(s.active)))
	err := s.each(ctx, fresh, func(cursor *atlas.Cursor, i int) error {
		fresh[i] = s.job.newPath()
		fresh[i].begin(cursor, s.begun+i, s.starts.Row(s.begun+i))
		return nil
	})
	if err != nil {
		return err
	}
	s.begun += len(fresh)
	s.active = append(s.active, fresh...)
	s.asked = s.asked.Slice(0, len(s.active))
	for i, p := range s.active {
		copy(s.asked.Row(i), p.query())
	}
	return nil
}

func (s *Stepper) each(ctx context.Context, paths []*path, body func(cursor *atlas.Cursor, i int) error) error {
	return parallel.For(ctx, len(paths), 32, func(lo, hi int) error {
		cursor, _ := s.cursors.Get().(*atlas.Cursor)
		defer s.cursors.Put(cursor)
		for i := lo; i < hi; i++ {
			if err := body(cursor, i); err != nil {
				return err
			}
		}
		return nil
	})
}
