package main

import "C"

import (
	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/learn"
)

const kindAtlas = "atlas"

func init() { registerDecoder(kindAtlas, atlas.DecodeModel) }

func learnedAtlas(h cHandle) *atlas.Model { return object[*atlas.Model]("learned atlas", h) }

func int32s(values []int) []int32 {
	if values == nil {
		return nil
	}
	narrow := make([]int32, len(values))
	for i, v := range values {
		narrow[i] = int32(v)
	}
	return narrow
}

// neighbors reads a graph given as k neighbours a point, or as a list of edges.
func (c *call) neighbors(m *cMatrix, n int, edgeList bool) *learn.Neighbors {
	rows, cols := c.points("graph", m).Dims()
	index := int32s(c.indices("graph", m))
	if !edgeList {
		g := &learn.Neighbors{Start: make([]int, rows+1), Index: index}
		for i := range g.Start {
			g.Start[i] = i * cols
		}
		return g
	}
	if cols != 2 {
		must(check.Errorf("graph has %d columns, but a list of edges has 2", cols))
	}
	g := &learn.Neighbors{Start: make([]int, n+2), Index: make([]int32, rows)}
	for e := range rows {
		if from := int(index[2*e]); from < 0 || from >= n {
			must(check.Errorf("graph names point %v at row %v, but X has %d rows; pass the neighbours of these same points", check.Index(from), check.Index(e), n))
		}
		g.Start[index[2*e]+2]++
	}
	for i := range n {
		g.Start[i+2] += g.Start[i+1]
	}
	for e := range rows {
		next := &g.Start[index[2*e]+1]
		g.Index[*next] = index[2*e+1]
		*next++
	}
	g.Start = g.Start[:n+1]
	return g
}

// learnOptions tells an option that was left out from one that is 0, which is an error.
type learnOptions struct {
	Dim          *int   `json:"dim"`
	NumCharts    *int   `json:"n_charts"`
	NumNeighbors *int   `json:"n_neighbors"`
	Degree       *int   `json:"degree"`
	Method       string `json:"method"`
	Seed         uint64 `json:"seed"`
}

func (o learnOptions) engine() learn.Options {
	positive := func(name string, value *int) int {
		if value == nil {
			return 0
		}
		if *value < 1 {
			must(check.Errorf("%s is %d; pass a positive number, or leave it out", name, *value))
		}
		return *value
	}
	return learn.Options{
		Dim: positive("dim", o.Dim), NumCharts: positive("n_charts", o.NumCharts), NumNeighbors: positive("n_neighbors", o.NumNeighbors),
		Degree: positive("degree", o.Degree), Method: o.Method, Seed: o.Seed,
	}
}

func (c *call) putLearned(model *atlas.Model, err error) error {
	if err == nil {
		c.putHandle(kindAtlas, model)
		c.warn(model.Stored().Notes...)
	}
	return err
}

//export atl_learn
func atl_learn(x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return atl_learn_given(x, nil, nil, nil, options, result, progress, failure)
}

//export atl_learn_given
func atl_learn_given(x, centers, partition, graph *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var given struct {
			learnOptions
			EdgeList bool `json:"edge_list"`
		}
		c.options(&given)
		o, points := given.engine(), c.points("X", x)
		if centers != nil {
			if o.Centers = c.matrix("centers", centers); o.Centers.Rows == 0 {
				return check.Errorf("centers has no rows; pass one point for each chart")
			}
		}
		if partition != nil {
			o.Partition = int32s(c.column("partition", partition))
		}
		if graph != nil {
			n, _ := points.Dims()
			o.Graph = c.neighbors(graph, n, given.EdgeList)
		}
		return c.putLearned(learn.Atlas(c.ctx(), points, o))
	})
}

//export atl_estimate_dimension
func atl_estimate_dimension(x *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var o learn.DimensionOptions
		c.options(&o)
		estimate, err := learn.EstimateDimension(c.ctx(), c.points("X", x), o)
		if err != nil {
			return err
		}
		c.info("dim", estimate.Dim)
		c.info("clear", estimate.Clear)
		c.info("scale", estimate.Scales[estimate.Scale])
		c.putFloats("scales", estimate.Scales)
		c.putMatrix("spectrum", estimate.Spectrum)
		putInts(c, "local_dim", estimate.Local)
		return nil
	})
}

//export atl_labels
func atl_labels(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		putIndices(c, "labels", learnedAtlas(handle).Labels())
		return nil
	})
}

func chartColumn[T any](r *atlas.Report, value func(atlas.ChartReport) T) []T {
	values := make([]T, len(r.Charts))
	for i, chart := range r.Charts {
		values[i] = value(chart)
	}
	return values
}

//export atl_report
func atl_report(handle cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		r, err := learnedAtlas(handle).Report(c.ctx())
		if err != nil {
			return err
		}
		type chart = atlas.ChartReport
		putInts(c, "size", chartColumn(r, func(q chart) int { return q.Size }))
		putInts(c, "degree", chartColumn(r, func(q chart) int { return q.Degree }))
		putInts(c, "local_dim", chartColumn(r, func(q chart) int { return q.LocalDim }))
		putIndices(c, "component", chartColumn(r, func(q chart) int { return q.Component }))
		c.putFloats("radius", chartColumn(r, func(q chart) float64 { return q.Radius }))
		c.putFloats("residual", chartColumn(r, func(q chart) float64 { return q.Residual }))
		c.putFloats("noise", chartColumn(r, func(q chart) float64 { return q.Noise }))
		c.putBools("manifold_like", chartColumn(r, func(q chart) bool { return q.ManifoldLike }))
		c.putEdges(r.Edges)
		c.putFloats("discrepancy", r.Discrepancy)
		c.putMatrix("crossings", r.Crossings)
		c.info("n_components", r.Components)
		c.info("n_outliers", r.Outliers)
		c.info("findings", append([]string{}, r.Warnings...))
		c.info("text", r.String())
		return nil
	})
}

func (c *call) putEdges(edges [][2]int) {
	flat := make([]int, 0, 2*len(edges))
	for _, edge := range edges {
		flat = append(flat, edge[:]...)
	}
	putIndices(c, "edges", flat, len(edges), 2)
}
