package compare

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/cells/internal/inference"
	"atlaslearn/learn/dataset"
)

const (
	// Samples differ more, beside their cells, in genes that are more expressed. So variances are borrowed within
	// bands of expression: at most mostBands, of at least bandGenes, which are enough to fix a prior.
	mostBands, bandGenes = 10, 150
	// A sample's mean over fewer than leastCells is too far from normal to be tested.
	leastCells = 3
)

// verdicts holds, as genes x conditions past the reference, a region's differences, their t statistics and p-values.
type verdicts struct{ effect, t, p dense.Matrix }

// compareGenes tests each gene in all the cells, in each branch and in each stretch, and reports where it is clearest.
func (d *design) compareGenes(ctx context.Context, in Input) ([]Change, dataset.Report, error) {
	stretches, report, err := d.stretches(ctx, in)
	if err != nil || len(stretches) == 0 {
		return nil, report, err
	}
	var regions []region
	if stretches[0].branch != stretches[len(stretches)-1].branch {
		regions = append(regions, joined(stretches, -1))
	}
	for branch := range in.Branches {
		own := slices.DeleteFunc(slices.Clone(stretches), func(r region) bool { return r.branch != branch })
		if len(own) > 0 {
			regions = append(regions, joined(own, branch))
		}
		if len(own) > 1 {
			regions = append(regions, own...)
		}
	}
	found := make([]verdicts, len(regions))
	if err := parallel.For(ctx, len(regions), 1, func(k, _ int) error {
		found[k] = d.judge(regions[k])
		return nil
	}); err != nil {
		return nil, report, err
	}
	var changes []Change
	genes, p := len(regions[0].squares), make([]float64, len(regions))
	for c, name := range d.conditions[1:] {
		for g := range genes {
			best := 0
			for k, v := range found {
				// Without p-values the t statistics decide.
				p[k] = v.p.Row(g)[c]
				if cmp.Or(cmp.Compare(-p[k], -p[best]), cmp.Compare(math.Abs(v.t.Row(g)[c]), math.Abs(found[best].t.Row(g)[c]))) > 0 {
					best = k
				}
			}
			// Where nothing stands out, the clearest region is only the luckiest, so the effect is that in all the cells.
			overall := inference.Any(p)
			if overall >= inference.Level {
				best = 0
			}
			changes = append(changes, Change{Of: g, Condition: name, Effect: found[best].effect.Row(g)[c], P: overall, Branch: regions[best].branch, Pseudotime: regions[best].time})
		}
	}
	return adjusted(changes, genes), report, nil
}

// judge tests all the genes in one region.
func (d *design) judge(r region) verdicts {
	unknown := func() dense.Matrix {
		m := dense.New(len(r.squares), len(d.conditions)-1)
		floats.AddConst(math.NaN(), m.Data)
		return m
	}
	v, sampling := verdicts{unknown(), unknown(), unknown()}, make([]float64, len(r.cells))
	for s, cells := range r.cells {
		if sampling[s] = 1 / cells; cells < leastCells {
			sampling[s] = math.Inf(1)
		}
	}
	byCells := d.weighted(weightsFor(sampling, 0))
	var varying []int
	for g, squares := range r.squares {
		if squares > 0 {
			varying = append(varying, g)
			continue
		}
		for c, contrast := range byCells.contrasts {
			if contrast != nil {
				v.effect.Row(g)[c], v.t.Row(g)[c] = 0, 0
			}
			if byCells.testable[c] && byCells.df > 0 {
				v.p.Row(g)[c] = 1
			}
		}
	}
	slices.SortStableFunc(varying, func(g, h int) int { return cmp.Compare(r.totals[g], r.totals[h]) })
	bands := max(1, min(mostBands, len(varying)/bandGenes))
	for band := range bands {
		d.judgeBand(v, r, varying[band*len(varying)/bands:(band+1)*len(varying)/bands], sampling, byCells)
	}
	return v
}

// judgeBand fills in the moderated t tests of some genes. All variances are in units of each gene's own among the cells.
func (d *design) judgeBand(v verdicts, r region, genes []int, sampling []float64, byCells *model) {
	means, spreads := dense.Select(r.residuals, genes), make([]float64, len(genes))
	var estimates []float64
	for i, g := range genes {
		spreads[i] = math.Sqrt(r.squares[g] / max(1, r.freedom))
		for s, cells := range r.cells {
			means.Row(i)[s] /= max(1, cells) * spreads[i]
		}
		if byCells.df > 0 {
			estimates = append(estimates, byCells.extra(byCells.residuals(means.Row(i))))
		}
	}
	extra := usualExtra(estimates)
	m, least := d.weighted(weightsFor(sampling, extra)), samplingShare(sampling, extra)
	residuals := make([][]float64, len(estimates))
	for i := range residuals {
		residuals[i] = m.residuals(means.Row(i))
	}
	usual := newPrior(residuals, m.df)
	for c, contrast := range m.contrasts {
		if contrast == nil {
			continue
		}
		unit := 0.0
		for s, root := range m.roots {
			if root > 0 {
				unit += stats.Square(contrast[s] / root)
			}
		}
		for i, g := range genes {
			difference := floats.Dot(contrast, means.Row(i))
			v.effect.Row(g)[c], v.t.Row(g)[c] = difference*spreads[i], difference/math.Sqrt(unit)
			if m.testable[c] && m.df > 0 {
				variance, df := usual.moderate(residuals[i], m.df)
				v.p.Row(g)[c] = inference.TailOfF(difference*difference/(unit*max(variance, least)), 1, df*d.evenness(m, residuals[i]))
			}
		}
	}
}
