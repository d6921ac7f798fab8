package calculus

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/atlas"
	"atlaslearn/internal/anchors"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/galerkin"
	"atlaslearn/learn/internal/spread"
)

const (
	// The cloud gives at most mostRows nodes, and mostRowValues numbers. More would slow the classing of each new point.
	mostRows, mostRowValues = 20_000, 1 << 24
	// A node vouches for points within this many of its longest links. Beyond, the atlas is asked.
	vouchedLinks = 2
)

// ClassOptions configures a classification.
type ClassOptions struct {
	// Classes holds the name of each: text or a number. The function's Note lists them as JSON, under "classes".
	Classes []json.RawMessage `json:"classes"`
	// Everywhere gives every point a class, even far from the atlas and where no label reaches.
	Everywhere bool   `json:"everywhere"`
	Seed       uint64 `json:"seed"`
}

// classification gathers some rows of the cloud. Its sums have a row for each: 1, and then the point.
type classification struct {
	ClassOptions
	model    *atlas.Model
	labels   []int
	rows     []int
	warnings []string
}

// NewClassification returns the problem of each class's probability, given a label for every row of the
// cloud: the class's position, or a negative number for none. Its nodes are the cloud's points, labelled or not,
// and those that the atlas keeps. Time and memory grow with their number times that of the classes.
func NewClassification(ctx context.Context, a atlas.Atlas, labels []int, options ClassOptions) (_ Problem[*Function], err error) {
	if row := slices.IndexFunc(labels, func(label int) bool { return label >= len(options.Classes) }); row >= 0 {
		return nil, check.Errorf("labels has %v at row %v, but there are %d classes; name each class", check.Index(labels[row]), check.Index(row), len(options.Classes))
	}
	c := &classification{ClassOptions: options}
	c.Classes, c.labels, c.warnings = dropPlaceholders(options.Classes, labels)
	if len(c.Classes) > maxColumns {
		return nil, check.Errorf("values has %d classes; pass at most %d, or numbers for a smooth fit", len(c.Classes), maxColumns)
	}
	if !slices.ContainsFunc(c.labels, func(label int) bool { return label >= 0 }) {
		return nil, errNoLabels
	}
	if c.model, err = modelOf(ctx, a); err != nil {
		return nil, err
	}
	c.rows = chooseRows(c.labels, len(c.Classes), max(len(c.Classes), min(mostRows, mostRowValues/a.AmbientDim())), c.Seed)
	return c, nil
}

// chooseRows shares the room among the classes, the smallest first, and gives what is left to unlabelled rows.
func chooseRows(labels []int, classes, room int, seed uint64) (rows []int) {
	groups := make([][]int, classes+1)
	for row, label := range labels {
		if label < 0 {
			label = classes
		}
		groups[label] = append(groups[label], row)
	}
	slices.SortStableFunc(groups[:classes], func(a, b []int) int { return cmp.Compare(len(a), len(b)) })
	for i, group := range groups {
		if count := min(len(group), (room-len(rows))/max(1, classes-i)); count > 0 {
			rows = append(rows, dense.Gather(group, anchors.SampleRows(len(group), count, seed))...)
		}
	}
	slices.Sort(rows)
	return rows
}

func (c *classification) Sums(ctx context.Context, block, _ atlas.Points, firstRow int) ([]float64, error) {
	if n, _ := block.Dims(); firstRow < 0 || firstRow+n > len(c.labels) {
		return nil, check.Errorf("values has %d rows and X has %d; pass one for each point", len(c.labels), firstRow+n)
	}
	table := dense.New(len(c.rows), 1+c.model.AmbientDim())
	loop := batch.Loop{Stage: "reading the points", Grain: 1024, Args: []batch.Arg{{Name: "X", Source: block, Cols: table.Cols - 1, FirstRow: firstRow}}}
	return table.Data, loop.Each(ctx, func() func(int, [][]float64) error {
		return func(row int, in [][]float64) error {
			if at, chosen := slices.BinarySearch(c.rows, firstRow+row); chosen {
				table.Row(at)[0] = 1
				copy(table.Row(at)[1:], in[0])
			}
			return nil
		}
	})
}

func (c *classification) Solve(ctx context.Context, sums []float64) (*Function, error) {
	nodes, labels, noise, err := c.gather(ctx, sums)
	if err != nil {
		return nil, err
	}
	links, err := spread.Link(ctx, nodes)
	if err != nil {
		return nil, err
	}
	values, miss, err := links.Probabilities(ctx, labels, len(c.Classes), c.Seed)
	if err == nil && c.Everywhere {
		err = fillUnreached(ctx, nodes, values)
	}
	if err != nil {
		return nil, err
	}
	reach := make([]float64, nodes.Rows)
	for i := range reach {
		if reach[i] = vouchedLinks * (links.Reach(i) + noise); c.Everywhere {
			reach[i] = check.MaxMagnitude * check.MaxMagnitude
		}
	}
	table, err := spread.NewTable(ctx, nodes, values, reach, c.Seed)
	if err != nil {
		return nil, err
	}
	note, err := json.Marshal(map[string]any{"classes": c.Classes})
	return &Function{model: c.model, form: nodeForm{table.Arrange()}, description: Description{Error: miss, Note: string(note)}, warnings: c.warnings}, err
}

