package recipe

import (
	"cmp"
	"context"
	"math"
	"slices"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
)

const (
	// Exact is an error that rounding to float32 and iterative solvers explain. It ends a search.
	Exact = 2e-3
	// Tolerance is the largest error of a recipe: randomised PCA, and clipping after a regression, come to a few percent.
	Tolerance = 0.05
	// hopeless is an error that clipping cannot mend, and hopelessPromise one that covariates leave too much of.
	hopeless, hopelessPromise = 0.9, 0.6
	// UsualClip is where Seurat and scanpy's tutorials clip scaled values.
	UsualClip = 10
	// maxFree covers depth, mitochondria and the two cell-cycle scores.
	maxFree = 4
	// minChecked is how many columns must be left to check a recipe, after free directions and a size have taken theirs.
	minChecked = 6
	// finalists is the number of recipes that are tried again with free directions.
	finalists = 3
)

// Source is a matrix that a recipe may begin at, for the same cells as the scores.
type Source struct {
	Values   dense.Matrix
	Scalings []Scaling // to try beside none
}

// Search describes the recipes to try.
type Search struct {
	Sources          []Source // the most wanted first
	Loadings, Scores dense.Matrix
	Clips            []float64 // to try beside the usual one
	// Portable leaves out recipes that cannot be applied to a cell without knowing its scores.
	Portable bool
}

// Best returns the first recipe that is exact, or else the one with the least error, and its source.
// The error is infinite if there was nothing to try.
func (s Search) Best(ctx context.Context) (best Recipe, source int, err error) {
	var trials []*trial
	leader := &trial{Recipe: Recipe{Error: math.Inf(1)}}
	done := func(t *trial, free int) bool {
		if err = t.fit(ctx, free); err != nil {
			return true
		}
		// Later recipes have more freedom, so they must be clearly better.
		// A gain that no base explains can hide wrong sizes, so only an exact recipe may have one.
		if t.Error < 0.7*leader.Error && (t.Error < Exact || !t.Logged || math.Abs(t.Gain-1) < sameGain) {
			leader = t
		}
		return leader.Error < Exact
	}
	for t := range s.candidates {
		if t.Sized {
			if err := t.startSizes(ctx); err != nil {
				return best, 0, err
			}
		}
		if done(t, 0) {
			return leader.Recipe, leader.source, err
		}
		trials = append(trials, t)
		if t.Scale == nil || t.Error > hopeless {
			continue
		}
		for _, clip := range append([]float64{UsualClip}, s.Clips...) {
			clipped := t.fork()
			if clipped.Clip = clip; done(clipped, 0) {
				return leader.Recipe, leader.source, err
			}
			trials = append(trials, clipped)
		}
	}
	trials = slices.DeleteFunc(trials, func(t *trial) bool { return s.Portable || t.promise > hopelessPromise })
	slices.SortStableFunc(trials, func(a, b *trial) int { return cmp.Compare(a.promise, b.promise) })
	for _, t := range trials[:min(finalists, len(trials))] {
		for free := 1; free <= t.mostFree(); free++ {
			// The sizes begin afresh, since without free directions they stand in for the covariates.
			next := t.fork()
			if next.Base, next.Gain = t.promised.Base, t.promised.Gain; t.Sized {
				next.setTotal(t.promised.total)
			}
			if done(next, free) {
				return leader.Recipe, leader.source, err
			}
		}
	}
	return leader.Recipe, leader.source, nil
}

// candidates yields the recipes from the simplest on.
func (s Search) candidates(yield func(*trial) bool) {
	for _, sized := range []bool{false, true} {
		if sized && (s.Portable || s.Scores.Cols < 3) {
			return
		}
		for i, source := range s.Sources {
			if len(source.Values.Data) == 0 || check.Finite("", source.Values.Data, source.Values.Cols, 0) != nil {
				continue
			}
			if slices.ContainsFunc(s.Sources[:i], func(earlier Source) bool { return slices.Equal(earlier.Values.Data, source.Values.Data) }) {
				continue
			}
			counts := slices.Min(source.Values.Data) >= 0
			for _, logged := range []bool{sized, !sized} {
				for _, scaling := range append([]Scaling{{}}, source.Scalings...) {
					r := Recipe{Sized: sized, Logged: logged, Scaling: scaling, Loadings: s.Loadings}
					if (counts || (!sized && !logged)) && !yield(newTrial(r, i, source.Values, s.Scores)) {
						return
					}
				}
			}
		}
	}
}

// fork returns a trial that goes on from this one.
func (t *trial) fork() *trial {
	next := newTrial(t.Recipe, t.source, t.values, t.scores)
	next.Gain = t.Gain
	copy(next.sizes, t.sizes)
	return next
}
