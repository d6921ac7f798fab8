// Package genes finds the genes that change along lineages, or differ between two.
//
// Each test is a weighted score test on polynomials of pseudotime, so all the genes cost one pass. The cells were
// ordered by these same genes, so what a gene's own noise can have added to its scores is taken out first,
// and so is a slight trend that the size factors give to all the genes.
// Sizes and shapes are read from the trends of [dataset.Trends].
package genes

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/cells/internal/inference"
	"atlaslearn/learn/dataset"
)

// Gene is what was found of one gene.
type Gene struct {
	// Gene is its column in the expression.
	Gene int
	// Effect is the height of its trend, from the lowest point to the highest. Between two lineages it is their
	// widest gap, which is positive if the first is the higher.
	Effect float64
	// P is the p-value, and Q the false discovery rate of Benjamini and Hochberg.
	P, Q float64
	// Lineage is the one with the greatest effect, or the higher of two. Peak is the pseudotime of its trend's highest point.
	Lineage int
	Peak    float64
	// Group is the shape of that trend: "rise" or "fall", either of them "early" or "late", "transient" or "dip".
	// It is "" unless Q is under 0.05.
	Group string
}

// Input is the cells' genes, their representation, and their weights and pseudotimes in some lineages, a column for each.
type Input struct {
	Genes                       dataset.Dataset
	Points, Weights, Pseudotime dense.Matrix
}

func (in Input) courses() (courses []course) {
	weights, times := in.Weights.Transposed(), in.Pseudotime.Transposed()
	for j := range weights.Rows {
		courses = append(courses, newCourse(weights.Row(j), times.Row(j)))
	}
	return courses
}

// Along tests each gene for a change along any of the lineages. The genes that do come first, by the size of their effects.
func Along(ctx context.Context, in Input) ([]Gene, dataset.Report, error) {
	var contrasts []contrast
	for _, c := range in.courses() {
		contrasts = append(contrasts, along(c))
	}
	return in.find(ctx, contrasts, func(trends [][]float64, windows []window) (effect float64, lineage int) {
		for j, trend := range trends {
			if own := height(windows[j].of(trend)); own > effect {
				effect, lineage = own, j
			}
		}
		return effect, lineage
	})
}

// Between tests each gene for a difference between two lineages, at equal shares of the way from their fork to their ends.
func Between(ctx context.Context, in Input) ([]Gene, dataset.Report, error) {
	arms, sides, forks := split([2]course(in.courses()))
	if !slices.Contains(sides, 1) || !slices.Contains(sides, -1) {
		return nil, dataset.Report{}, check.Errorf("between has a lineage with no cells of its own, as it lies on the way to the other; pass two that part")
	}
	return in.find(ctx, []contrast{newContrast(arms, trendDegree, sides, gapDegree)}, func(trends [][]float64, windows []window) (effect float64, lineage int) {
		for step := range trendPoints {
			at := func(j int) float64 {
				time := forks[j] + (1-forks[j])*float64(step)/(trendPoints-1)
				return trends[j][min(max(pointAt(time), windows[j].first), windows[j].last)]
			}
			if gap := at(0) - at(1); math.Abs(gap) > math.Abs(effect) {
				effect = gap
			}
		}
		if effect < 0 {
			lineage = 1
		}
		return effect, lineage
	})
}

// split returns the cells past the fork of two lineages as one course, the side of each as 1 or -1, and the fork's time on both.
func split(both [2]course) (arms course, sides []float64, forks [2]float64) {
	n := len(both[0].weights)
	arms, sides = course{make([]float64, n), make([]float64, n)}, make([]float64, n)
	for j, own := range both {
		other, shared := both[1-j], 0.0
		for i, weight := range own.weights {
			shared += min(weight, other.weights[i])
		}
		forks[j] = own.quantile(shared / floats.Sum(own.weights))
		for i, time := range own.times {
			if lead := own.weights[i] - other.weights[i]; lead > 0 && time > forks[j] {
				arms.weights[i], arms.times[i], sides[i] = lead, stats.Clamp((time-forks[j])/(1-forks[j]), 0, 1), float64(1-2*j)
			}
		}
	}
	return arms, sides, forks
}

// find tests the genes, and measures each one's effect from its trends.
func (in Input) find(ctx context.Context, contrasts []contrast, measure func(trends [][]float64, windows []window) (effect float64, lineage int)) ([]Gene, dataset.Report, error) {
	fits, report, err := dataset.Trends(ctx, in.Genes, in.Weights, in.Pseudotime, dataset.TrendOptions{Points: trendPoints, MeanOnly: true})
	if err != nil {
		return nil, report, err
	}
	tests, err := test(ctx, in.Genes, in.Points, contrasts)
	if err != nil {
		return nil, report, err
	}
	var windows []window
	for _, c := range in.courses() {
		windows = append(windows, c.window())
	}
	p, found, trends := make([]float64, tests.Rows), make([]Gene, tests.Rows), make([][]float64, len(fits))
	for g := range p {
		p[g] = inference.Any(tests.Row(g))
	}
	for g, q := range inference.Adjust(p) {
		for j, fit := range fits {
			trends[j] = fit.Mean.Row(g)
		}
		effect, j := measure(trends, windows)
		found[g] = Gene{Gene: g, Effect: effect, P: p[g], Q: q, Lineage: j, Peak: windows[j].peak(trends[j])}
		if q < inference.Level {
			found[g].Group = shapeOf(windows[j].of(trends[j]))
		}
	}
	slices.SortStableFunc(found, func(a, b Gene) int {
		return cmp.Or(cmp.Compare(max(a.Q, inference.Level), max(b.Q, inference.Level)), cmp.Compare(math.Abs(b.Effect), math.Abs(a.Effect)))
	})
	return found, report, nil
}
