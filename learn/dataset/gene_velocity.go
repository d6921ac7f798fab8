package dataset

import (
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/recipe"
)

// geneVelocities are the usual names of velocities of genes: scVelo's, and dynamo's of spliced and of total RNA.
var geneVelocities = []string{"velocity", "velocity_S", "velocity_T"}

// companions returns the names of the smoothed counts at which a velocity holds, and of the counts before smoothing.
func companions(velocity string) (smoothed, counts []string) {
	switch _, species, _ := strings.Cut(velocity, "velocity_"); species {
	case "T":
		return []string{"M_t"}, []string{"X_total", "total"}
	case "N":
		return []string{"M_n"}, []string{"X_new", "new"}
	case "U", "u":
		return []string{"Mu", "M_u"}, []string{"X_unspliced", "unspliced"}
	default:
		return []string{"Ms", "M_s"}, []string{"X_spliced", "spliced"}
	}
}

const (
	// sameGenes is how far, in all, the genes' shares of two matrices may differ if one is the other smoothed.
	sameGenes = 0.2
	// sameUnits is the factor by which their totals may then differ without having been normalised apart.
	sameUnits = 1.15
)

// motion gives the velocities of some cells in the atlas's coordinates.
type motion struct {
	Report
	exact bool // it went through a recipe
	at    func(ctx context.Context, rows []int) (dense.Matrix, error)
}

// rates is a matrix of velocities of genes, with the counts at which they hold.
type rates struct {
	item, state int // state is -1 if the object has no counts of theirs
	smoothed    bool
	genes       geneSet // those that were selected and estimated
	Report
}

func (r *reader) findRates(item int) (rates, error) {
	name, label := r.Items[item].Name, r.Items[item].Label
	smoothed, counts := companions(name)
	v := rates{item: item, state: r.find(KindGenes, append(smoothed, counts...)...), genes: r.genesOf(item), Report: Report{Source: label}}
	v.smoothed = v.state >= 0 && slices.Contains(smoothed, r.Items[v.state].Name)
	if mask := r.geneValues(v.genes, name+"_genes", "use_for_transition"); mask != nil {
		v.genes = v.genes.subset(where(mask, func(chosen float64) bool { return chosen > 0 }))
	}
	if v.state >= 0 {
		v.genes = r.present(v.state, v.genes)
	}
	block, selected := r.readGenes(item, r.sample(), v.genes).Transposed(), len(v.genes.at)
	v.genes = v.genes.subset(where(upTo(selected), func(g int) bool { return slices.ContainsFunc(block.Row(g), isFinite) }))
	if len(v.genes.at) == 0 && r.err == nil {
		return v, check.Errorf("no selected gene has a velocity in %s; %s", label, r.Estimate)
	}
	if left := selected - len(v.genes.at); left > 0 {
		v.warnf("%d of %d genes have NaN in %s and were left out", left, selected, label)
	}
	return v, r.err
}

func isFinite(v float64) bool { return math.Abs(v) <= check.MaxMagnitude }

// geneMotion takes a matrix of velocities through a recipe if there is one, and else has the atlas carry it.
func (r *reader) geneMotion(ctx context.Context, a atlas.Atlas, item int) (motion, error) {
	v, err := r.findRates(item)
	if err != nil {
		return motion{}, err
	}
	var l *link
	own, others := r.countsOf(v)
	for _, from := range [][]origin{own, others} {
		if l == nil {
			if l, err = r.findLink(ctx, from, forVelocities); err != nil {
				return motion{}, err
			}
		}
	}
	main := r.find(KindGenes, "X")
	if v.state < 0 && main < 0 {
		return motion{}, check.Errorf("the object has %s, but no expression to relate it to; add the counts that it was estimated from", v.Source)
	}
	if v.state < 0 {
		v.state = main
		v.warnf("the object has no counts that belong to %s, so it is taken to be in the units of %s; add the spliced counts if it is not", v.Source, r.Items[main].Label)
	}
	if l != nil {
		return r.chained(v, l, !slices.Contains(own, l.from))
	}
	return r.carriedGenes(a, v, v.state != main)
}

