package compare

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"atlaslearn/internal/stats"
	"atlaslearn/learn/cells/internal/inference"
)

const (
	// Newton's method needs a few rounds, or one for each unit of the log odds where a condition has no cells.
	mostRounds, settled = 40, 1e-9
	// mostLogOdds is a share of one cell in ten billion, which stands for none.
	mostLogOdds = 23
	// longestStep keeps a round from leaping past the fit where the shares are far apart.
	longestStep = 3
)

func expit(logOdds float64) float64 { return 1 / (1 + math.Exp(-logOdds)) }

// logistic returns the log odds that fit the samples' shares best, by a binomial's likelihood with the given weights.
// The condition that it does without counts as the reference.
func (d *design) logistic(shares, weights []float64, without int) []float64 {
	mean := floats.Dot(shares, weights) / floats.Sum(weights)
	logOdds, roots, misses := make([]float64, len(shares)), make([]float64, len(shares)), make([]float64, len(shares))
	floats.AddConst(stats.Clamp(math.Log(mean/(1-mean)), -mostLogOdds, mostLogOdds), logOdds)
	for range mostRounds {
		for s, share := range shares {
			fitted := expit(stats.Clamp(logOdds[s], -mostLogOdds, mostLogOdds))
			roots[s] = math.Sqrt(weights[s] * fitted * (1 - fitted))
			misses[s] = roots[s] * (share - fitted) / (fitted * (1 - fitted))
		}
		steps := d.span(roots, without).Residual(misses)
		floats.SubTo(steps, misses, steps)
		if floats.Dot(steps, steps) < settled {
			break
		}
		for s, root := range roots {
			if root > 0 {
				steps[s] /= root
			}
		}
		floats.AddScaled(logOdds, min(1, longestStep/floats.Norm(steps, math.Inf(1))), steps)
	}
	return logOdds
}

// misfit returns the deviance of a fit, and the residuals whose squares add up to it.
func misfit(shares, weights, logOdds []float64) (deviance float64, residuals []float64) {
	for s, share := range shares {
		fitted := expit(stats.Clamp(logOdds[s], -mostLogOdds, mostLogOdds))
		own := 2 * weights[s] * max(0, stat.KullbackLeibler([]float64{share, max(0, 1-share)}, []float64{fitted, 1 - fitted}))
		deviance, residuals = deviance+own, append(residuals, math.Copysign(math.Sqrt(own), share-fitted))
	}
	return deviance, residuals
}

// expected returns the share that a fit expects under each condition, as the mean over the blocks of all the samples.
func (d *design) expected(m *model, logOdds []float64) []float64 {
	shifts, shares := make([]float64, len(d.conditions)), make([]float64, len(d.conditions))
	for c, contrast := range m.contrasts {
		if shifts[c+1] = math.NaN(); contrast != nil {
			shifts[c+1] = floats.Dot(contrast, logOdds)
		}
	}
	weights := inference.Times(m.roots, m.roots)
	for c, shift := range shifts {
		total := 0.0
		for s, sample := range d.samples {
			if own := shifts[sample.condition]; weights[s] > 0 && !math.IsNaN(own) {
				shares[c], total = shares[c]+weights[s]*expit(logOdds[s]-own+shift), total+weights[s]
			}
		}
		shares[c] /= total
	}
	return shares
}
