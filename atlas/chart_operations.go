package atlas

import (
	"context"

	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/simd"
)

// Edges returns the pairs i < j of charts that overlap, in order.
func Edges(a Atlas) ([][2]int, error) {
	const limit = 1 << 27
	if a.NumCharts() > 1<<20 || a.NumCharts()*len(a.Neighbors(0)) > limit {
		return nil, check.Errorf("the atlas has %d charts, too many to list their edges; use identify_new_chart", a.NumCharts())
	}
	var edges [][2]int
	for i := range a.NumCharts() {
		for _, j := range a.Neighbors(i) {
			if i < j {
				edges = append(edges, [2]int{i, j})
			}
		}
	}
	return edges, nil
}

// Locate returns the chart of each row of x, and the coordinates of that chart's nearest point to it.
func Locate(ctx context.Context, a Atlas, x Points) (charts []int, xi Matrix, err error) {
	n, _ := x.Dims()
	charts = make([]int, n)
	xi, err = ambientLoop(a, "locating", x, nil).Map(ctx, a.Dim(), func() rowFunc {
		c, validate := a.NewCharts(), validator(a)
		return func(dst []float64, row int, in [][]float64) error {
			err := validate(row, in[0])
			if err == nil {
				charts[row] = c.Locate(dst, in[0])
			}
			return err
		}
	})
	return charts, xi, err
}

// chartList is an argument that names a chart for each row, or one for all.
type chartList struct {
	name   string
	charts []int
}

func (l chartList) at(row int) int { return l.charts[min(row, len(l.charts)-1)] }

// Dims and Read let the list take part in broadcasting; its values are read by at.
func (l chartList) Dims() (rows, cols int)               { return len(l.charts), 0 }
func (l chartList) Read(_ []float64, _, _ int) []float64 { return nil }

// chartLoop checks the lists of charts. Its rows begin with xi, then tau if there is one.
func chartLoop(a Atlas, xi, tau Points, lists ...chartList) (batch.Loop, error) {
	loop := batch.Loop{Stage: "evaluating charts", Grain: grain(a), Args: []batch.Arg{{Name: "xi", Source: xi, Cols: a.Dim()}}}
	if tau != nil {
		loop.Args = append(loop.Args, batch.Arg{Name: "tau", Source: tau, Cols: a.Dim()})
	}
	for _, list := range lists {
		for row, chart := range list.charts {
			if chart < 0 || chart >= a.NumCharts() {
				return loop, check.Errorf("%s is %v at row %v; use a chart from %v to %v",
					list.name, check.Index(chart), check.Index(row), check.Index(0), check.Index(a.NumCharts()-1))
			}
		}
		loop.Args = append(loop.Args, batch.Arg{Name: list.name, Source: list})
	}
	return loop, nil
}

func mapCharts(ctx context.Context, a Atlas, cols int, xi, tau Points, lists []chartList,
	body func(c Charts, dst []float64, from, to int, in [][]float64),
) (Matrix, error) {
	loop, err := chartLoop(a, xi, tau, lists...)
	if err != nil {
		return Matrix{}, err
	}
	return loop.Map(ctx, cols, func() rowFunc {
		c := a.NewCharts()
		return func(dst []float64, row int, in [][]float64) error {
			body(c, dst, lists[0].at(row), lists[len(lists)-1].at(row), in)
			if check.Finite("", dst, cols, row) != nil {
				return check.Errorf("xi at row %v lies where the chart has no finite value; check it with in_domain", check.Index(row))
			}
			return nil
		}
	})
}

// Embed returns the ambient point of each row of xi in its chart.
func Embed(ctx context.Context, a Atlas, charts []int, xi Points) (Matrix, error) {
	return mapCharts(ctx, a, a.AmbientDim(), xi, nil, []chartList{{"chart", charts}},
		func(c Charts, dst []float64, chart, _ int, in [][]float64) { c.Embed(dst, chart, in[0]) })
}

// Jacobian returns, in each row, the d x D matrix of [Charts.Jacobian].
func Jacobian(ctx context.Context, a Atlas, charts []int, xi Points) (Matrix, error) {
	return mapCharts(ctx, a, a.Dim()*a.AmbientDim(), xi, nil, []chartList{{"chart", charts}},
		func(c Charts, dst []float64, chart, _ int, in [][]float64) { c.Jacobian(dst, chart, in[0]) })
}

// Metric returns, in each row, the d x d matrix of inner products of the coordinate directions.
func Metric(ctx context.Context, a Atlas, charts []int, xi Points) (Matrix, error) {
	jacobians, err := Jacobian(ctx, a, charts, xi)
	if err != nil {
		return Matrix{}, err
	}
	d := a.Dim()
	loop := batch.Loop{Stage: "evaluating charts", Grain: grain(a), Args: []batch.Arg{{Name: "xi", Source: jacobians, Cols: jacobians.Cols}}}
	return loop.Map(ctx, d*d, func() rowFunc {
		return func(dst []float64, _ int, in [][]float64) error {
			simd.MulT(dst, in[0], in[0], d, a.AmbientDim(), d)
			return nil
		}
	})
}

// Transition returns the coordinates in the charts to of points given in the charts from.
func Transition(ctx context.Context, a Atlas, from, to []int, xi Points) (Matrix, error) {
	return mapCharts(ctx, a, a.Dim(), xi, nil, []chartList{{"i", from}, {"j", to}},
		func(c Charts, dst []float64, from, to int, in [][]float64) { c.Transition(dst, from, to, in[0]) })
}

// TransitionVector applies the derivative of [Transition] at each row of xi to that of tau.
func TransitionVector(ctx context.Context, a Atlas, from, to []int, xi, tau Points) (Matrix, error) {
	return mapCharts(ctx, a, a.Dim(), xi, tau, []chartList{{"i", from}, {"j", to}},
		func(c Charts, dst []float64, from, to int, in [][]float64) {
			c.TransitionVector(dst, from, to, in[0], in[1])
		})
}

// InDomain reports whether each row of xi lies in its chart's domain.
func InDomain(ctx context.Context, a Atlas, charts []int, xi Points) ([]bool, error) {
	return askCharts(ctx, a, charts, xi, Charts.InDomain)
}

// IdentifyNewChart returns, for each row of xi, the best of its chart and that chart's neighbours.
func IdentifyNewChart(ctx context.Context, a Atlas, charts []int, xi Points) ([]int, error) {
	return askCharts(ctx, a, charts, xi, Charts.IdentifyNewChart)
}

func askCharts[T any](ctx context.Context, a Atlas, charts []int, xi Points, ask func(Charts, int, []float64) T) ([]T, error) {
	list := chartList{"chart", charts}
	loop, err := chartLoop(a, xi, nil, list)
	if err != nil {
		return nil, err
	}
	n, err := batch.Rows(loop.Args...)
	if err != nil {
		return nil, err
	}
	answers := make([]T, n)
	return answers, loop.Each(ctx, func() func(int, [][]float64) error {
		c := a.NewCharts()
		return func(row int, in [][]float64) error {
			answers[row] = ask(c, list.at(row), in[0])
			return nil
		}
	})
}
