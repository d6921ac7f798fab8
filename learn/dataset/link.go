package dataset

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/recipe"
)

const (
	// checkedColumns is the most columns of the scores that a recipe is held to.
	checkedColumns = 64
	// maxLogged is above any logarithm of counts.
	maxLogged = 30
)

// origin is a matrix that a link may begin at. One that may hold logarithms is also tried undone.
type origin struct {
	item  int
	unlog float64 // the logarithm of the base, or 0 to take the values as they are
	// unscale first undoes the scaling that the dataset records, and sizing, unless nil, comes last.
	unscale bool
	sizing  *sizing
}

func (from origin) undo(block dense.Matrix) dense.Matrix {
	for i, v := range block.Data {
		if from.unlog != 0 && v != 0 {
			block.Data[i] = math.Expm1(from.unlog * v)
		}
	}
	return block
}

func origins(items []int) []origin {
	out := make([]origin, len(items))
	for i, item := range items {
		out[i].item = item
	}
	return out
}

// loadings are a stored table of them, without the genes that it does not use.
type loadings struct {
	item    int
	genes   geneSet
	checked dense.Matrix // the leading columns, which verify a recipe
	atlas   dense.Matrix // the atlas's columns
}

// link is a recipe that has been seen to reproduce the representation.
type link struct {
	recipe.Recipe
	from  origin
	table loadings
}

// slopes returns a row for some genes of the table: with the power 1, the change of the scores
// by a gene's expression before scaling, and with -1, the change of that by the scores.
func (l *link) slopes(genes []int, power float64) dense.Matrix {
	slopes := dense.Select(l.table.atlas, genes)
	for i, g := range genes {
		factor := l.Gain
		if l.Scale != nil {
			factor /= l.Scale[g]
		}
		simd.Scale(math.Pow(factor, power), slopes.Row(i))
	}
	return slopes
}

func (r *reader) describe(l *link) string {
	return r.describeFrom(r.Items[l.from.item].Label, l.from, l)
}

// describeFrom names the steps of a link for a matrix that is read in its own way.
func (r *reader) describeFrom(label string, from origin, l *link) string {
	steps := []string{label}
	if from.unscale {
		steps = append(steps, "scaling undone")
	}
	if from.unlog != 0 {
		steps = append(steps, "expm1")
	}
	if from.sizing != nil {
		steps = append(steps, fmt.Sprintf("a total of %.5g", from.sizing.total))
	}
	return strings.Join(append(append(steps, l.Steps()...), r.Items[l.table.item].Label), " -> ")
}

// ownLoadings reports whether an item is named as the representation's loadings.
func (r *reader) ownLoadings(item Item) bool {
	return basisOf(item.Name) == r.basis() || (item.Name == "PCs" && r.basis() == "pca")
}

// tables lists the loadings that could lead to the representation, its own first.
func (r *reader) tables() []int {
	wide := func(item Item) bool { return item.Columns > slices.Max(r.Columns) }
	return append(
		r.all(KindLoadings, func(item Item) bool { return wide(item) && r.ownLoadings(item) }),
		r.all(KindLoadings, func(item Item) bool { return !r.ownLoadings(item) && item.Columns == r.Items[r.space()].Columns })...,
	)
}

func (r *reader) readLoadings(item int) loadings {
	genes := r.genesOf(item)
	values := r.read(item, genes.at, upTo(min(r.Items[item].Columns, r.Items[r.space()].Columns)))
	used := where(genes.at, func(g int) bool { return dense.Norm(values.Row(g)) > 0 })
	values = dense.Select(values, used)
	return loadings{item, genes.subset(used), columnsOf(values, upTo(min(values.Cols, checkedColumns))), columnsOf(values, r.Columns)}
}

// demand is what a link is wanted for.
type demand struct {
	portable  bool    // it must apply to cells whose scores are unknown
	tolerance float64 // its largest error
	gain      float64 // the most by which its gain may differ from 1
}

var (
	forVelocities = demand{false, recipe.Tolerance, math.Inf(1)}
	forNewCells   = demand{true, recipe.Tolerance, math.Inf(1)}
	// roughly places cells, with a warning, where covariates were regressed out of the reference.
	// That takes a little from the scores. A gain far from 1 shows another transformation, such as Pearson residuals.
	roughly = demand{true, 0.25, 0.25}
)

