package dynamics

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"atlaslearn/atlas"
	"atlaslearn/atlas/flow"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// ActionPath is the most likely way between two points under weak noise.
type ActionPath struct {
	Points atlas.Matrix // evenly spaced along the way
	// Times and Actions are those from the first point to each. The last action is the path's own.
	Times, Actions []float64
}

const (
	defaultPoints, mostPoints = 100, 2000
	routeNeighbors            = 12
	// routeToll, as a share of the mean speed for each length, keeps the first route from wandering where that is free.
	routeToll = 0.02
	// slowest, as a share of the mean speed, bounds the time that a path spends at a fixed point.
	slowest = 1e-3
	// The search ends after mostRounds, or when damping passes mostDamping without lowering the action by leastGain of it.
	mostRounds, mostDamping, leastGain = 200, 1e3, 1e-5
)

// LeastAction returns the path from x to y, within the data and over any time, with the least action
//
//	S = 1/2 integral of |dx/dt - v|^2 dt = integral of |v| |dx| - v . dx,
//
// for the field's tangent part v. Under noise sigma the transition's rate is about exp(-S / sigma^2).
// The route is chosen on a graph of the whole atlas, and then bent by Gauss-Newton. count defaults to 100.
func LeastAction(ctx context.Context, a atlas.Atlas, field flow.Field, x, y []float64, count int) (ActionPath, error) {
	if count = cmp.Or(count, defaultPoints); count < 3 || count > mostPoints {
		return ActionPath{}, check.Errorf("n_points is %d; pass a number from 3 to %d", count, mostPoints)
	}
	if len(x) != a.AmbientDim() || len(y) != len(x) {
		return ActionPath{}, check.Errorf("x has %d values and y has %d; pass one point of %d for each", len(x), len(y), a.AmbientDim())
	}
	if err := cmp.Or(check.Finite("x", x, len(x), 0), check.Finite("y", y, len(y), 0)); err != nil {
		return ActionPath{}, err
	}
	speed, marks, err := survey(ctx, a, field)
	if err != nil {
		return ActionPath{}, err
	}
	b := bender{newGround(a, field), slowest * speed}
	first, last := b.land(x, 0), b.land(y, 0)
	if fitted, ok := a.(atlas.Fitted); ok && fitted.Component(first.chart) != fitted.Component(last.chart) {
		return ActionPath{}, check.Errorf("the two ends are in different components of the atlas, so no path within the data joins them")
	}
	spots, err := landAll(ctx, a, field, marks)
	if err != nil {
		return ActionPath{}, err
	}
	route, err := cheapestRoute(ctx, append([]spot{first, last}, spots...), routeToll*speed)
	if err != nil {
		return ActionPath{}, err
	}
	path := b.respace(route, count, first, last)
	best, advance := b.measure(path), parallel.Stage(ctx, "lowering the action", mostRounds)
	for round, damping := 0, 1e-2; round < mostRounds && damping < mostDamping && best.Times[count-1] > 0; round++ {
		if ctx.Err() != nil {
			return ActionPath{}, ctx.Err()
		}
		next := b.respace(b.bend(path, best.Times, damping), count, first, last)
		trial := b.measure(next)
		gain := 1 - trial.Actions[count-1]/best.Actions[count-1]
		if gain > 0 {
			path, best = next, trial
		}
		if damping *= 4; gain > leastGain {
			damping = max(damping/12, 1e-6)
		}
		advance(1)
	}
	return best, nil
}

// segment returns the action of the straight way between two spots at its best speed, and that speed.
func segment(from, to spot) (action, speed float64) {
	var along, square float64
	for i, v := range from.velocity {
		v = (v + to.velocity[i]) / 2
		along, square = along+v*(to.point[i]-from.point[i]), square+v*v
	}
	return max(0, math.Sqrt(square)*dense.Distance(from.point, to.point)-along), math.Sqrt(square)
}