// gather returns the distinct nodes and their labels. On a surface, it takes the noise out of them, and says how much that was.
func (c *classification) gather(ctx context.Context, sums []float64) (nodes dense.Matrix, labels []spread.Label, noise float64, err error) {
	data := c.model.Stored()
	if err := checkSums(sums, len(c.rows)*(1+data.AmbientDim)); err != nil {
		return nodes, nil, 0, err
	}
	if nodes = data.Kept; nodes.Rows == 0 {
		nodes, _ = c.model.Anchors()
	}
	nodes.Data = slices.Clone(nodes.Data)
	classes := slices.Repeat([]int{-1}, nodes.Rows)
	for i, row := range c.rows {
		slot := sums[i*(1+nodes.Cols):][:1+nodes.Cols]
		if slot[0] != 1 {
			return nodes, nil, 0, check.Errorf("values has %d rows, but row %v of X was passed %v times; pass one point for each, with each block's offset", len(c.labels), check.Index(row), slot[0])
		}
		nodes.Data, nodes.Rows, classes = append(nodes.Data, slot[1:]...), nodes.Rows+1, append(classes, c.labels[row])
	}
	if data.NumSoft == 0 && data.Dim < data.AmbientDim && !c.Everywhere {
		if nodes, classes, noise, err = c.settle(ctx, nodes, classes); err != nil {
			return nodes, nil, 0, err
		}
	}
	first, positions := anchors.Distinct(nodes)
	for i, class := range classes {
		if class >= 0 {
			labels = append(labels, spread.Label{Point: positions[i], Class: int32(class)})
		}
	}
	if len(labels) == 0 || len(first) < 2 {
		return nodes, nil, 0, errNoLabels
	}
	return dense.Pick(nodes, first), labels, noise, check.Output("pass fewer classes", len(first), len(c.Classes))
}

// settle projects the points, leaves out those that are far from the atlas, and returns the RMS distance of the rest.
func (c *classification) settle(ctx context.Context, points dense.Matrix, classes []int) (_ dense.Matrix, _ []int, noise float64, err error) {
	far := make([]bool, points.Rows)
	settled, err := mapPlaces(ctx, c.model, points, points.Cols, func() func([]float64, *galerkin.Place, int) {
		return func(dst []float64, at *galerkin.Place, row int) {
			copy(dst, at.Point)
			far[row] = at.Far
		}
	})
	if err != nil {
		return points, nil, 0, err
	}
	var near []int32
	for i, is := range far {
		if !is {
			near, noise = append(near, int32(i)), noise+simd.SqDist(points.Row(i), settled.Row(i))
		}
	}
	if len(near) == 0 {
		return points, nil, 0, errNoLabels
	}
	return dense.Pick(settled, near), dense.Gather(classes, near), math.Sqrt(noise / float64(len(near))), nil
}

// fillUnreached gives each node that no label reaches the values of the nearest that one does.
func fillUnreached(ctx context.Context, nodes, values dense.Matrix) error {
	var reached, rest []int32
	for i := range int32(nodes.Rows) {
		if slices.Max(values.Row(int(i))) > 0 {
			reached = append(reached, i)
		} else {
			rest = append(rest, i)
		}
	}
	if len(rest) == 0 {
		return nil
	}
	nearest, err := knn.New(dense.Select(nodes, reached)).Search(ctx, dense.Select(nodes, rest), 1)
	for i, at := range nearest.Index {
		copy(values.Row(int(rest[i])), values.Row(int(reached[max(0, at)])))
	}
	return err
}

// nodeForm is the probabilities of classes at nodes.
type nodeForm struct{ *spread.Columns }

func (n nodeForm) columns() int { return n.Values.Cols }

func (n nodeForm) newEvaluator(model *atlas.Model, gradient bool) func(dst, x []float64) bool {
	e, locator, at := n.NewEvaluator(), galerkin.NewLocator(model), new(galerkin.Place)
	values, reduced := make([]float64, n.columns()), []float64(nil)
	return func(dst, x []float64) bool {
		node, vouched := e.At(x)
		if !vouched || gradient {
			locator.Locate(at, x)
		}
		if (!vouched && at.Far) || slices.Max(n.Values.Row(node)) == 0 {
			return false
		}
		e.Combine(values)
		if gradient {
			e.Gradients(dst, values)
			at.Reduce(dense.Resize(&reduced, len(values)*at.Directions()), dst)
			at.Expand(dst, reduced)
		} else {
			copy(dst, values)
		}
		// Nodes that no label reaches have no say.
		simd.Scale(1/floats.Sum(values), dst)
		return true
	}
}
