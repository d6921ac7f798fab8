// Package inference holds the statistics that the tests of genes and of conditions share.
package inference

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// Level is the false discovery rate at which a finding is called one.
const Level = 0.05

// Adjust returns the q-values of Benjamini and Hochberg (1995). NaN is no test, and stays NaN.
func Adjust(p []float64) []float64 {
	var tested []int
	for i, value := range p {
		if !math.IsNaN(value) {
			tested = append(tested, i)
		}
	}
	slices.SortFunc(tested, func(i, j int) int { return cmp.Compare(p[i], p[j]) })
	q, least := slices.Clone(p), 1.0
	for rank, i := range slices.Backward(tested) {
		least = min(least, p[i]*(float64(len(tested))/float64(rank+1)))
		q[i] = least
	}
	return q
}

// Any returns the p-value of Simes (1986) for any of some tests, which may go together. It is NaN if they all are.
func Any(p []float64) float64 {
	least := math.NaN()
	for _, q := range Adjust(p) {
		if math.IsNaN(least) || q < least {
			least = q
		}
	}
	return least
}

// TailOfF returns the chance that an F variable is above a value. It keeps its digits far below 1e-16.
func TailOfF(value, df1, df2 float64) float64 {
	if !(value > 0) {
		return 1
	}
	return mathext.RegIncBeta(df2/2, df1/2, df2/(df2+df1*value))
}

// TailOfChiSquare is the same for a chi-square variable.
func TailOfChiSquare(value, df float64) float64 {
	if !(value > 0) {
		return 1
	}
	return mathext.GammaIncRegComp(df/2, value/2)
}
