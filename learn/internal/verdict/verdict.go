// Package verdict judges which thin charts describe their points, and which points need soft ones.
package verdict

import (
	"slices"

	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/chartfit"
)

const (
	// A chart's thickness is judged against its narrowest spread. Past thick there is no gap
	// between the two, and the cut into tangent and normal is arbitrary.
	thick = 0.5
	// Beside soft charts, only those that are plainly thin are worth keeping.
	plainlyThin = 0.2
	// A true manifold has a few thick charts at its creases and crossings, and keeps its accuracy
	// only while all its charts are thin. It takes this share of the points to call that off.
	thickShare = 0.15
	// A smaller share of thin charts would come and go with the seed.
	thinShare = 0.15
	// In a chart narrower than slim of its width, and thicker than slimThickness of that, the spreads only trail off.
	slim, slimThickness = 0.25, 0.1
)

func trailing(s chartfit.Shape) bool {
	return s.Narrowest < slim*s.Widest && s.Thickness > slimThickness*s.Narrowest
}

// Thin marks the charts that stay. branching marks the points near a junction of curves, and may be nil.
func Thin(fit chartfit.Result, branching []bool) []bool {
	forked, points, inThick, inTrailing, inDoubtful := make([]bool, len(fit.Shapes)), 0.0, 0.0, 0.0, 0.0
	for i, shape := range fit.Shapes {
		size := float64(len(fit.Clusters[i]))
		points += size
		if shape.Thickness > thick*shape.Narrowest {
			inThick += size
		}
		if trailing(shape) {
			inTrailing += size
		}
		if trailing(shape) || fit.Model.Charts[i].Thickness() > stored.ThickChart {
			inDoubtful += size
		}
		forked[i] = branching != nil && slices.ContainsFunc(fit.Clusters[i], func(point int32) bool { return branching[point] })
	}
	keep := slices.Repeat([]bool{true}, len(forked))
	if inThick < thickShare*points && 2*inDoubtful < points && !slices.Contains(forked, true) {
		return keep
	}
	kept := 0.0
	for i, shape := range fit.Shapes {
		keep[i] = !forked[i] && !trailing(shape) && shape.Thickness < plainlyThin*shape.Narrowest
	}
	// A thin chart among thick ones is the luck of the draw.
	for i, plain := range slices.Clone(keep) {
		alike := 0
		for _, j := range fit.Model.Charts[i].Neighbors {
			if shape := fit.Shapes[j]; shape.Thickness < thick*shape.Narrowest {
				alike++
			}
		}
		if keep[i] = plain && 2*alike >= len(fit.Model.Charts[i].Neighbors); keep[i] {
			kept += float64(len(fit.Clusters[i]))
		}
	}
	// Where the spreads mostly trail off, the few charts that have a gap are luck too.
	if kept < thinShare*points || 2*inTrailing >= points {
		clear(keep)
	}
	return keep
}
