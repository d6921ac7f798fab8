package dataset

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/field"
)

const (
	// samePoint is the relative distance that storing a point as float32 explains.
	samePoint = 1e-5
	// mostlySupported is the share of points on the atlas from which they are taken to be in its space.
	mostlySupported = 0.8
)

// examineField checks that a stored field was fitted to cells of the present representation, and on which of its columns.
func (c *chooser) examineField(ctx context.Context, item int, last bool) (m motion, doubt string, err error) {
	stored, space := c.Items[item], c.Items[c.space()]
	if m.Source = stored.Label; stored.Fault != "" {
		return m, "", check.Errorf("%s %s", stored.Label, stored.Fault)
	}
	dim := stored.Columns / 2
	terms := c.read(item, upTo(stored.Rows), upTo(2*dim))
	controls := columnsOf(terms, upTo(dim))
	f, err := field.New(controls, columnsOf(terms, span(dim, 2*dim)), stored.Beta)
	if err != nil {
		return m, "", err
	}
	known := controls
	if fitted := c.find(KindFitted, stored.Name); fitted >= 0 && c.Items[fitted].Columns == dim {
		known = c.read(fitted, evenly(c.Items[fitted].Rows, 10*fitCells), upTo(dim))
	}
	if dim == len(c.Columns) && c.anyCellAmong(known, c.Columns) {
		return m, "", nil
	}
	columns := stored.Dims
	if len(columns) != dim {
		columns = upTo(dim)
	}
	if slices.Min(columns) >= 0 && slices.Max(columns) < space.Columns && !slices.Equal(columns, c.Columns) && c.anyCellAmong(known, columns) {
		return c.fromColumns(m.Report, f, columns), "", nil
	}
	doubt = "was not fitted to any of the present cells, as happens when " + space.Label + " is computed again"
	if !last {
		return m, doubt, nil
	}
	if slices.Equal(columns, c.Columns) {
		if share, err := supportedShare(ctx, c.model, controls); err != nil || share >= mostlySupported {
			return m, doubt, err
		}
	}
	return m, doubt, check.Errorf("%s %s; fit it again", stored.Label, doubt)
}

func supportedShare(ctx context.Context, model *atlas.Model, points dense.Matrix) (float64, error) {
	_, supported, err := model.Support(ctx, points)
	return float64(len(where(supported, func(on bool) bool { return on }))) / float64(points.Rows), err
}

// anyCellAmong reports whether some cell, in the given columns, is one of the points.
func (r *reader) anyCellAmong(points dense.Matrix, columns []int) bool {
	order := upTo(points.Rows)
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(points.Row(i)[0], points.Row(j)[0]) })
	// In one or two columns, chance alone puts one of many cells on a point.
	needed := 1
	if len(columns) < 3 {
		needed += min(points.Rows, r.Cells) / 50
	}
	for lo, hi := range r.blocks(r.Cells, r.space()) {
		cells := r.read(r.space(), span(lo, hi), columns)
		for i := range cells.Rows {
			cell := cells.Row(i)
			reach := samePoint * dense.Norm(cell)
			at := sort.Search(len(order), func(k int) bool { return points.Row(order[k])[0] >= cell[0]-reach })
			for ; at < len(order) && math.Abs(points.Row(order[at])[0]-cell[0]) <= reach; at++ {
				if dense.Distance(points.Row(order[at]), cell) <= reach {
					if needed--; needed == 0 {
						return true
					}
					break
				}
			}
		}
	}
	return false
}

// fromColumns evaluates a field on its own columns of the representation. The atlas carries it to its others.
func (c *chooser) fromColumns(report Report, f *field.Field, columns []int) motion {
	values := func(rows []int) dense.Matrix {
		points, evaluate := c.read(c.space(), rows, columns), f.NewEvaluator()
		out := dense.New(points.Dims())
		for i := range points.Rows {
			evaluate(out.Row(i), points.Row(i))
		}
		return out
	}
	report.Link = "evaluated on its own columns"
	m := motion{report, true, func(_ context.Context, rows []int) (dense.Matrix, error) {
		return dense.New(len(rows), len(c.Columns)), nil
	}}
	if slices.ContainsFunc(c.Columns, func(column int) bool { return !slices.Contains(columns, column) }) {
		report.warnf("%s was fitted on %d columns, which are not the atlas's; it was carried to the others by the atlas", report.Source, len(columns))
		m = c.carried(c.model, report, "its own columns", func(rows []int) dense.Matrix { return c.read(c.space(), rows, columns) }, values)
	}
	others := m.at
	m.at = func(ctx context.Context, rows []int) (dense.Matrix, error) {
		out, err := others(ctx, rows)
		if err != nil {
			return out, err
		}
		own := values(rows)
		for j, column := range c.Columns {
			for i, from := 0, slices.Index(columns, column); from >= 0 && i < out.Rows; i++ {
				out.Row(i)[j] = own.Row(i)[from]
			}
		}
		return out, c.err
	}
	return m
}
