package geometry

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/deltanet"
	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/atlas/internal/span"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
)

// Method chooses between an accurate result and a faster approximation. The
// empty method is the operation's default.
type Method string

// The methods. Each operation lists those that it takes.
const (
	// Accurate is the geodesic itself.
	Accurate Method = "accurate"
	// Graph is the shortest route through the net.
	Graph Method = "graph"
	// Naive is the length of the straight line in one chart's coordinates, and
	// Graph for points that share no chart.
	Naive Method = "naive"
	// Retraction sums the differences of chart coordinates along the Graph route.
	Retraction Method = "retraction"
	// Identity keeps a vector's chart coordinates along the Graph route.
	Identity Method = "identity"
	// Interpolated finds accurate distances to the net's nodes, and extends them to the points between.
	Interpolated Method = "interpolated"
	// Auto is Accurate for few points, and Interpolated where that is far cheaper.
	Auto Method = "auto"
)

// Options are those of the operations that have several methods.
type Options struct {
	Method Method `json:"method"`
}

// choose returns the method, which must be one of those offered; the first is the default.
func (m Method) choose(offered ...Method) (Method, error) {
	if m == "" {
		return offered[0], nil
	}
	if !slices.Contains(offered, m) {
		return m, check.Errorf("method is %q; use one of %s", string(m), fmt.Sprintf("%q", offered))
	}
	return m, nil
}

// widestSpan bounds the search for the span of the charts, whose cost grows as its square.
const widestSpan = 512

// Solver does geometry on one atlas. It builds its net when an operation first
// needs it, and keeps it. It is safe for concurrent use.
type Solver struct {
	atlas    atlas.Atlas      // in narrow coordinates, if there is a span
	span     *span.Span       // or nil
	closed   atlas.ClosedForm // or nil
	doubts   *doubt.Map
	net      lazy[deltanet.Net]
	proposal lazy[proposal]
}

// NewSolver returns a solver for the atlas. If the charts span few of its columns, the solver works in those directions alone.
func NewSolver(a atlas.Atlas) *Solver {
	s := &Solver{atlas: a, net: newLazy[deltanet.Net](), proposal: newLazy[proposal]()}
	if model, ok := a.(*atlas.Model); ok {
		if s.span = span.Find(model.Stored(), widestSpan); s.span != nil {
			s.atlas = atlas.NewModel(s.span.Model)
		}
	}
	s.closed, _ = a.(atlas.ClosedForm)
	s.doubts = doubt.NewMap(s.atlas)
	return s
}

func (s *Solver) buildNet(ctx context.Context) (*deltanet.Net, error) {
	return s.net.get(ctx, func() (*deltanet.Net, error) { return deltanet.New(ctx, s.atlas, s.doubts) })
}

// lazy holds a value that is built once. Unlike with sync.Once, a caller can
// stop waiting for it, and a build that was cancelled is tried again.
type lazy[T any] chan *T

func newLazy[T any]() lazy[T] {
	l := make(lazy[T], 1)
	l <- nil
	return l
}

func (l lazy[T]) get(ctx context.Context, build func() (*T, error)) (value *T, err error) {
	select {
	case value = <-l:
		defer func() { l <- value }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if value == nil {
		value, err = build()
	}
	return value, err
}

// errApart is the answer for two points that no path joins.
var errApart = errors.New("the points lie in different components")

// calculus is one method's operations on a pair of points, for one goroutine.
type calculus interface {
	// distance is infinite where the others return errApart.
	distance(ctx context.Context, x, y []float64) (float64, error)
	geodesic(ctx context.Context, dst atlas.Matrix, x, y []float64) error
	log(ctx context.Context, dst, x, y []float64) error
	transport(ctx context.Context, dst, x, y, v []float64) error
	// doubted gives the reasons to doubt the last result.
	doubted() doubt.Set
}

// prepare readies a method, and returns the maker of its calculus.
func (s *Solver) prepare(ctx context.Context, method Method) (func() calculus, error) {
	if s.closed != nil && method == Accurate {
		return func() calculus { return newByFormula(s.closed, s.atlas.AmbientDim()) }, nil
	}
	net, err := s.buildNet(ctx)
	if method == Accurate && soft.Is(s.atlas) {
		return func() calculus { return softCalculus{newStraightener(s.atlas, net)} }, err
	}
	if method == Accurate {
		return func() calculus { return newStraightener(s.atlas, net) }, err
	}
	return func() calculus { return newApproximator(s.atlas, net, method == Naive) }, err
}

// grain returns the rows that make a chunk of a millisecond or so.
func (s *Solver) grain(method Method) int {
	if s.closed != nil && method == Accurate {
		return max(1, 8192/s.atlas.AmbientDim())
	}
	return 2
}

type rowFunc = func(dst []float64, row int, in [][]float64) error

// mapPairs runs an operation on the rows of the points X and Y, and of any further arguments.
func (s *Solver) mapPairs(ctx context.Context, stage string, method Method, cols int, args []batch.Arg,
	operation func(c calculus, dst []float64, in [][]float64) error,
) (atlas.Matrix, error) {
	if _, err := batch.Rows(args...); err != nil {
		return atlas.Matrix{}, err
	}
	newCalculus, err := s.prepare(ctx, method)
	if err != nil {
		return atlas.Matrix{}, err
	}
	var tally doubt.Tally
	defer report(ctx, &tally, "X and Y")
	return batch.Loop{Stage: stage, Grain: s.grain(method), Args: args}.Map(ctx, cols, func() rowFunc {
		c, validate := newCalculus(), s.validator()
		return func(dst []float64, row int, in [][]float64) error {
			for i := range 2 {
				if err := validate(args[i].Name, row, in[i]); err != nil {
					return err
				}
			}
			err := operation(c, dst, in)
			if errors.Is(err, errApart) {
				return check.Errorf("X and Y at row %v lie in different components of the atlas, and no geodesic joins them; "+
					"leave out the pairs whose distance is infinite", check.Index(row))
			}
			tally.Add(row, c.doubted())
			return err
		}
	})
}
