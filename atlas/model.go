package atlas

import (
	"context"
	"sync"

	"atlaslearn/atlas/internal/blend"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/atlas/internal/span"
	"atlaslearn/atlas/internal/surface"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/stored"
)

// Model is an atlas learned from data.
type Model struct {
	data       stored.Model
	kind       surface.Kind
	newCharts  func() Charts
	newMover   func(site *Site) surface.Mover
	components []int
}

// NewModel wraps the result of learning or of reading a file, and takes ownership of it.
// Programs get a Model from the learn package or from [DecodeModel].
func NewModel(data stored.Model) *Model {
	m := &Model{data: data, components: data.Components()}
	if data.NumSoft > 0 {
		kind := soft.New(data)
		m.kind, m.newCharts = kind, func() Charts { return kind.NewCharts() }
	} else {
		kind := blend.New(data)
		m.kind, m.newCharts = kind, func() Charts { return kind.NewCharts() }
	}
	chosen := sync.OnceValue(m.cheapestMover)
	m.newMover = func(site *Site) surface.Mover { return chosen()(site) }
	return m
}

// probeProducts is about how many products with a row one probe takes. Narrowing a point and widening
// it with its frame take dim + 3 for each direction of the span, and pay while they are fewer.
const probeProducts = 300

func (m *Model) cheapestMover() func(site *Site) surface.Mover {
	narrow := span.Find(m.data, probeProducts/(m.data.Dim+3))
	if narrow == nil {
		return m.kind.NewMover
	}
	kind := blend.New(narrow.Model)
	return func(site *Site) surface.Mover { return narrow.NewMover(site, kind) }
}

// DecodeModel reads the result of [Model.MarshalBinary]. A file that is damaged,
// or describes no sound atlas, is an error.
func DecodeModel(encoded []byte) (*Model, error) {
	data, err := stored.Decode(encoded)
	if err != nil {
		return nil, err
	}
	return NewModel(data), nil
}

// MarshalBinary returns the model as an Arrow IPC file, for [DecodeModel].
func (m *Model) MarshalBinary() ([]byte, error) { return m.data.Encode() }

// Stored returns the model's data to the learn package, which must not change it.
func (m *Model) Stored() stored.Model { return m.data }

// Dim returns the dimension of the manifold.
func (m *Model) Dim() int { return m.data.Dim }

// AmbientDim returns the dimension of the space that holds it.
func (m *Model) AmbientDim() int { return m.data.AmbientDim }

// NumCharts returns the number of charts.
func (m *Model) NumCharts() int { return len(m.data.Charts) }

// NewCharts returns an evaluator of the model's charts. It implements [Curved] and [Uncertain].
func (m *Model) NewCharts() Charts { return m.newCharts() }

// Neighbors lists the charts that overlap a chart.
func (m *Model) Neighbors(chart int) []int { return m.data.Charts[chart].Neighbors }

// Component returns the connected component of a chart.
func (m *Model) Component(chart int) int { return m.components[chart] }

// Labels returns the chart of each training point. The caller must not change the slice.
func (m *Model) Labels() []int32 { return m.data.Labels }

// Blended reports whether the surface blends the charts, as it does unless the
// model was learned by the published method.
func (m *Model) Blended() bool { return !m.data.Paper }

// Scale returns the RMS radius of the points that a chart was fitted to.
func (m *Model) Scale(chart int) float64 { return m.kind.Scale(chart) }

// Bounds writes a box of coordinates that holds the chart's domain.
func (m *Model) Bounds(lo, hi []float64, chart int) { m.kind.Bounds(lo, hi, chart) }

// Anchors returns the training points that the model keeps, each moved onto its chart, and their charts.
func (m *Model) Anchors() (points Matrix, charts []int) { return m.kind.Anchors() }

// supportFloor, in scales, supports the points of data with no noise, whose charts still miss a little.
const supportFloor = 0.05

// adrift is added to the ratio of a point that the projection leaves in a gap, so that it is not supported.
const adrift = 2

// Support returns the distance of each row of x from the surface, and whether
// the data supports it: whether it is no farther than the training points there could be.
// It is a quick and lenient test; package novelty has the calibrated one.
func (m *Model) Support(ctx context.Context, x Points) (distances []float64, supported []bool, err error) {
	distances, ratios, err := m.Remoteness(ctx, x)
	supported = make([]bool, len(ratios))
	for i, ratio := range ratios {
		supported[i] = ratio <= 1
	}
	return distances, supported, err
}

// Remoteness returns the distances of [Model.Support], and each one over the greatest that it allows there.
func (m *Model) Remoteness(ctx context.Context, x Points) (distances, ratios []float64, err error) {
	n, _ := x.Dims()
	distances, ratios = make([]float64, n), make([]float64, n)
	return distances, ratios, ambientLoop(m, "projecting", x, nil).Each(ctx, func() func(int, [][]float64) error {
		cursor := NewCursor(m)
		return func(row int, in [][]float64) error {
			cursor.Project(in[0])
			limit := supportFloor * cursor.Scale
			charts, weights := cursor.Members()
			for i, chart := range charts {
				limit += weights[i] * m.kind.Leeway(chart)
			}
			distances[row] = dense.Distance(in[0], cursor.Point)
			if ratios[row] = distances[row] / limit; soft.Adrift(&cursor.Site) {
				ratios[row] += adrift
			}
			return nil
		}
	})
}