// countsOf lists the matrices that hold the counts which the velocities are of: those in the same
// units, and others, which a factor for each cell brings there.
func (r *reader) countsOf(v rates) (own, others []origin) {
	if v.state < 0 {
		return origins(r.named(KindGenes, "X")), nil
	}
	if len(r.tables()) == 0 {
		return nil, nil
	}
	_, counts := companions(r.Items[v.item].Name)
	var seen []int
	for _, item := range append(r.named(KindGenes, counts...), r.expressionItems()...) {
		if slices.Contains(seen, item) || (v.smoothed && item == v.state) {
			continue
		}
		seen = append(seen, item)
		o, ratio := r.likeCounts(item, v.state)
		if o.unlog == 0 && ratio < sameUnits && ratio > 1/sameUnits {
			own = append(own, o)
		} else if ratio > 0 {
			others = append(others, o)
		}
	}
	if v.smoothed {
		own = append(own, origin{item: v.state})
	}
	return own, others
}

// likeCounts returns the reading of an item, as it is or with a logarithm undone, whose genes have the
// shares that they have in state, and the ratio of their totals. That is 0 if no reading has.
func (r *reader) likeCounts(item, state int) (best origin, ratio float64) {
	genes, rows := r.genesOf(state), r.sample()
	genes = r.present(item, genes)
	wanted, values := r.readGenes(state, rows, genes).Sum(), r.readGenes(item, rows, genes)
	least := sameGenes * floats.Sum(wanted)
	for _, unlog := range logBases {
		if len(values.Data) == 0 || (unlog != 0 && (slices.Min(values.Data) < 0 || slices.Max(values.Data) > maxLogged)) {
			break
		}
		o := origin{item: item, unlog: unlog}
		sums := o.undo(dense.Select(values, upTo(values.Rows))).Sum()
		factor := floats.Sum(wanted) / floats.Sum(sums)
		if simd.Scale(factor, sums); floats.Distance(wanted, sums, 1) < least {
			best, ratio, least = o, factor, floats.Distance(wanted, sums, 1)
		}
	}
	return best, ratio
}

// chained applies the derivative of a link at the smoothed counts.
func (r *reader) chained(v rates, l *link, converted bool) (motion, error) {
	selected := r.locate(v.item, l.table.genes)
	moving := where(selected, func(at int) bool { _, ok := slices.BinarySearch(v.genes.at, at); return ok })
	if len(moving) == 0 {
		return motion{}, check.Errorf("no gene has both a velocity in %s and a loading; %s", v.Source, r.Estimate)
	}
	genes, loadings, part := l.table.genes.subset(moving), dense.Select(l.table.atlas, moving), l.Recipe
	if part.Scale != nil {
		part.Scaling = recipe.Scaling{Mean: dense.Gather(l.Mean, moving), Scale: dense.Gather(l.Scale, moving)}
	}
	v.Link = r.describe(l)
	return motion{v.Report, true, func(ctx context.Context, rows []int) (dense.Matrix, error) {
		out := dense.New(len(rows), loadings.Cols)
		for lo, hi := range r.blocks(len(rows), v.item, v.state, l.from.item) {
			sizes, err := r.sizes(ctx, l, rows[lo:hi], v.state, converted)
			if err != nil {
				return out, err
			}
			state, speeds := r.readGenes(v.state, rows[lo:hi], genes), r.readGenes(v.item, rows[lo:hi], genes)
			err = parallel.For(ctx, hi-lo, 64, func(first, end int) error {
				slopes := make([]float64, len(moving))
				for i := first; i < end; i++ {
					part.Transform(state.Row(i), slopes, state.Row(i), sizes[i])
					simd.Times(slopes, slopes, speeds.Row(i))
					simd.Mul(out.Row(lo+i), slopes, loadings.Data, 1, len(moving), out.Cols)
				}
				return nil
			})
			if err != nil {
				return out, err
			}
		}
		return out, r.err
	}}, nil
}

// sizes returns the factors that take the counts of the item state to what the link's logarithm saw.
func (r *reader) sizes(ctx context.Context, l *link, rows []int, state int, converted bool) ([]float64, error) {
	sizes := slices.Repeat([]float64{1}, len(rows))
	if !l.Sized && !converted {
		return sizes, nil
	}
	values, scores := r.readOrigin(l.from, rows, l.table.genes), r.read(r.space(), rows, upTo(l.Loadings.Cols))
	var own dense.Matrix
	if converted {
		own = r.readGenes(state, rows, l.table.genes)
	}
	return sizes, parallel.ForWith(ctx, len(rows), 16, l.NewWorker, func(w *recipe.Worker, lo, hi int) error {
		for i := lo; i < hi; i++ {
			if sizes[i] = w.Size(values.Row(i), scores.Row(i)); converted {
				var theirs, ours float64
				for g, v := range own.Row(i) {
					if isFinite(v) {
						theirs, ours = theirs+values.Row(i)[g], ours+v
					}
				}
				sizes[i] *= theirs / ours
			}
		}
		return nil
	})
}