// cheapestRoute leads from the first spot to the second by way of the others.
func cheapestRoute(ctx context.Context, spots []spot, toll float64) (dense.Matrix, error) {
	points := pointsOf(spots)
	links, err := knn.Linked(ctx, points, routeNeighbors)
	if err != nil {
		return points, err
	}
	routes := links.RoutesFrom([]int32{0}, func(from, to int32, length float64) float64 {
		action, _ := segment(spots[from], spots[to])
		return action + toll*length
	})
	return dense.Select(points, routes.To(1)), nil
}

type bender struct {
	*ground
	slowest float64
}

// respace lands evenly spaced points of a line, and keeps its ends.
func (b bender) respace(line dense.Matrix, count int, first, last spot) []spot {
	even, path := dense.Respace(line, count), []spot{first}
	for i := 1; i < count-1; i++ {
		path = append(path, b.land(even.Row(i), 0))
	}
	return append(path, last)
}

func (b bender) measure(path []spot) ActionPath {
	out := ActionPath{pointsOf(path), make([]float64, len(path)), make([]float64, len(path))}
	for i := 1; i < len(path); i++ {
		action, speed := segment(path[i-1], path[i])
		out.Actions[i] = out.Actions[i-1] + action
		out.Times[i] = out.Times[i-1] + dense.Distance(path[i-1].point, path[i].point)/max(speed, b.slowest)
	}
	return out
}

// bend takes a damped Gauss-Newton step on the sum of |way - time velocity|^2 / time over the segments,
// with their times held. The unknowns are a step in the frame of each inner spot, so the system is banded.
func (b bender) bend(path []spot, times []float64, damping float64) dense.Matrix {
	starts, widest := make([]int, len(path)+1), 0
	turns := make([]dense.Matrix, len(path))
	for i, s := range path {
		if starts[i+1] = starts[i]; i > 0 && i < len(path)-1 {
			turns[i], starts[i+1], widest = b.derivatives(s), starts[i]+s.frame.Rows, max(widest, s.frame.Rows)
		}
	}
	n, ambient := starts[len(path)], len(path[0].point)
	normal, downhill := mat.NewSymBandDense(n, min(n, 2*widest)-1, nil), make([]float64, n)
	miss := make([]float64, ambient)
	for i := range len(path) - 1 {
		time := max(times[i+1]-times[i], 1e-6*times[len(times)-1]/float64(len(times)))
		simd.Sub(miss, path[i+1].point, path[i].point)
		slopes := dense.Matrix{Rows: starts[i+2] - starts[i], Cols: ambient}
		for end, sign := range []float64{-1, 1} {
			simd.Axpy(-time/2, path[i+end].velocity, miss)
			rows := slices.Clone(turns[i+end].Data)
			simd.Scale(-time/2, rows)
			simd.Axpy(sign, path[i+end].frame.Data[:len(rows)], rows)
			slopes.Data = append(slopes.Data, rows...)
		}
		for p := range slopes.Rows {
			downhill[starts[i]+p] -= simd.Dot(slopes.Row(p), miss) / time
			for q := p; q < slopes.Rows; q++ {
				entry := simd.Dot(slopes.Row(p), slopes.Row(q)) / time
				if p == q {
					entry *= 1 + damping
				}
				normal.SetSymBand(starts[i]+p, starts[i]+q, normal.At(starts[i]+p, starts[i]+q)+entry)
			}
		}
	}
	var factors mat.BandCholesky
	var steps mat.VecDense
	line := pointsOf(path)
	if !factors.Factorize(normal) || factors.SolveVecTo(&steps, mat.NewVecDense(n, downhill)) != nil {
		return line
	}
	for i, s := range path {
		step := steps.RawVector().Data[starts[i]:starts[i+1]]
		copy(line.Row(i), s.moved(step, min(1, s.scale/dense.Norm(step))))
	}
	return line
}
