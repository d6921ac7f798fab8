package dataset

import (
	"math"
	"slices"

	"atlaslearn/learn/internal/recipe"
)

// storedScalings returns what scanpy's scale recorded, and its inverse, for a matrix that was scaled after the PCA.
func (r *reader) storedScalings(genes geneSet) []recipe.Scaling {
	scale, mean := r.geneValues(genes, "std"), r.geneValues(genes, "mean")
	if scale == nil || mean == nil {
		return nil
	}
	done, undone := scalingOf(mean, scale), recipe.Scaling{Mean: make([]float64, len(mean)), Scale: make([]float64, len(mean))}
	for g, s := range done.Scale {
		undone.Mean[g], undone.Scale[g] = -done.Mean[g]/s, 1/s
	}
	return []recipe.Scaling{done, undone}
}

// scalingOf leaves the genes without a spread as they are.
func scalingOf(mean, scale []float64) recipe.Scaling {
	for g, s := range scale {
		if !(s > 0) || math.IsInf(s, 0) || math.IsNaN(mean[g]) {
			mean[g], scale[g] = 0, 1
		}
	}
	return recipe.Scaling{Mean: mean, Scale: scale}
}

// scaledMatrix returns the first matrix with negative values, or -1, and where it seems to be clipped.
func (r *reader) scaledMatrix(genes geneSet) (item int, clips []float64) {
	const repeats = 3 // of the largest value, which chance does not give
	for _, item := range r.expressionItems() {
		if !r.hasAll(item, genes) {
			continue
		}
		if values := r.readGenes(item, r.sample(), genes).Data; slices.Min(values) < 0 {
			top := max(slices.Max(values), -slices.Min(values))
			if top != recipe.UsualClip && (top == math.Round(top) || len(where(values, func(v float64) bool { return v == top })) >= repeats) {
				clips = []float64{top}
			}
			return item, clips
		}
	}
	return -1, nil
}

// measureScalings returns scalings that the object does not record: the spread of the logarithms,
// and the line from those to a scaled matrix, which still holds in a subset of the cells.
func (r *reader) measureScalings(from []origin, scaled int, genes geneSet) (scalings []recipe.Scaling) {
	const mostMeasured = 2
	measured := 0
	for _, item := range append(r.named(KindGenes, "X", "raw"), from[0].item) {
		if !r.hasAll(item, genes) || measured == mostMeasured {
			continue
		}
		if values := r.readGenes(item, r.sample(), genes).Data; slices.Min(values) >= 0 {
			scalings = append(scalings, r.measure(item, slices.Max(values) > maxLogged, scaled, genes)...)
			if measured++; item == from[0].item {
				break
			}
		}
	}
	return scalings
}

func (r *reader) measure(item int, logged bool, scaled int, genes geneSet) []recipe.Scaling {
	rows, count := evenly(r.Cells, fitCells), len(genes.at)
	mean, scale, lines := make([]float64, count), make([]float64, count), make([]line, count)
	for lo, hi := range r.blocks(len(rows), item) {
		block := r.readGenes(item, rows[lo:hi], genes)
		for i, v := range block.Data {
			if logged && v != 0 {
				block.Data[i] = math.Log1p(v)
			}
			mean[i%count] += block.Data[i]
			scale[i%count] += block.Data[i] * block.Data[i]
		}
		if scaled >= 0 {
			for i, y := range r.readGenes(scaled, rows[lo:hi], genes).Data {
				lines[i%count].add(point{block.Data[i], y})
			}
		}
	}
	n := float64(len(rows))
	for g := range mean {
		mean[g] /= n
		scale[g] = math.Sqrt((scale[g] - n*mean[g]*mean[g]) / (n - 1))
	}
	scalings := []recipe.Scaling{scalingOf(mean, scale)}
	if scaled >= 0 {
		mean, scale = make([]float64, count), make([]float64, count)
		for g, l := range lines {
			mean[g], scale[g] = l.scaling()
		}
		scalings = append(scalings, scalingOf(mean, scale))
	}
	return scalings
}

type point struct{ x, y float64 }

// line follows one gene's scaled values against its logarithms. The top may be clipped, so the one below it is kept too.
type line struct {
	bottom, below, top point
	begun              bool
}

func (l *line) add(p point) {
	switch {
	case !l.begun:
		*l = line{p, p, p, true}
	case p.y > l.top.y:
		l.below, l.top = l.top, p
	case p.y == l.top.y:
		l.top.x = min(l.top.x, p.x)
	case p.y > l.below.y || l.below.y == l.top.y:
		l.below = p
	}
	if p.y < l.bottom.y {
		l.bottom = p
	}
}

func (l *line) scaling() (mean, scale float64) {
	far := l.below
	if far.y == l.bottom.y {
		far = l.top
	}
	if scale = (far.x - l.bottom.x) / (far.y - l.bottom.y); !(scale > 0) {
		scale = 1 // a gene that is constant here
	}
	return l.bottom.x - scale*l.bottom.y, scale
}
