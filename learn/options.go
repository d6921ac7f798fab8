package learn

import (
	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/monomial"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/chartfit"
	"atlaslearn/learn/internal/neighbors"
)

// Options are the choices of [Atlas]. The zero value chooses everything from the data.
type Options struct {
	// Dim is the manifold's dimension; 0 estimates it. It may be the number of columns.
	// Soft charts have at most so many directions, and by default all that count.
	Dim int `json:"dim"`
	// NumCharts is the number of charts; 0 splits charts for as long as held-out error falls.
	NumCharts int `json:"n_charts"`
	// NumNeighbors is the k of the neighbour graph; 0 means 15.
	NumNeighbors int `json:"n_neighbors"`
	// Degree is that of every chart with enough points; 0 chooses it chart by chart.
	Degree int `json:"degree"`
	// Method is "default" (or empty), or "paper" for the published algorithm.
	Method string `json:"method"`
	Seed   uint64 `json:"seed"`

	// Centers, if it has rows, gives one chart to the points nearest each of them.
	Centers atlas.Matrix `json:"-"`
	// Partition, if not nil, gives each point's chart, counted from 0.
	Partition []int32 `json:"-"`
	// Graph, if not nil, stands in for the neighbour search.
	Graph *Neighbors `json:"-"`
}

// Neighbors lists the neighbours of point i at the positions Start[i] to
// Start[i+1] of Index. A point may list itself, and a negative index is padding.
type Neighbors struct {
	Start []int
	Index []int32
}

const (
	maxNeighbors = 500
	// maxPaperAmbient bounds the published method's D x D ellipsoids.
	maxPaperAmbient = 300
	maxPoints       = 1<<31 - 1
)

func (o *Options) paper() bool { return o.Method == "paper" }

// wantsPolynomials reports whether the options ask for thin charts, whatever the data.
func (o *Options) wantsPolynomials() bool { return o.paper() || o.Degree > 1 }

func (o *Options) layoutGiven() bool { return o.Centers.Rows > 0 || o.Partition != nil }

// complete checks the options against n points in R^ambient and fills in defaults.
func (o *Options) complete(n, ambient int) error {
	if o.NumNeighbors == 0 {
		o.NumNeighbors = neighbors.Default
	}
	if err := checkShape(n, ambient); err != nil {
		return err
	}
	switch {
	case o.Method != "" && o.Method != "default" && !o.paper():
		return check.Errorf(`method is %q; use "default" or "paper"`, o.Method)
	case o.Dim < 0 || o.Dim > stored.MaxDim:
		return check.Errorf("dim is %d; use 1 to %d, or leave it out to have it estimated", o.Dim, stored.MaxDim)
	case o.Dim > ambient:
		return check.Errorf("dim is %d, but X has only %d columns; dim must be at most the number of columns", o.Dim, ambient)
	case o.Dim == ambient && o.paper():
		return check.Errorf(`dim is %d, as many as X has columns; for method "paper", dim must be below that`, o.Dim)
	case o.NumCharts < 0 || o.NumCharts > stored.MaxCharts:
		return check.Errorf("n_charts is %d; use 1 to %d, or leave it out to have it chosen", o.NumCharts, stored.MaxCharts)
	case o.NumNeighbors < 2 || o.NumNeighbors > maxNeighbors:
		return check.Errorf("n_neighbors is %d; use 2 to %d", o.NumNeighbors, maxNeighbors)
	case o.Degree < 0 || o.Degree > stored.MaxDegree:
		return check.Errorf(`degree is %d; use 1 to %d, or "auto"`, o.Degree, stored.MaxDegree)
	case o.paper() && o.Degree > 2:
		return check.Errorf(`degree is %d, but method "paper" fits degree 1 or 2; leave one of them out`, o.Degree)
	case o.paper() && ambient > maxPaperAmbient:
		return check.Errorf(`X has %d columns, and method "paper" takes at most %d; run PCA first`, ambient, maxPaperAmbient)
	}
	if err := o.checkLayout(n, ambient); err != nil {
		return err
	}
	if o.Graph != nil {
		if err := o.Graph.check(n); err != nil {
			return err
		}
	}
	return o.checkSize(n, ambient)
}

