package spread

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/stats"
)

const (
	// Labels are held out in so many folds, each a solve, until enoughHeld have been.
	folds, enoughHeld = 5, 400
	// Calibration starts as if a sure verdict had been right priorHits times and wrong once, which is all it has with one label a class.
	priorHits = 3
)

// The tempers that are tried.
var (
	floors = []float64{1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1, 0.3, 1}
	powers = []float64{0.5, 0.7, 1, 1.4, 2, 3}
)

// temper makes shares into probabilities, in proportion to (share + floor)^power. It keeps their order.
type temper struct{ floor, power float64 }

func (t temper) apply(dst, shares []float64) {
	for c, share := range shares {
		dst[c] = math.Pow(share+t.floor, t.power)
	}
	normalize(dst)
}

// trial is the shares of a point whose label was held out.
type trial struct {
	shares []float64
	class  int32
}

// Probabilities is Shares, tempered to be as sure as held-out labels bear out. It also returns
// the RMS error of the probabilities of those labels, or that of a guess if no class had a label to spare.
func (l *Links) Probabilities(ctx context.Context, labels []Label, classes int, seed uint64) (table dense.Matrix, miss float64, err error) {
	advance := parallel.Stage(ctx, "spreading the labels", folds+1)
	var trials []trial
	foldOf := assignFolds(labels, classes, seed)
	for fold := 0; fold < folds && len(trials) < enoughHeld; fold++ {
		rest := slices.DeleteFunc(slices.Clone(labels), func(label Label) bool { return foldOf[label.Point] == fold })
		if len(rest) < len(labels) {
			if table, err = l.Shares(ctx, rest, classes); err != nil {
				return table, 0, err
			}
		}
		for _, label := range labels {
			if foldOf[label.Point] == fold && floats.Sum(table.Row(int(label.Point))) > 0 {
				trials = append(trials, trial{slices.Clone(table.Row(int(label.Point))), label.Class})
			}
		}
		advance(1)
	}
	if table, err = l.Shares(ctx, labels, classes); err != nil {
		return table, 0, err
	}
	best := bestTemper(trials, classes)
	for i := range table.Rows {
		if row := table.Row(i); floats.Sum(row) > 0 {
			best.apply(row, row)
		}
	}
	if len(trials) == 0 {
		return table, math.Sqrt(float64(classes-1)) / float64(classes), nil
	}
	for _, t := range trials {
		best.apply(t.shares, t.shares)
		t.shares[t.class]--
		miss += floats.Dot(t.shares, t.shares)
	}
	return table, math.Sqrt(miss / float64(len(trials)*classes)), nil
}

// assignFolds deals each class's points to the folds in turn. All of a point's labels go together, and a class's only point to none.
func assignFolds(labels []Label, classes int, seed uint64) map[int32]int {
	foldOf, members := make(map[int32]int, len(labels)), make([][]int32, classes)
	for _, label := range labels {
		if _, seen := foldOf[label.Point]; !seen {
			foldOf[label.Point], members[label.Class] = -1, append(members[label.Class], label.Point)
		}
	}
	for class, points := range members {
		start := int(stats.Scramble(seed+uint64(class)) % folds)
		for i := 0; i < len(points) && len(points) > 1; i++ {
			foldOf[points[i]] = (start + i) % folds
		}
	}
	return foldOf
}

// bestTemper returns the one under which the held-out labels are likeliest.
func bestTemper(trials []trial, classes int) (best temper) {
	sure, scratch := make([]float64, classes), make([]float64, classes)
	sure[0] = 1
	trials = slices.Concat(trials, slices.Repeat([]trial{{sure, 0}}, priorHits), []trial{{sure, int32(classes - 1)}})
	least := math.Inf(1)
	for _, floor := range floors {
		for _, power := range powers {
			loss := 0.0
			for _, t := range trials {
				temper{floor, power}.apply(scratch, t.shares)
				loss -= math.Log(scratch[t.class])
			}
			if loss < least-1e-9 {
				best, least = temper{floor, power}, loss
			}
		}
	}
	return best
}
