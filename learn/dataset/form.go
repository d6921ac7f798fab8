package dataset

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/stats"
)

const (
	// Totals within sameTotal of each other are one, and it takes leastTotals cells to see that they agree.
	sameTotal, leastTotals = 0.02, 8
	// scaledShare is a share of negative values that only centred genes have.
	scaledShare = 0.25
	// A gene's mean is zero by design within centredErrors of its standard error, which chance does to one in a thousand.
	// Clipping moves most means again, so centredShare of the first centredGenes is enough.
	centredErrors, centredShare, centredGenes = 1e-3, 0.1, 200
)

// logBases are the logarithms of the usual bases, after 0 for values that are not logged.
var logBases = []float64{0, 1, math.Ln2, math.Ln10}

// form is what some cells show of how a matrix of genes was processed.
type form struct {
	negative      float64 // the share of its values
	whole, logged bool
	// Where the cells all sum to one total once a logarithm is undone, these are it and that of the base.
	total, unlog float64
}

func formOf(values dense.Matrix) (f form) {
	f.whole, f.logged = true, true
	for _, v := range values.Data {
		if v < 0 {
			f.negative += 1 / float64(len(values.Data))
		}
		f.whole, f.logged = f.whole && v == math.Round(v), f.logged && !(v > maxLogged)
	}
	if f.logged = f.logged && !f.whole; f.negative > 0 || values.Rows < leastTotals {
		return f
	}
	narrowest := sameTotal
	for _, unlog := range logBases {
		sums := totals(origin{unlog: unlog}.undo(dense.Select(values, upTo(values.Rows))))
		slices.Sort(sums)
		// Clipped or empty cells are at either end.
		if width := sums[len(sums)*3/4]/sums[len(sums)/4] - 1; width < narrowest {
			f.total, f.unlog, narrowest = sums[len(sums)/2], unlog, width/10
		}
	}
	return f
}

func totals(values dense.Matrix) []float64 {
	sums := make([]float64, values.Rows)
	for i := range sums {
		sums[i] = floats.Sum(values.Row(i))
	}
	return sums
}

func (r *reader) formOf(from origin) form {
	return formOf(r.readOrigin(from, r.sample(), r.genesOf(from.item)))
}

// unlike says how the query's matrix was processed otherwise than the one that a link begins at, or "".
func unlike(ref, q *reader, l *link) string {
	item := q.find(KindGenes, ref.Items[l.from.item].Name)
	if len(q.present(item, l.table.genes).at) < len(l.table.genes.at)/2 {
		return "" // the lack of genes is the greater fault
	}
	theirs, own := ref.formOf(l.from), q.formOf(origin{item: item})
	switch {
	case theirs.negative > scaledShare && own.negative == 0:
		return "is not scaled, and the reference's is"
	case own.negative > scaledShare && theirs.negative == 0:
		return "is scaled, and the reference's is not"
	case own.negative > 0 && scaledApart(ref, q, l, item):
		return "was scaled on its own, as by ScaleData, SCTransform or scanpy.pp.scale"
	case own.whole && !theirs.whole:
		return "holds counts, and the reference's does not"
	case theirs.whole && !own.whole:
		return "does not hold counts, and the reference's does"
	case own.total > 0 && theirs.total > 0 && own.unlog != theirs.unlog:
		return "has another logarithm than the reference's"
	case own.total > 0 && theirs.total > 0 && math.Abs(own.total/theirs.total-1) > sameTotal:
		return fmt.Sprintf("was normalised on its own, to %.4g for each cell against the reference's %.4g", own.total, theirs.total)
	}
	return ""
}

// scaledApart reports whether the query records other means than the reference, or is centred on its own cells.
func scaledApart(ref, q *reader, l *link, item int) bool {
	genes := q.present(item, l.table.genes)
	genes.at = genes.at[:min(len(genes.at), centredGenes)]
	if theirs, own := ref.storedScalings(genes), q.storedScalings(genes); theirs != nil && own != nil {
		return !floats.EqualApprox(theirs[0].Mean, own[0].Mean, samePoint)
	}
	sums, squares, cubes := q.powerSums(item, genes)
	centred := 0
	for g, sum := range sums {
		if math.Abs(sum) < centredErrors*math.Sqrt(squares[g]) {
			centred++
		}
	}
	if onItsOwn := float64(centred) > centredShare*float64(len(sums)); !onItsOwn || q.Cells != ref.Cells {
		return onItsOwn
	}
	_, _, theirs := ref.powerSums(l.from.item, genes)
	return !floats.EqualApprox(theirs, cubes, samePoint) // or else they are the reference's own cells
}

func (r *reader) powerSums(item int, genes geneSet) (sums, squares, cubes []float64) {
	out := dense.New(3, len(genes.at))
	sums, squares, cubes = out.Row(0), out.Row(1), out.Row(2)
	for lo, hi := range r.blocks(r.Cells, item) {
		for i, v := range r.readGenes(item, span(lo, hi), genes).Data {
			g := i % out.Cols
			sums[g], squares[g], cubes[g] = sums[g]+v, squares[g]+stats.Square(v), cubes[g]+v*v*v
		}
	}
	return sums, squares, cubes
}
