package boundary

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// moments sums the logarithms of the points inside a kernel, and their squares.
type moments struct {
	count      float64
	sum        planar
	xx, xy, yy float64
}

func (m *moments) add(p planar) {
	m.count++
	m.sum = m.sum.plus(p)
	m.xx, m.xy, m.yy = m.xx+p.x*p.x, m.xy+p.x*p.y, m.yy+p.y*p.y
}

func (m *moments) mean() planar { return m.sum.times(1 / max(m.count, 1)) }

// principal returns the top eigenvector of the second moment about center, the
// mean or its part along some line, and the smaller eigenvalue over the larger.
func (m *moments) principal(center planar) (axis planar, roundness float64) {
	xx, xy, yy := m.xx-m.count*center.x*center.x, m.xy-m.count*center.x*center.y, m.yy-m.count*center.y*center.y
	middle, spread := (xx+yy)/2, math.Hypot((xx-yy)/2, xy)
	if !(middle > 1e-12*(m.xx+m.yy)) {
		return planar{1, 0}, 1
	}
	sin, cos := math.Sincos(math.Atan2(2*xy, xx-yy) / 2)
	return planar{cos, sin}, (middle - spread) / (middle + spread)
}

// kernel is the indicator of a ball, over the points of one class.
type kernel struct {
	points  dense.Matrix
	columns []float64
	squares []float64
	logs    []planar // of the points inside, after gather
}

func newKernel(points dense.Matrix) *kernel {
	return &kernel{points, points.Transposed().Data, make([]float64, points.Rows), make([]planar, 0, points.Rows)}
}

// gather finds the points within the bandwidth of a site.
func (k *kernel) gather(site *atlas.Site, bandwidth float64) (m moments) {
	simd.SqDistColumns(k.squares, site.Point, k.columns)
	k.logs = k.logs[:0]
	for i, square := range k.squares {
		if square > bandwidth*bandwidth {
			continue
		}
		if log, length := nearLog(site, k.points.Row(i), bandwidth/100); length <= bandwidth {
			k.logs = append(k.logs, log)
			m.add(log)
		}
	}
	return m
}

const (
	bandwidthProbes = 100
	bandwidthRatio  = 1.2
	// A kernel about three times as long as a band is wide sees this roundness.
	slender = 0.1
	// A class that is at least this round at every bandwidth is one cluster.
	shapeless = 0.45
)

// chooseBandwidth returns the smallest bandwidth that bridges the gaps between
// the points and shows their direction about as clearly as any does. A larger
// one would cut the flow's corners. It returns 0 if all the points are one.
func (k *kernel) chooseBandwidth(ctx context.Context, cursor *atlas.Cursor) (float64, error) {
	probes := min(bandwidthProbes, k.points.Rows)
	smallest, largest := k.bandwidthRange(probes)
	if largest == 0 {
		return 0, nil
	}
	var ladder []float64
	for h := smallest; h < largest; h *= bandwidthRatio {
		ladder = append(ladder, h)
	}
	ladder = append(ladder, largest)

	roundness := dense.New(len(ladder), probes)
	for probe := range probes {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		cursor.Settle(k.probe(probe, probes))
		k.gather(&cursor.Site, largest)
		for rung, h := range ladder {
			var m moments
			for _, log := range k.logs {
				if log.dot(log) <= h*h {
					m.add(log)
				}
			}
			_, roundness.Row(rung)[probe] = m.principal(m.mean())
		}
	}
	typical := make([]float64, len(ladder))
	for rung := range ladder {
		typical[rung] = quantile(roundness.Row(rung), 0.6)
	}
	least := slices.Min(typical)
	if least > shapeless {
		return largest, nil
	}
	return ladder[slices.IndexFunc(typical, func(r float64) bool { return r <= max(slender, 1.2*least) })], nil
}

func (k *kernel) probe(i, probes int) []float64 { return k.points.Row(i * k.points.Rows / probes) }

// bandwidthRange returns a bandwidth at which most kernels hold enough points, and one at which they hold nearly all.
func (k *kernel) bandwidthRange(probes int) (smallest, largest float64) {
	n := k.points.Rows
	enough := min(n-1, max(min(30, n/5), n/100, 3))
	near, far := make([]float64, probes), make([]float64, probes)
	for probe := range probes {
		simd.SqDistColumns(k.squares, k.probe(probe, probes), k.columns)
		slices.Sort(k.squares)
		near[probe], far[probe] = math.Sqrt(k.squares[enough]), math.Sqrt(k.squares[n-1-n/100])
	}
	largest = 1.1 * quantile(far, 0.9)
	return max(quantile(near, 0.9), largest/200), largest
}

// quantile sorts the values and returns the one at a fraction of the way up.
func quantile(values []float64, fraction float64) float64 {
	slices.Sort(values)
	return values[int(fraction*float64(len(values)-1)+0.5)]
}
