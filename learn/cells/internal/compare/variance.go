package compare

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/cells/internal/inference"
)

const (
	// A variance borrows at most mostPrior degrees of freedom, as real features are never quite alike. Under leastPrior is none.
	leastPrior, mostPrior = 0.1, 30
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

// independent returns how many independent features would tell as much of the variance as some with these residuals do.
// Where one odd donor moves them all, that is one. It is the inverse of their mean squared correlation beyond chance.
func independent(residuals [][]float64, df float64) float64 {
	count, samples := float64(len(residuals)), len(residuals[0])
	if df < 2 {
		return count - 1
	}
	gram := make([]float64, samples*samples)
	for _, own := range residuals {
		squares := simd.Dot(own, own) + 1e-300
		for s, residual := range own {
			simd.Axpy(residual/squares, own, gram[s*samples:])
		}
	}
	return 1 / max(1/count, (df*simd.Dot(gram, gram)/(count*count)-1)/(df-1))
}

// newPrior matches the mean and variance of the logarithms of some features' variances, from their residuals of df
// degrees of freedom. A feature can borrow no more of those than the others have.
func newPrior(residuals [][]float64, df float64) prior {
	if len(residuals) < 2 {
		return prior{}
	}
	most := min(mostPrior, (independent(residuals, df)-1)*df)
	if most < leastPrior {
		return prior{}
	}
	logs := make([]float64, len(residuals))
	for i, own := range residuals {
		logs[i] = math.Log(max(simd.Dot(own, own)/df, leastVariance)) - mathext.Digamma(df/2) + math.Log(df/2)
	}
	mean, spread := stat.MeanVariance(logs, nil)
	const steps = 1000
	at := func(step int) float64 { return most * float64(step+1) / steps }
	borrowed := at(sort.Search(steps-1, func(step int) bool { return trigamma(at(step)/2) <= spread-trigamma(df/2) }))
	return prior{math.Exp(mean + mathext.Digamma(borrowed/2) - math.Log(borrowed/2)), borrowed}
}

// moderate raises a variance that is under the prior towards it, and returns its degrees of freedom. One that is over
// it is kept, as in Anders and Huber (2010): among real donors, the features that vary most do so in earnest.
func (p prior) moderate(residuals []float64, df float64) (moderated, total float64) {
	variance := simd.Dot(residuals, residuals) / df
	if p.df == 0 || inference.TailOfF(variance/p.variance, df, p.df) < strayChance {
		return variance, df
	}
	return max(variance, (p.df*p.variance+df*variance)/(p.df+df)), p.df + df
}
