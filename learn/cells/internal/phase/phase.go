// Package phase gives the cells of a cycle their angle on it.
package phase

import (
	"cmp"
	"context"
	"math"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/cells/internal/branches"
	"atlaslearn/learn/internal/cover"
	"atlaslearn/learn/internal/nerve"
)

const (
	// refits of the plane to the angles take the noise of a few charts' means out of it.
	refits = 3
	// Cells with no hole may yet be a cycle that is thicker than it is wide, if this share of the covers has a ring about most of them.
	roughShare = 0.25
)

// Cycle holds each cell's phase, from 0 up to 2 pi, or NaN off the cycle.
type Cycle struct {
	Phase    []float64
	Support  float64
	Warnings []string
}

// Find takes the clearest loop that any velocities or times allow. The phase rises with the velocities, and is 0 at the root.
func Find(ctx context.Context, cells cover.Placed, d branches.Direction) (c Cycle, err error) {
	defer parallel.Stage(ctx, "finding a cycle", 1)(1)
	evidence, err := d.Evidence(ctx, cells)
	if err != nil {
		return c, err
	}
	guide, err := nerve.Orient(ctx, cells.Set, evidence)
	if err != nil {
		return c, err
	}
	var marks []int32
	var angles []float64
	if at := slices.IndexFunc(guide.Loops, func(l nerve.Loop) bool { return !l.Against }); at >= 0 {
		marks, angles = onLoop(guide, &guide.Loops[at])
		c.Support = guide.Loops[at].Support
	} else if guide.Circling || (guide.Wide() >= roughShare && len(guide.Loops) == 0) {
		marks, angles = roughly(guide)
		c.Warnings = []string{"the cells show no cycle with a hole in it, so the phase is only their angle about their middle; it means nothing unless you know that they cycle"}
	} else {
		c.Warnings = []string{"the cells show no cycle, so the phase is NaN; if they divide, try components of the cell-cycle genes alone"}
	}
	circle := dense.Matrix{Rows: guide.Len(), Cols: 3, Data: make([]float64, 3*guide.Len())}
	orient(guide, evidence.Roots, marks, evenOut(angles))
	for i, mark := range marks {
		copy(circle.Row(int(mark)), []float64{math.Cos(angles[i]), math.Sin(angles[i]), 1})
	}
	spread, err := cells.Spread(ctx, circle, 0)
	c.Phase = slices.Repeat([]float64{math.NaN()}, spread.Rows)
	for cell := range c.Phase {
		if at := spread.Row(cell); at[2] > 0.5 {
			c.Phase[cell] = math.Mod(math.Atan2(at[1], at[0])+2*math.Pi, 2*math.Pi)
		}
	}
	return c, err
}

// onLoop returns the marks of a loop and their angles about its hole.
func onLoop(guide *nerve.Guide, loop *nerve.Loop) (marks []int32, angles []float64) {
	for mark := range guide.Len() {
		if loop.Holds(guide.WhiteSmooth.Row(mark)) {
			marks, angles = append(marks, int32(mark)), append(angles, loop.Angle(guide.White.Row(mark)))
		}
	}
	for range refits {
		refit(dense.Select(guide.White, marks), angles)
	}
	return marks, angles
}

// refit replaces the angles by those of the linear map that best predicts their cosines and sines.
func refit(points dense.Matrix, angles []float64) {
	n, dim := points.Rows, points.Cols+1
	inputs, outputs, normal, coefficients := dense.New(n, dim), dense.New(n, 2), dense.Identity(dim), dense.New(dim, 2)
	mean := points.Mean()
	for i, angle := range angles {
		simd.Sub(inputs.Row(i)[:dim-1], points.Row(i), mean)
		inputs.Row(i)[dim-1] = 1
		outputs.Row(i)[1], outputs.Row(i)[0] = math.Sincos(angle)
	}
	simd.TMulAdd(normal.Data, inputs.Data, inputs.Data, dim, n, dim)
	simd.TMulAdd(coefficients.Data, inputs.Data, outputs.Data, dim, n, 2)
	dense.Cholesky(normal.Data, dim)
	dense.SolveCholesky(normal.Data, coefficients.Data, dim, 2)
	simd.Mul(outputs.Data, inputs.Data, coefficients.Data, n, dim, 2)
	for i := range angles {
		angles[i] = math.Atan2(outputs.Row(i)[1], outputs.Row(i)[0])
	}
}

// roughly returns all the marks, and their angles in the plane in which the smoothed ones spread most for their thickness.
func roughly(guide *nerve.Guide) (marks []int32, angles []float64) {
	n, dim := guide.White.Dims()
	axes, spreads := dense.New(dim, dim), make([]float64, dim)
	simd.TMulAdd(axes.Data, guide.WhiteSmooth.Data, guide.WhiteSmooth.Data, dim, n, dim)
	dense.NewEigen(dim).Solve(spreads, axes.Data, axes.Data, dim)
	if dim < 2 {
		return nil, nil
	}
	flat := dense.New(2, n)
	simd.MulT(flat.Data, axes.Data, guide.White.Data, 2, dim, n)
	for axis := range 2 {
		// The sign of an axis is left to rounding, so it is taken from the data.
		simd.Scale(math.Copysign(1, flat.Row(axis)[n-1])/(dense.Norm(flat.Row(axis))+1e-200), flat.Row(axis))
	}
	for mark := range n {
		marks, angles = append(marks, int32(mark)), append(angles, math.Atan2(flat.Row(1)[mark], flat.Row(0)[mark]))
	}
	return marks, angles
}

// evenOut moves each angle halfway to that of its rank. Length on the loop hurries past the places where cells
// linger, and their number counts division as time, so the truth lies between.
func evenOut(angles []float64) []float64 {
	order := make([]int, len(angles))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(angles[i], angles[j]) })
	for rank, i := range order {
		angles[i] = (angles[i] + 2*math.Pi*(float64(rank)+0.5)/float64(len(order)) - math.Pi) / 2
	}
	return angles
}

// orient makes the angles rise along any velocities, and begin beside any root.
func orient(guide *nerve.Guide, roots, marks []int32, angles []float64) {
	if len(marks) == 0 {
		return
	}
	if guide.Velocities.Rows > 0 {
		// On a circle x = a cos + b sin, the velocity of a rising angle is b cos - a sin.
		sums, mean := dense.New(4, guide.Points.Cols), dense.Select(guide.Points, marks).Mean()
		offset := make([]float64, len(mean))
		for i, mark := range marks {
			simd.Sub(offset, guide.Points.Row(int(mark)), mean)
			for axis, wave := range []float64{math.Cos(angles[i]), math.Sin(angles[i])} {
				simd.Axpy(wave, offset, sums.Row(axis))
				simd.Axpy(wave, guide.Velocities.Row(int(mark)), sums.Row(2+axis))
			}
		}
		simd.Scale(math.Copysign(1, simd.Dot(sums.Row(1), sums.Row(2))-simd.Dot(sums.Row(0), sums.Row(3))), angles)
	}
	if len(roots) > 0 {
		zero := angles[slices.Index(marks, cover.Nearest(guide.Raw, marks, guide.Raw.Row(int(guide.Origins[0]))))]
		for i := range angles {
			angles[i] -= zero
		}
	}
}
