package compare

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/learn/cells/internal/inference"
)

const (
	// priorCells are added to both sides of a ratio, which is then finite where a condition has none.
	priorCells = 0.5
	// A share that varies by under flatVariance among the cells is the same in all.
	flatVariance = 1e-12
)

// tally sums, in each sample, the cells' shares in some parts that make a whole, such as branches or fates.
type tally struct {
	sums    dense.Matrix // parts x samples
	squares []float64    // for each part, over all the cells
	cells   []float64    // for each sample
}

func (d *design) newTally(parts int) tally {
	return tally{dense.New(parts, len(d.samples)), make([]float64, parts), make([]float64, len(d.samples))}
}

// count tallies cells that are each in one part, or with a negative number in none.
func (d *design) count(part func(cell int) int32, parts int) tally {
	t := d.newTally(parts)
	for cell, s := range d.of {
		if own := part(cell); s >= 0 && own >= 0 {
			t.sums.Row(int(own))[s]++
			t.squares[own]++
			t.cells[s]++
		}
	}
	return t
}

// sum tallies cells that have a probability of each part, or NaN.
func (d *design) sum(probability dense.Matrix) tally {
	t := d.newTally(probability.Cols)
	for cell, s := range d.of {
		if s < 0 || probability.Cols == 0 || floats.HasNaN(probability.Row(cell)) {
			continue
		}
		t.cells[s]++
		for part, p := range probability.Row(cell) {
			t.sums.Row(part)[s] += p
			t.squares[part] += p * p
		}
	}
	return t
}

// part is one row of a tally, as a quasi-binomial regression sees it.
type part struct {
	shares []float64
	// sampling is the variance of each sample's log odds from its cells alone, and nil if the share never varies.
	sampling []float64
	// unit is the variance of one draw at the mean share.
	unit float64
}

func (t tally) part(number int) part {
	total := floats.Sum(t.cells)
	mean := floats.Sum(t.sums.Row(number)) / total
	p, variance := part{shares: slices.Clone(t.sums.Row(number)), unit: mean * (1 - mean)}, t.squares[number]/total-mean*mean
	for s, cells := range t.cells {
		if p.shares[s] /= max(1, cells); variance > flatVariance && p.unit > 0 {
			p.sampling = append(p.sampling, variance/(cells*p.unit*p.unit))
		}
	}
	return p
}

// weights returns those of a binomial whose log odds have an extra variance between samples.
func (p part) weights(extra float64) []float64 {
	weights := weightsFor(p.sampling, extra)
	floats.Scale(1/p.unit, weights)
	return weights
}

// shareFit is a part, its weights, and the log odds that fit it.
type shareFit struct {
	part
	model                       *model
	weights, logOdds, residuals []float64
	deviance                    float64
}

// fitShares fits each part that varies. Samples weigh by their cells only as far as those explain their differences.
func (d *design) fitShares(t tally) (fits []*shareFit, extra float64) {
	fits = make([]*shareFit, t.sums.Rows)
	refit := func() {
		for number := range fits {
			if p := t.part(number); p.sampling != nil {
				f := &shareFit{part: p, model: d.weighted(weightsFor(p.sampling, extra)), weights: p.weights(extra)}
				f.logOdds = d.logistic(f.shares, f.weights, 0)
				f.deviance, f.residuals = misfit(f.shares, f.weights, f.logOdds)
				fits[number] = f
			}
		}
	}
	refit()
	var estimates []float64
	for _, f := range fits {
		if f != nil && f.model.df > 0 {
			estimates = append(estimates, f.model.extra(f.residuals))
		}
	}
	if extra = usualExtra(estimates); extra > 0 {
		refit()
	}
	return fits, extra
}

// effects returns, for each part and each condition past the reference, their shares and the log2 of the ratio.
func (d *design) effects(t tally, fits []*shareFit) []Change {
	cells := make([]float64, len(d.conditions))
	for s, sample := range d.samples {
		cells[sample.condition] += t.cells[s]
	}
	var changes []Change
	for c := 1; c < len(d.conditions); c++ {
		for number, f := range fits {
			shares := slices.Repeat([]float64{floats.Sum(t.sums.Row(number)) / floats.Sum(t.cells)}, len(cells))
			if f != nil {
				shares = d.expected(f.model, f.logOdds)
			}
			slack := priorCells / min(cells[0], cells[c])
			changes = append(changes, Change{
				Of: number, Condition: d.conditions[c], Effect: math.Log2((shares[c] + slack) / (shares[0] + slack)),
				P: math.NaN(), Share: shares[c], ReferenceShare: shares[0],
			})
		}
	}
	return changes
}

// compareShares tests each part by the rise in deviance when a condition is taken for the reference, over a moderated variance.
func (d *design) compareShares(t tally) []Change {
	fits, extra := d.fitShares(t)
	changes, whole := d.effects(t, fits), d.weighted(t.cells)
	if whole.df == 0 {
		return adjusted(changes, len(fits))
	}
	var residuals [][]float64
	for _, f := range fits {
		if f != nil {
			residuals = append(residuals, f.residuals)
		}
	}
	usual := newPrior(residuals, whole.df)
	for i := range changes {
		c, f := i/len(fits), fits[i%len(fits)]
		switch {
		case !whole.testable[c]:
		case f == nil:
			changes[i].P = 1
		default:
			without, _ := misfit(f.shares, f.weights, d.logistic(f.shares, f.weights, c+1))
			variance, df := usual.moderate(f.residuals, whole.df)
			changes[i].P = inference.TailOfF((without-f.deviance)/max(variance, samplingShare(f.sampling, extra)), 1, df)
		}
	}
	return adjusted(changes, len(fits))
}

// table returns each sample's share in each part.
func (t tally) table() dense.Matrix {
	shares := t.sums.Transposed()
	for s, cells := range t.cells {
		floats.Scale(1/cells, shares.Row(s))
	}
	return shares
}
