package dataset

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/field"
)

// fieldCells is a hundred for each of a field's control points.
const fieldCells = 50_000

// The values of a stored field have no noise, so a fit follows them closely.
const noiselessControls, noiselessSmoothing = 1000, 1e-3

// VelocityOptions configures [Velocities].
type VelocityOptions struct {
	// Name chooses an item. By default the first usual one that fits the representation is taken.
	Name string `json:"name"`
	// PerCell prefers the cells' own velocities to a field that was fitted to them.
	PerCell bool `json:"per_cell"`
	// Sampled gives the velocities of only as many cells as determine a field.
	Sampled bool `json:"sampled"`
}

// Velocity is where the cells go, in the atlas's coordinates.
type Velocity struct {
	Report
	// Item, unless it is -1, serves as it is: a field, or an embedding in the given Columns.
	Item    int
	Columns []int
	// Rows are the cells to use, or nil for all. Without an Item, Vectors has their velocities.
	Rows    []int
	Vectors atlas.Matrix
	// Fit holds the options with which to fit a field to them.
	Fit field.Options
}

// Velocities finds the cells' velocities and brings them to the atlas's space. It tries a stored
// field, then stored velocities of the representation, then velocities of genes, and passes over
// with a warning those that no longer fit the representation.
func Velocities(ctx context.Context, d Dataset, model *atlas.Model, o VelocityOptions) (Velocity, error) {
	r, err := openSpace(d, model.AmbientDim())
	if err != nil {
		return Velocity{}, err
	}
	c := &chooser{reader: r, model: model, explicit: o.Name != ""}
	candidates := c.candidates(o)
	if len(candidates) == 0 {
		return Velocity{}, r.noVelocities(o.Name)
	}
	found := Velocity{Item: -1}
	if o.Sampled && r.Cells > fieldCells {
		found.Rows = evenly(r.Cells, fieldCells)
	}
	for i, item := range candidates {
		m, doubt, err := c.examine(ctx, item, i == len(candidates)-1)
		if err = cmp.Or(r.err, err); err != nil {
			return found, err
		}
		if doubt != "" && i < len(candidates)-1 {
			found.warnf("%s %s, so it was passed over", r.Items[item].Label, doubt)
			continue
		}
		if doubt != "" {
			found.warnf("%s %s; compute it again, or these results may be wrong", r.Items[item].Label, doubt)
		}
		found.Source, found.Link, found.Warnings = m.Source, m.Link, append(found.Warnings, m.Warnings...)
		if m.at == nil {
			found.Item, found.Columns = item, r.velocityColumns(item)
			return found, nil
		}
		rows := found.Rows
		if rows == nil {
			rows = upTo(r.Cells)
		}
		if r.Items[item].Kind == KindField {
			found.Fit = field.Options{NumControls: min(len(rows), noiselessControls), Smoothing: noiselessSmoothing}
		}
		found.Vectors, err = m.at(ctx, rows)
		return found, err
	}
	return found, nil
}

// VelocityItems lists the items among which [Velocities] chooses for a name, without reading any.
func VelocityItems(d Dataset, name string) ([]int, error) {
	r, err := open(d)
	if err != nil {
		return nil, err
	}
	return (&chooser{reader: r}).candidates(VelocityOptions{Name: name}), nil
}

// chooser weighs the candidates. The velocities of genes check the others, and are worked out once.
type chooser struct {
	*reader
	model    *atlas.Model
	explicit bool // the user named the item
	genes    *motion
}

// embedded lists the stored velocities of a basis, as scVelo, dynamo and SCP name them.
func (r *reader) embedded(basis string) (found []int) {
	for _, prefix := range []string{"velocity_", "velocity.", "dynamical_", "stochastic_", "deterministic_"} {
		found = append(found, r.all(KindEmbedding, func(item Item) bool { return strings.EqualFold(item.Name, prefix+basis) })...)
	}
	return found
}

func (c *chooser) candidates(o VelocityOptions) []int {
	fields, own, genes := c.named(KindField, o.Name), c.named(KindEmbedding, o.Name), c.named(KindGenes, o.Name)
	if o.Name == "" {
		fields = c.all(KindField, func(item Item) bool { return strings.EqualFold(item.Name, "VecFld_"+c.basis()) })
		own = append(c.embedded(c.basis()), c.named(KindEmbedding, "velocity")...)
		genes = c.named(KindGenes, geneVelocities...)
		if len(genes) == 0 && c.basis() != "pca" && c.pca() >= 0 {
			genes = c.embedded("pca")
		}
	}
	genes = genes[:min(1, len(genes))]
	all := slices.Concat(fields, own, genes)
	if o.PerCell {
		all = slices.Concat(own, genes, fields)
	}
	if o.Name != "" {
		return all[:min(1, len(all))]
	}
	return append(c.all(KindField, func(item Item) bool { return item.Own }), all...)
}