// findLink returns a link from one of the origins, or nil if no recipe reproduces the scores.
func (r *reader) findLink(ctx context.Context, from []origin, want demand) (*link, error) {
	// Each round costs more than the last: the second reads many cells, and the third all of them.
	const stored, measured, reordered = 0, 1, 2
	if len(from) == 0 {
		return nil, r.err
	}
	var best *link
	for round := stored; round <= reordered; round++ {
		for _, item := range r.tables() {
			// Loadings of another name must be exact: a mild batch correction would pass for them otherwise.
			limit := recipe.Exact
			if r.ownLoadings(r.Items[item]) {
				limit = want.tolerance
			} else if round > stored {
				continue
			}
			if round == reordered && !r.Items[item].Positional {
				continue
			}
			table := r.readLoadings(item)
			if round == reordered {
				table = r.reorder(table)
			}
			found, err := r.search(ctx, from, table, want.portable, round == measured)
			if err != nil {
				return nil, err
			}
			if found != nil && found.Error < limit && math.Abs(found.Gain-1) <= want.gain && (best == nil || found.Error < best.Error/2) {
				best = found
			}
			if best != nil && best.Error < recipe.Exact {
				return best, nil
			}
		}
	}
	return best, r.err
}

func (r *reader) search(ctx context.Context, from []origin, table loadings, portable, measure bool) (*link, error) {
	if len(table.genes.at) == 0 {
		return nil, r.err
	}
	from = slices.DeleteFunc(slices.Clone(from), func(o origin) bool { return !r.hasAll(o.item, table.genes) })
	rows := r.sample()
	search := recipe.Search{Loadings: table.checked, Scores: r.read(r.space(), rows, upTo(table.checked.Cols)), Portable: portable}
	if len(from) == 0 || check.Finite("", search.Scores.Data, search.Scores.Cols, 0) != nil {
		return nil, r.err
	}
	scalings := r.storedScalings(table.genes)
	scaled, clips := r.scaledMatrix(table.genes)
	if search.Clips = clips; measure {
		scalings = r.measureScalings(from, scaled, table.genes)
	}
	for _, o := range from {
		search.Sources = append(search.Sources, recipe.Source{Values: r.readOrigin(o, rows, table.genes), Scalings: scalings})
	}
	if r.err != nil {
		return nil, r.err
	}
	best, source, err := search.Best(ctx)
	return &link{best, from[source], table}, err
}

// reorder gives each gene the row of positional loadings that is nearest to the one that its
// covariance with the scores implies. That is its own if the cells are still those of the PCA.
func (r *reader) reorder(table loadings) loadings {
	main := r.find(KindGenes, "X")
	if main < 0 || len(table.genes.at) == 0 || !r.hasAll(main, table.genes) {
		return table
	}
	genes, k := table.checked.Dims()
	implied, squares := dense.New(genes, k), make([]float64, k)
	for lo, hi := range r.blocks(r.Cells, main) {
		rows := span(lo, hi)
		scores := r.read(r.space(), rows, upTo(k))
		simd.TMulAdd(implied.Data, r.readGenes(main, rows, table.genes).Data, scores.Data, genes, len(rows), k)
		for i, v := range scores.Data {
			squares[i%k] += v * v
		}
	}
	for i := range implied.Data {
		implied.Data[i] /= squares[i%k]
	}
	if check.Finite("", implied.Data, k, 0) != nil {
		return table
	}
	searcher, order, distance := knn.New(table.checked).NewSearcher(), make([]int32, genes), []float64{0}
	for g := range genes {
		searcher.Nearest(order[g:g+1], distance, implied.Row(g))
	}
	table.checked, table.atlas = dense.Select(table.checked, order), dense.Select(table.atlas, order)
	return table
}

// expressionItems lists the matrices of genes that a PCA could have been made from, the main one first.
func (r *reader) expressionItems() []int {
	return append(r.named(KindGenes, "X"), r.all(KindGenes, func(item Item) bool {
		return item.Name != "X" && !strings.Contains(item.Name, "velocity") && !secondMoment.MatchString(item.Name)
	})...)
}

// secondMoment matches dynamo's many layers of them.
var secondMoment = regexp.MustCompile(`^M_[a-z]{2,}$`)
