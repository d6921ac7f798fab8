package dataset

import (
	"cmp"
	"context"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/field"
)

// Jacobians returns, for each point, a matrix of effectors x regulators: the change in the velocity of
// the one for a change in the expression of the other, both in the units that the PCA was made from
// before any scaling. It sees a gene only through the components, so it is an association and not a cause.
func Jacobians(ctx context.Context, d Dataset, f *field.Field, points atlas.Matrix, regulators, effectors []string) (atlas.Matrix, Report, error) {
	r, err := openSpace(d, f.AmbientDim())
	if err != nil {
		return atlas.Matrix{}, Report{}, err
	}
	l, err := r.findLink(ctx, origins(r.expressionItems()), forVelocities)
	if l == nil {
		return atlas.Matrix{}, Report{}, cmp.Or(err, check.Errorf(
			"no loadings lead from the genes to %s, and a Jacobian between genes needs them; learn the atlas on a PCA of the object's own", r.Items[r.space()].Label))
	}
	report := Report{Source: r.Items[l.from.item].Label, Link: r.describe(l)}
	inward, err := l.slopesOf("regulators", regulators, 1)
	if err != nil {
		return atlas.Matrix{}, report, err
	}
	outward, err := l.slopesOf("effectors", effectors, -1)
	if err == nil {
		err = check.Output("pass fewer genes or cells", points.Rows, inward.Rows, outward.Rows)
	}
	if err != nil {
		return atlas.Matrix{}, report, err
	}
	dim := f.AmbientDim()
	out, half := dense.New(points.Rows, outward.Rows*inward.Rows), make([]float64, outward.Rows*dim)
	for lo, step := 0, max(1, blockValues/(dim*dim)); lo < points.Rows; lo += step {
		whole, err := f.Jacobian(ctx, points.Slice(lo, min(points.Rows, lo+step)))
		if err != nil {
			return out, report, err
		}
		for i := range whole.Rows {
			simd.Mul(half, outward.Data, whole.Row(i), outward.Rows, dim, dim)
			simd.MulT(out.Row(lo+i), half, inward.Data, outward.Rows, dim, inward.Rows)
		}
	}
	return out, report, nil
}

// slopesOf is slopes for genes by name.
func (l *link) slopesOf(argument string, names []string, power float64) (dense.Matrix, error) {
	at := locateIn(l.table.genes.names(), names)
	if absent := where(at, func(g int) bool { return g < 0 }); len(absent) > 0 || len(names) == 0 {
		return dense.Matrix{}, check.Errorf("%s has %s, which the PCA did not use, or not once; pass at least one of its genes", argument, listing(dense.Gather(names, absent)))
	}
	return l.slopes(at, power), nil
}