func (r *reader) pca() int {
	return append(r.all(KindEmbedding, func(item Item) bool { return basisOf(item.Name) == "pca" }), -1)[0]
}

// copies reports whether the atlas's coordinates are the same columns of another embedding.
func (r *reader) copies(item int) bool {
	return r.Items[item].Columns > slices.Max(r.Columns) && slices.Equal(r.read(item, r.sample(), r.Columns).Data, r.points(r.sample()).Data)
}

func (r *reader) noVelocities(name string) error {
	others := ""
	if items := r.all(KindEmbedding, func(item Item) bool {
		return item.Name != r.Representation && !strings.HasSuffix(item.Name, "_coordinates") && !strings.HasSuffix(item.Name, "_places")
	}); len(items) > 0 {
		others = "; beside its representation it has " + r.labels(items)
	}
	if name != "" {
		return check.Errorf("%s is %q, which is not a key of the object%s", r.Argument, name, others)
	}
	return check.Errorf("the object has no velocities; %s. If they have an unusual name, pass it as %s%s", r.Estimate, r.Argument, others)
}

// examine returns an item's motion, which has no function if the item serves as it is, and any reason to doubt it.
func (c *chooser) examine(ctx context.Context, item int, last bool) (m motion, doubt string, err error) {
	switch c.Items[item].Kind {
	case KindField:
		return c.examineField(ctx, item, last)
	case KindGenes:
		if c.explicit {
			m, err = c.geneMotion(ctx, c.model, item)
		} else {
			m, err = c.usualGenes(ctx)
		}
		return m, "", err
	}
	m.Source = c.Items[item].Label
	if pca := c.pca(); pca >= 0 && pca != c.space() && slices.Contains(c.embedded("pca"), item) && !c.copies(pca) {
		columns := upTo(min(c.Items[pca].Columns, c.Items[item].Columns))
		m.warnf("%s belongs to %s, so it was carried to %s by the atlas", m.Source, c.Items[pca].Label, c.Items[c.space()].Label)
		return c.carried(c.model, m.Report, c.Items[pca].Label,
			func(rows []int) dense.Matrix { return c.read(pca, rows, columns) },
			func(rows []int) dense.Matrix { return c.read(item, rows, columns) }), "", nil
	}
	if c.velocityColumns(item) == nil {
		doubt = fmt.Sprintf("has %d columns, but the atlas needs %d of %s", c.Items[item].Columns, len(c.Columns), c.Items[c.space()].Label)
		if last {
			err = check.Errorf("%s %s; pass velocities in that representation or of genes, or learn the atlas on fewer columns", m.Source, doubt)
		}
		return m, doubt, err
	}
	if !c.Items[item].Given {
		doubt, err = c.staleVectors(ctx, item)
	}
	return m, doubt, err
}

// usualGenes returns the first of the usual velocities of genes that a recipe serves, or else the first.
// With labelling and splicing dynamo has two, and its PCA belongs to one of them.
func (c *chooser) usualGenes(ctx context.Context) (motion, error) {
	if c.genes != nil {
		return *c.genes, nil
	}
	for _, name := range geneVelocities {
		item := c.find(KindGenes, name)
		if item < 0 || (c.genes != nil && c.genes.exact) {
			continue
		}
		m, err := c.geneMotion(ctx, c.model, item)
		if err != nil && (c.genes == nil || c.err != nil || ctx.Err() != nil) {
			return m, err
		}
		if c.genes == nil || m.exact {
			c.genes = &m
		}
	}
	return *c.genes, nil
}

// velocityColumns returns the columns of an embedding that go with the atlas's: it may have one for
// each of the representation's, or for each of the atlas's. It is nil if there are too few.
func (r *reader) velocityColumns(item int) []int {
	width := r.Items[item].Columns
	switch {
	case r.Items[item].Kind != KindEmbedding:
		return nil
	case width == len(r.Columns) && width != r.Items[r.space()].Columns:
		return upTo(width)
	case width > slices.Max(r.Columns):
		return r.Columns
	default:
		return nil
	}
}