func checkShape(n, ambient int) error {
	switch {
	case ambient < 2:
		return check.Errorf("X has %d columns, and a manifold needs at least 2; pass one point a row", ambient)
	case ambient > stored.MaxAmbientDim:
		return check.Errorf("X has %d columns, and the limit is %d; run PCA first", ambient, stored.MaxAmbientDim)
	case n < 3:
		return check.Errorf("X has too few points: %d rows, and at least 3 are needed; pass one point a row", n)
	case n > maxPoints:
		return check.Errorf("X has %d rows, and the limit is %d; pass a sample", n, maxPoints)
	}
	return nil
}

// checkSize checks what depends on the dimension, against n distinct points.
func (o *Options) checkSize(n, ambient int) error { return o.checkDim(o.Dim, n, ambient) }

func (o *Options) checkDim(dim, n, ambient int) error {
	dim = max(dim, 1)
	terms := monomial.Count(dim, max(o.Degree, 1))
	switch {
	case n < dim+2:
		return check.Errorf("X has too few points: %d distinct rows, and dim %d needs at least %d; pass more points", n, dim, dim+2)
	case n < (dim+1)*o.NumCharts:
		return check.Errorf("X has too few points for n_charts = %d: each chart of dim %d needs %d, and there are %d distinct rows; use at most %d charts",
			o.NumCharts, dim, dim+1, n, n/(dim+1))
	case terms > stored.MaxTerms:
		return check.Errorf("degree %d in dim %d has %d terms, and the limit is %d; lower degree", o.Degree, dim, terms, stored.MaxTerms)
	case o.NumCharts > chartfit.ChartLimit(dim, o.Degree, ambient):
		return check.Errorf("n_charts is %d, and at this dim, degree and number of columns the limit is %d; use fewer charts, or run PCA first",
			o.NumCharts, chartfit.ChartLimit(dim, o.Degree, ambient))
	}
	return nil
}

// checkLayout checks given centres or a given partition, and takes NumCharts from it.
func (o *Options) checkLayout(n, ambient int) error {
	name, count := "centers", o.Centers.Rows
	switch {
	case !o.layoutGiven():
		return nil
	case count > 0 && o.Partition != nil:
		return check.Errorf("centers and partition are both given; pass one of them")
	case count > 0 && o.Centers.Cols != ambient:
		return check.Errorf("centers has %d columns, but X has %d; pass one point a row", o.Centers.Cols, ambient)
	case count == 0 && len(o.Partition) != n:
		return check.Errorf("partition has %d entries, but X has %d rows; pass one chart number a point", len(o.Partition), n)
	}
	for row, chart := range o.Partition {
		if chart < 0 || chart >= stored.MaxCharts {
			return check.Errorf("partition is %v at row %v; number the charts from %v, up to %d of them",
				check.Index(chart), check.Index(row), check.Index(0), stored.MaxCharts)
		}
		name, count = "partition", max(count, int(chart)+1)
	}
	if o.NumCharts != 0 && o.NumCharts != count {
		return check.Errorf("n_charts is %d, but %s gives %d charts; leave n_charts out", o.NumCharts, name, count)
	}
	o.NumCharts = count
	return check.Finite("centers", o.Centers.Data, ambient, 0)
}

func (g *Neighbors) check(n int) error {
	if len(g.Start) != n+1 {
		return check.Errorf("graph has %d rows, but X has %d; pass the neighbours of these same points", len(g.Start)-1, n)
	}
	for row := range n {
		if g.Start[row] < 0 || g.Start[row] > g.Start[row+1] || g.Start[row+1] > len(g.Index) {
			return check.Errorf("graph has a broken offset at row %v; pass a valid sparse matrix", check.Index(row))
		}
		for _, j := range g.Index[g.Start[row]:g.Start[row+1]] {
			if int(j) >= n {
				return check.Errorf("graph names point %v at row %v, but X has only %d rows; pass the neighbours of these same points",
					check.Index(j), check.Index(row), n)
			}
		}
	}
	if len(g.Index) > 2*maxNeighbors*n {
		return check.Errorf("graph has %d neighbours a point, and the limit is %d; pass a k-NN graph", len(g.Index)/n, 2*maxNeighbors)
	}
	return nil
}
