package dataset

import (
	"cmp"
	"context"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/carry"
	"atlaslearn/learn/internal/recipe"
)

// axesValues bounds the block from which the axes of the genes are found.
const axesValues = 1 << 22

// carriedGenes relates the genes to the representation chart by chart, in logarithms if they are counts.
func (r *reader) carriedGenes(a atlas.Atlas, v rates, counts bool) (motion, error) {
	v.genes = r.present(v.state, v.genes)
	if len(v.genes.at) == 0 {
		return motion{}, check.Errorf("%s has none of the genes of %s; give both the same gene names", r.Items[v.state].Label, v.Source)
	}
	// As through loadings, the genes without a velocity stand still. Left out, they would seem to move with the rest.
	genes := r.genesOf(v.state)
	moving := slices.Clone(r.locate(v.item, genes))
	for g, at := range moving {
		if _, selected := slices.BinarySearch(v.genes.at, at); !selected {
			moving[g] = -1
		}
	}
	still := where(moving, func(at int) bool { return at < 0 })
	form := recipe.Recipe{Logged: counts, Gain: 1}
	read := func(rows []int) (state, slopes dense.Matrix) {
		state = r.readGenes(v.state, rows, genes)
		for i := range state.Rows {
			for _, g := range still {
				if !isFinite(state.Row(i)[g]) { // a gene that was not selected may hold anything
					state.Row(i)[g] = 0
				}
			}
		}
		slopes = dense.New(state.Dims())
		form.Transform(state.Data, slopes.Data, state.Data, 1)
		return state, slopes
	}
	var axes dense.Matrix
	reduce := func(rows []int, rates bool) dense.Matrix {
		if axes.Data == nil {
			state, _ := read(evenly(r.Cells, max(sampleRuns*runLength, axesValues/len(genes.at))))
			axes = carry.Axes(state)
		}
		out := dense.New(len(rows), axes.Rows)
		for lo, hi := range r.blocks(len(rows), v.item, v.state) {
			block, slopes := read(rows[lo:hi])
			if rates {
				simd.Times(block.Data, slopes.Data, r.read(v.item, rows[lo:hi], moving).Data)
				for i := range block.Rows {
					for _, g := range still {
						block.Row(i)[g] = 0
					}
				}
			}
			simd.MulT(out.Slice(lo, hi).Data, block.Data, axes.Data, hi-lo, axes.Cols, axes.Rows)
		}
		return out
	}
	v.warnf("no stored loadings reproduce %s from the genes, so the velocities in %s were carried there by the atlas, and are estimates",
		r.Items[r.space()].Label, v.Source)
	return r.carried(a, v.Report, r.Items[v.state].Label,
		func(rows []int) dense.Matrix { return reduce(rows, false) },
		func(rows []int) dense.Matrix { return reduce(rows, true) }), nil
}

// carried returns the motion of cells whose features change at the given rates.
func (r *reader) carried(a atlas.Atlas, report Report, featuresLabel string, features, rates func(rows []int) dense.Matrix) motion {
	report.Link = "carried by the atlas from " + featuresLabel
	var learned *carry.Map
	return motion{report, false, func(ctx context.Context, rows []int) (out dense.Matrix, err error) {
		if learned == nil {
			some := evenly(r.Cells, fitCells)
			points, known := r.points(some), features(some)
			if r.err == nil && slices.ContainsFunc(known.Data, func(v float64) bool { return !isFinite(v) }) {
				r.err = check.Errorf("%s has values that are not finite; remove those cells or genes", featuresLabel)
			}
			if r.err != nil {
				return out, r.err
			}
			if learned, err = carry.Fit(ctx, a, points, known, points); err != nil {
				return out, err
			}
		}
		out = dense.New(len(rows), a.AmbientDim())
		for lo := 0; lo < len(rows) && r.err == nil; lo += fitCells {
			some := rows[lo:min(len(rows), lo+fitCells)]
			block, err := learned.Apply(ctx, r.points(some), rates(some))
			if err != nil {
				return out, cmp.Or(r.err, err)
			}
			copy(out.Data[lo*out.Cols:], block.Data)
		}
		return out, r.err
	}}
}
