package compare

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"atlaslearn/internal/stats"
	"atlaslearn/learn/cells/internal/inference"
)

const (
	// mostPrior is the most degrees of freedom that a variance borrows: real features are never quite alike.
	mostPrior = 30
	// A variance that the others would exceed with a chance under strayChance is not one of them, and borrows nothing.
	strayChance = 0.002
	// leastVariance keeps the logarithm of samples that happen to agree from deciding the prior. The usual variance is 1.
	leastVariance = 1e-3
)

// weightsFor returns the weights of samples whose values have some variance from their cells, and an extra one of their own.
func weightsFor(sampling []float64, extra float64) []float64 {
	weights := make([]float64, len(sampling))
	for s, variance := range sampling {
		weights[s] = 1 / (variance + extra)
	}
	return weights
}

// usualExtra returns the variance between samples that is usual among some estimates of it, which may be negative.
func usualExtra(estimates []float64) float64 {
	if len(estimates) == 0 {
		return 0
	}
	return max(0, stats.Median(estimates))
}

// samplingShare returns the part of the samples' variance that their cells alone would give. No variance is taken to be less.
func samplingShare(sampling []float64, extra float64) float64 {
	share, total := 0.0, 0.0
	for s, weight := range weightsFor(sampling, extra) {
		if weight > 0 {
			share, total = share+weight*weight*sampling[s], total+weight
		}
	}
	return share / total
}

// prior is what the variances of many features say of any one (Smyth 2004).
type prior struct{ variance, df float64 }

func trigamma(x float64) float64 { return mathext.Zeta(2, x) }

// newPrior matches the mean and variance of the logarithms of some variances, each of df degrees of freedom.
// A feature can borrow no more than the others have, of which only so many are independent.
func newPrior(variances []float64, df float64, independent int) prior {
	if independent < 2 {
		return prior{}
	}
	logs := make([]float64, len(variances))
	for i, variance := range variances {
		logs[i] = math.Log(max(variance, leastVariance)) - mathext.Digamma(df/2) + math.Log(df/2)
	}
	mean, spread := stat.MeanVariance(logs, nil)
	const steps = 1000
	most := min(mostPrior, float64(independent-1)*df)
	at := func(step int) float64 { return most * float64(step+1) / steps }
	borrowed := at(sort.Search(steps-1, func(step int) bool { return trigamma(at(step)/2) <= spread-trigamma(df/2) }))
	return prior{math.Exp(mean + mathext.Digamma(borrowed/2) - math.Log(borrowed/2)), borrowed}
}

// moderate draws a variance towards the prior, and returns its degrees of freedom.
func (p prior) moderate(variance, df float64) (moderated, total float64) {
	if p.df == 0 || inference.TailOfF(variance/p.variance, df, p.df) < strayChance {
		return variance, df
	}
	return (p.df*p.variance + df*variance) / (p.df + df), p.df + df
}
