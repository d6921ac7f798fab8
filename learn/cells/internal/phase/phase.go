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
	"atlaslearn/learn/field"
	"atlaslearn/learn/internal/cover"
	"atlaslearn/learn/internal/nerve"
)

const (
	// Cells with no hole may yet be a cycle that is thicker than it is wide, if this share of the covers has a ring about most of them.
	roughShare = 0.25
	// Velocities go round a cloud if, on balance, this share of their turning about its middle is one way.
	whirlShare = 0.7
	// A cycle is all there is if it has this share of the marks.
	wholeShare = 0.9
)

// Cycle holds each cell's phase, from 0 up to 2 pi, or NaN off the cycle.
type Cycle struct {
	Phase    []float64
	Support  float64
	Warnings []string
	// Field goes steadily round, if nearly all the cells are surely on the cycle. It was Fitted to those points.
	Field  *field.Field
	Fitted dense.Matrix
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
	sure := true
	if at := slices.IndexFunc(guide.Loops, func(l nerve.Loop) bool { return !l.Against }); at >= 0 {
		marks, angles = onLoop(guide, &guide.Loops[at])
		c.Support = guide.Loops[at].Support
	} else if marks, angles = whirl(guide); marks != nil {
		c.Warnings = []string{"the velocities go round, but the cells show no hole, so the phase is only their angle about their middle"}
	} else if sure = false; guide.Wide() >= roughShare && len(guide.Loops) == 0 {
		marks, angles = inPlane(guide.White, scatter(guide.WhiteSmooth, guide.WhiteSmooth))
		c.Warnings = []string{"the cells show no cycle with a hole in it, so the phase is only their angle about their middle; it means nothing unless you know that they cycle"}
	} else {
		c.Warnings = []string{"the cells show no cycle, so the phase is NaN; if they divide, try components of the cell-cycle genes alone"}
	}
	orient(guide, evidence, marks, angles)
	if sure && float64(len(marks)) >= wholeShare*float64(guide.Len()) {
		if c.Field, err = fitField(ctx, guide, evidence, marks, angles); err != nil {
			return c, err
		}
		c.Fitted = dense.Select(guide.Points, marks)
	}
	circle := dense.New(guide.Len(), 3)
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
			marks = append(marks, int32(mark))
		}
	}
	points := dense.Select(guide.White, marks)
	plane := nerve.Refit(loop.Plane, points)
	for i := range marks {
		angles = append(angles, plane.Angle(points.Row(i)))
	}
	return marks, evenOut(angles)
}

// scatter returns the sum of the outer products of two matrices' rows.
func scatter(a, b dense.Matrix) dense.Matrix {
	sum := dense.New(a.Cols, b.Cols)
	simd.TMulAdd(sum.Data, a.Data, b.Data, a.Cols, a.Rows, b.Cols)
	return sum
}

// whirl returns all the marks and their angles, if velocities turn them one way in some plane.
func whirl(guide *nerve.Guide) (marks []int32, angles []float64) {
	if guide.Velocities.Rows == 0 {
		return nil, nil
	}
	velocities := guide.Velocities
	spin := scatter(guide.Smooth, velocities)
	simd.Sub(spin.Data, spin.Data, spin.Transposed().Data)
	marks, angles = inPlane(guide.Raw, scatter(spin, spin))
	course, net, gross, tangent := fitCourse(guide.Raw, angles), 0.0, 0.0, make([]float64, velocities.Cols)
	for mark, angle := range angles {
		course.tangent(tangent, angle)
		turn := simd.Dot(tangent, velocities.Row(mark))
		net, gross = net+turn, gross+math.Abs(turn)
	}
	if math.Abs(net) <= whirlShare*gross {
		return nil, nil
	}
	return marks, angles
}

// inPlane returns all the marks, and their angles in the leading plane of a symmetric matrix, which it destroys.
func inPlane(points, form dense.Matrix) (marks []int32, angles []float64) {
	n, dim := points.Dims()
	if dim < 2 {
		return nil, nil
	}
	dense.NewEigen(dim).Solve(make([]float64, dim), form.Data, form.Data, dim)
	flat := dense.New(2, n)
	simd.MulT(flat.Data, form.Data, points.Data, 2, dim, n)
	// The axes within the plane are left to rounding, so they are taken from the data: the first points at the outermost mark.
	x, y := flat.Row(0), flat.Row(1)
	turn := math.Atan2(y[n-1], x[n-1])
	simd.Rotate(y, x, math.Cos(turn), math.Sin(turn))
	dense.Orthonormalize(flat.Data, 2, n)
	simd.Scale(math.Copysign(1, y[n-2]), y)
	for mark := range n {
		marks, angles = append(marks, int32(mark)), append(angles, math.Atan2(y[mark], x[mark]))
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
func orient(guide *nerve.Guide, e nerve.Evidence, marks []int32, angles []float64) {
	if len(marks) == 0 {
		return
	}
	if e.Velocities.Rows > 0 {
		speed := fitCourse(dense.Select(guide.Raw, marks), angles).speed(dense.Select(guide.Velocities, marks), angles)
		simd.Scale(math.Copysign(1, speed), angles)
	}
	if len(e.Roots) > 0 {
		zero := angles[slices.Index(marks, cover.Nearest(guide.Raw, marks, guide.Raw.Row(int(guide.Origins[0]))))]
		for i := range angles {
			angles[i] -= zero
		}
	}
}
