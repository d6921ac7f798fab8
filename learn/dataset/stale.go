package dataset

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/simd"
)

// A new PCA flips and mixes the axes, so stale vectors agree with the cells, and with the genes, far better
// once that is undone. The limits lie between the values of fresh and stale vectors on subsets of the pancreas.
const (
	checkedCells, checkedNeighbors = 1000, 30
	// minShapeColumns is the fewest columns in which the shape of the neighbourhoods tells anything.
	minShapeColumns = 8
	// Fresh vectors from scVelo and dynamo have an alignment above 0.85, and stale ones below 0.5.
	aligned, misaligned = 0.8, 0.5
	// Flipping axes adds under 0.3 to the alignment of fresh vectors, or under 15% to their share along the cells.
	flipAlignment, flipShare = 0.3, 1.15
	// Fresh vectors have over 0.9 of the cosine with the genes that flips reach, and stale ones up to 0.6.
	flipCosine = 0.85
	// turnCosine is the same share for any turn, times the cosine that it reaches: noisy vectors gain much by turning.
	turnCosine = 0.8
	// In up to three columns a turn gains little, but fresh vectors have a cosine near 0.8.
	flatColumns, flatCosine = 3, 0.4
)

// staleVectors returns the reason to think that stored velocities are those of an earlier representation, or "".
func (c *chooser) staleVectors(ctx context.Context, item int) (string, error) {
	rows := evenly(c.Cells, checkedCells)
	stored := unitRows(c.read(item, rows, c.velocityColumns(item)))
	space := c.Items[c.space()].Label
	shapeDoubts := false
	if stored.Cols >= minShapeColumns && stored.Cols <= 4*checkedColumns && c.Cells > 2*checkedNeighbors {
		agreement, err := c.shapeAgreement(ctx, rows, stored)
		if err != nil {
			return "", err
		}
		now, best, gain := flipGain(agreement)
		if now > aligned {
			return "", nil
		}
		shapeDoubts = now < misaligned && best-now > flipAlignment && gain > flipShare
	}
	if c.find(KindGenes, geneVelocities...) >= 0 {
		genes, err := c.usualGenes(ctx)
		var theirs dense.Matrix
		if err == nil {
			theirs, err = genes.at(ctx, rows)
		}
		if err == nil && disagree(stored, unitRows(theirs)) {
			return "does not agree with " + genes.Source + ", as happens when " + space + " is computed again", nil
		}
		// Genes that cannot be used are no reason to refuse the stored vectors.
		if c.err != nil || !errors.As(err, new(*check.Error)) {
			return "", err
		}
	}
	if shapeDoubts {
		return "does not follow the cells, as happens when " + space + " is computed again", nil
	}
	return "", nil
}

// unitRows gives each row the length 1, or 0 if it is not finite.
func unitRows(m dense.Matrix) dense.Matrix {
	for i := range m.Rows {
		if length := dense.Norm(m.Row(i)); length > 0 && isFinite(length) {
			simd.Scale(1/length, m.Row(i))
		} else {
			clear(m.Row(i))
		}
	}
	return m
}

// shapeAgreement returns a matrix whose entries sum to the squared cosines between the vectors and
// the ways to their cells' neighbours. Flipping an axis of the vectors negates its row and its column.
func (r *reader) shapeAgreement(ctx context.Context, rows []int, vectors dense.Matrix) (dense.Matrix, error) {
	dim := vectors.Cols
	cells, points, sum := r.points(evenly(r.Cells, 4*checkedCells)), r.points(rows), dense.New(dim, dim)
	if r.err != nil {
		return sum, r.err
	}
	found, err := knn.New(cells).Search(ctx, points, checkedNeighbors)
	if err != nil {
		return sum, err
	}
	for i := range rows {
		near, _ := found.Row(i)
		ways := dense.Select(cells, near)
		for j := range ways.Rows {
			simd.Sub(ways.Row(j), ways.Row(j), points.Row(i))
			simd.Times(ways.Row(j), unitRows(ways.Slice(j, j+1)).Data, vectors.Row(i))
		}
		simd.TMulAdd(sum.Data, ways.Data, ways.Data, dim, ways.Rows, dim)
	}
	return sum, nil
}

// flipGain returns the share of the off-diagonal entries that is positive, as they are and after
// the best flips that a greedy search finds, and the factor by which those raise the whole sum.
func flipGain(agreement dense.Matrix) (now, best, gain float64) {
	dim, diagonal := agreement.Rows, 0.0
	for j := range dim {
		diagonal += agreement.Row(j)[j]
		agreement.Row(j)[j] = 0
	}
	now, size := floats.Sum(agreement.Data), floats.Norm(agreement.Data, 1)
	signs, sums := slices.Repeat([]float64{1}, dim), make([]float64, dim)
	for range 2 * dim {
		simd.Mul(sums, signs, agreement.Data, 1, dim, dim)
		simd.Times(sums, sums, signs)
		best = floats.Sum(sums)
		worst := simd.ArgMin(sums)
		if sums[worst] >= 0 {
			break
		}
		signs[worst] *= -1
	}
	return now / size, best / size, (diagonal + best) / (diagonal + now)
}

// disagree reports whether two sets of unit vectors are much nearer to each other after flipping or turning the axes of one.
func disagree(ours, theirs dense.Matrix) bool {
	dim, both := ours.Cols, 0.0
	for i := range ours.Rows {
		both += dense.Norm(ours.Row(i)) * dense.Norm(theirs.Row(i))
	}
	if both == 0 || dim > 4*checkedColumns {
		return false
	}
	cross := dense.New(dim, dim)
	simd.TMulAdd(cross.Data, ours.Data, theirs.Data, dim, ours.Rows, dim)
	var cosine, flipped, turned float64
	for j := range dim {
		cosine, flipped = cosine+cross.Row(j)[j]/both, flipped+math.Abs(cross.Row(j)[j])/both
	}
	var svd mat.SVD
	if svd.Factorize(mat.NewDense(dim, dim, cross.Data), mat.SVDNone) {
		turned = floats.Sum(svd.Values(nil)) / both
	}
	return cosine < flipCosine*flipped || cosine < turnCosine*turned*turned || (dim <= flatColumns && cosine < flatCosine)
}
