package chartfit

import (
	"math"
	"slices"

	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// separate looks for two sheets in a cluster, and returns a fit of each. It
// returns one fit if the second sheet lies in the ring alone, and nil if there is none.
func (f *fitter) separate(t *fit) (best []*fit) {
	whole := t.loss(2 * t.threshold)
	if f.Paper || t.single || t.own < f.leastSheet() || whole < float64(t.own)*stats.Square(max(roughRatio*t.radius, terraceMiss*f.step)) {
		return nil
	}
	least := sheetGain * whole
	for _, find := range []func(*fit) []int32{f.inliers, f.layer, f.growSheet} {
		sheet := find(t)
		if len(sheet) < f.leastSheet() {
			continue
		}
		parts := f.fitSheets(t, sheet, least)
		if loss := t.lossOf(parts); parts != nil && loss < least {
			best, least = parts, loss
		}
	}
	t.single = best == nil
	return best
}

// fitSheets fits some of a cluster's points and the rest, or all as one if the rest are few.
// It returns nil if the rest alone lose more than most.
func (f *fitter) fitSheets(t *fit, sheet []int32, most float64) []*fit {
	f.stamp++
	for _, point := range sheet {
		f.stamps[point] = f.stamp
	}
	rest := slices.DeleteFunc(slices.Clone(t.members()), func(point int32) bool { return f.stamps[point] == f.stamp })
	if len(rest) >= f.leastSheet() {
		if second := f.fit(rest, true); t.lossOf([]*fit{second}) < most {
			return []*fit{f.fit(sheet, true), second}
		}
		return nil
	}
	first := f.fit(sheet, true)
	// The few others stay as members that do not fit, until a neighbour takes them.
	for _, point := range rest {
		at := slices.Index(first.set, point)
		if at < 0 {
			miss, _ := f.miss(first, point)
			at = len(first.set)
			first.set, first.misses = append(first.set, point), append(first.misses, miss)
			first.priors, first.weights = append(first.priors, 1), append(first.weights, 0)
		}
		first.swap(at, first.own)
		first.own++
	}
	return []*fit{first}
}

func (t *fit) swap(i, j int) {
	t.set[i], t.set[j] = t.set[j], t.set[i]
	t.priors[i], t.priors[j] = t.priors[j], t.priors[i]
	t.weights[i], t.weights[j] = t.weights[j], t.weights[i]
	t.misses[i], t.misses[j] = t.misses[j], t.misses[i]
}

// inliers returns the members that fit, if enough do not.
func (f *fitter) inliers(t *fit) (sheet []int32) {
	for i, point := range t.members() {
		if t.misses[i] < t.threshold {
			sheet = append(sheet, point)
		}
	}
	if t.own-len(sheet) < f.leastSheet() {
		return nil
	}
	return sheet
}

// layer returns one of two parallel layers, which show as two modes of the residual.
func (f *fitter) layer(t *fit) []int32 {
	residuals := f.viewOf(t, t.members()).residuals
	_, axes := f.Solve(residuals, 1, 1)
	heights := make([]float64, t.own)
	simd.MulT(heights, axes, residuals.Data, 1, residuals.Cols, t.own)
	boundary := twoMeans(heights)
	between := 0
	for _, height := range heights {
		if math.Abs(height-boundary) < layerGap*t.thickness[0] {
			between++
		}
	}
	if float64(between) > layerGapShare*float64(t.own) {
		return nil
	}
	first, second := cut(t.members(), heights, boundary)
	if len(second) > len(first) {
		return second
	}
	return first
}

// growSheet starts from the flattest of some neighbourhoods in the cluster, and
// takes in the points that its surface predicts, refitting as it goes.
func (f *fitter) growSheet(t *fit) []int32 {
	var seed []int32
	flattest := flatSeed
	for i := 0; i < t.own; i += max(1, t.own/seedTries) {
		around := f.Nearest.Neighbors(t.set[i])
		spreads := f.Patch(f.Points, t.set[i], around)
		if ratio := spreads[f.Dim] / spreads[f.Dim-1]; ratio < flattest && spreads[f.Dim] < thinSeed*t.thickness[0] && len(around) > 2*f.Dim+2 {
			seed, flattest = append([]int32{t.set[i]}, around...), ratio
		}
	}
	if seed == nil {
		return nil
	}
	var sheet []int32
	for range growthRounds {
		grown := &fit{set: seed, own: len(seed), weights: slices.Repeat([]float64{1}, len(seed)), misses: make([]float64, len(seed))}
		f.solveFit(grown)
		seed, sheet = nil, nil
		for i, square := range f.viewOf(grown, t.set).squares {
			if point := t.set[i]; square < stats.Square(grown.threshold) {
				seed = append(seed, point)
				if i < t.own {
					sheet = append(sheet, point)
				}
			}
		}
		if len(seed) <= grown.own {
			break
		}
	}
	return sheet
}
