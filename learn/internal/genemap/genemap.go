// Package genemap carries expression and velocities between genes and components.
package genemap

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// PCA is the linear map between genes and components: scores = Center + (values - Mean) Loadings.
type PCA struct {
	Loadings atlas.Matrix // genes x components
	Mean     []float64    // the values at Center; nil is zero
	Center   []float64    // nil is zero
}

func (p PCA) filled() (PCA, error) {
	if p.Mean == nil {
		p.Mean = make([]float64, p.Loadings.Rows)
	}
	if p.Center == nil {
		p.Center = make([]float64, p.Loadings.Cols)
	}
	if len(p.Mean) != p.Loadings.Rows || len(p.Center) != p.Loadings.Cols {
		return p, check.Errorf("loadings is %d x %d, mean has %d values and center %d; pass a mean for each row and a center for each column",
			p.Loadings.Rows, p.Loadings.Cols, len(p.Mean), len(p.Center))
	}
	if err := check.Finite("mean", p.Mean, 1, 0); err != nil {
		return p, err
	}
	return p, check.Finite("center", p.Center, 1, 0)
}

// Scores maps the values of genes to components.
func (p PCA) Scores(ctx context.Context, values atlas.Points) (atlas.Matrix, error) {
	p, err := p.filled()
	if err != nil {
		return atlas.Matrix{}, err
	}
	return affine(ctx, "values", values, p.Mean, p.Loadings, p.Center)
}

// Expression maps points of the components back to the values of genes.
func (p PCA) Expression(ctx context.Context, points atlas.Points) (atlas.Matrix, error) {
	p, err := p.filled()
	if err != nil {
		return atlas.Matrix{}, err
	}
	return affine(ctx, "points", points, p.Center, p.Loadings.Transposed(), p.Mean)
}

func affine(ctx context.Context, name string, rows atlas.Points, from []float64, linear dense.Matrix, to []float64) (atlas.Matrix, error) {
	loop := batch.Loop{Stage: "applying the loadings", Grain: 64, Args: []batch.Arg{{Name: name, Source: rows, Cols: linear.Rows}}}
	return loop.Map(ctx, linear.Cols, func() func([]float64, int, [][]float64) error {
		centred := make([]float64, linear.Rows)
		return func(dst []float64, _ int, in [][]float64) error {
			simd.Sub(centred, in[0], from)
			copy(dst, to)
			simd.MulAdd(dst, centred, linear.Data, 1, linear.Rows, linear.Cols)
			return nil
		}
	})
}

// Transform is what was done to the counts before PCA: first a logarithm, then a division.
type Transform struct {
	// Counts, if not nil, says that PCA saw log(1 + counts), and gives the counts at which the velocities hold.
	Counts atlas.Points
	// LogBase is that logarithm's base; zero means e.
	LogBase float64 `json:"log_base"`
	// Scale holds each gene's divisor; nil means 1.
	Scale []float64
}

// Velocity carries the velocities of genes' counts into the components, by the
// chain rule. Genes without any finite velocity are left out, and counted. A cell
// with another value that is not finite gets NaN, which a field's fit leaves out.
func (p PCA) Velocity(ctx context.Context, velocities atlas.Points, t Transform) (projected atlas.Matrix, genesLeftOut int, err error) {
	n, genes := velocities.Dims()
	factors, err := t.factors(n, genes)
	if err != nil {
		return projected, 0, err
	}
	if genes != p.Loadings.Rows {
		return projected, 0, check.Errorf("velocities has %d columns, but loadings has %d rows; pass the same genes in both", genes, p.Loadings.Rows)
	}
	if err := check.Output("pass fewer cells at a time", n, p.Loadings.Cols); err != nil {
		return projected, 0, err
	}
	usable, err := usableGenes(ctx, velocities)
	if err != nil {
		return projected, 0, err
	}
	const grain = 32
	projected = dense.New(n, p.Loadings.Cols)
	err = parallel.ForWith(ctx, n, grain, func() dense.Matrix { return dense.New(3, grain*genes) }, func(s dense.Matrix, lo, hi int) error {
		rates, block := s.Row(0), velocities.Read(s.Row(1), lo, hi)
		var counts []float64
		if t.Counts != nil {
			counts = t.Counts.Read(s.Row(2), lo, hi)
		}
		clear(rates)
		for row := range hi - lo {
			for _, g := range usable {
				at := row*genes + g
				if rates[at] = block[at] * factors[g]; counts != nil {
					rates[at] /= 1 + max(counts[at], 0)
				}
			}
			simd.Mul(projected.Row(lo+row), rates[row*genes:], p.Loadings.Data, 1, genes, projected.Cols)
		}
		return nil
	})
	return projected, genes - len(usable), err
}

// factors returns the constant part of each gene's derivative.
func (t Transform) factors(n, genes int) ([]float64, error) {
	factor := 1.0
	if t.Counts != nil {
		if rows, cols := t.Counts.Dims(); rows != n || cols != genes {
			return nil, check.Errorf("counts is %d x %d and velocities is %d x %d; pass the same cells and genes in both", rows, cols, n, genes)
		}
		if t.LogBase != 0 {
			factor = 1 / math.Log(t.LogBase)
		}
	}
	if !(factor > 0) || math.IsInf(factor, 0) {
		return nil, check.Errorf("log_base is %v; pass a number above 1", t.LogBase)
	}
	if t.Scale != nil && len(t.Scale) != genes {
		return nil, check.Errorf("scale has %d values for %d genes; pass one a gene", len(t.Scale), genes)
	}
	factors := slices.Repeat([]float64{factor}, genes)
	for g, scale := range t.Scale {
		if !(scale > 0) {
			return nil, check.Errorf("scale has %v at row %v; pass positive numbers", scale, check.Index(g))
		}
		factors[g] /= scale
	}
	return factors, nil
}

// usableGenes lists the columns that have a finite value.
func usableGenes(ctx context.Context, velocities atlas.Points) (usable []int, err error) {
	n, genes := velocities.Dims()
	seen, buffer := make([]bool, genes), make([]float64, genes)
	for row := 0; row < n && len(usable) < genes && ctx.Err() == nil; row++ {
		for g, v := range velocities.Read(buffer, row, row+1) {
			if !seen[g] && math.Abs(v) <= check.MaxMagnitude {
				seen[g], usable = true, append(usable, g)
			}
		}
	}
	return usable, ctx.Err()
}
