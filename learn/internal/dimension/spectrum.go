package dimension

import (
	"context"
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/internal/stored"
)

// scale is a size of neighbourhood: the patch points nearest a probe, among the first pool of the cloud.
type scale struct{ patch, pool int }

// scalesOf doubles the neighbourhood from a dozen points to a third of the cloud.
func scalesOf(n int) []scale {
	scales := []scale{{min(firstPatch, n), n}}
	for size := 2 * firstPatch; 3*size <= n; size *= 2 {
		if size <= maxPatch {
			scales = append(scales, scale{size, n})
		} else {
			scales = append(scales, scale{maxPatch, n * maxPatch / size})
		}
	}
	return scales
}

// spectra is one thread's scratch space for local singular values.
type spectra struct {
	points                           dense.Matrix
	distances, sorted, offsets, mean []float64
	gram, values                     []float64
	rows                             []int32
	eigen                            *dense.Eigen
}

func newSpectra(points dense.Matrix) *spectra {
	size := min(points.Cols, maxPatch)
	return &spectra{
		points: points, mean: make([]float64, points.Cols),
		gram: make([]float64, size*size), values: make([]float64, size), eigen: dense.NewEigen(size),
	}
}

// of writes the leading principal spreads of some rows.
func (s *spectra) of(dst []float64, rows []int32) {
	m, n := len(rows), s.points.Cols
	offsets := dense.Resize(&s.offsets, m*n)
	clear(s.mean)
	for i, row := range rows {
		simd.Sub(offsets[i*n:(i+1)*n], s.points.Row(int(row)), s.points.Row(int(rows[0])))
		simd.Axpy(1/float64(m), offsets[i*n:(i+1)*n], s.mean)
	}
	for i := range rows {
		simd.Axpy(-1, s.mean, offsets[i*n:(i+1)*n])
	}
	size := min(m, n)
	gram := s.gram[:size*size]
	if m < n {
		simd.MulT(gram, offsets, offsets, m, n, m)
	} else {
		clear(gram)
		simd.TMulAdd(gram, offsets, offsets, n, m, n)
	}
	s.eigen.Solve(s.values[:size], nil, gram, size)
	clear(dst)
	for j := range min(size, len(dst)) {
		dst[j] = math.Sqrt(math.Max(0, s.values[j]) / float64(max(1, m-1)))
	}
}

// around writes, for each scale, the radius of a probe's neighbourhood and then its spreads.
func (s *spectra) around(dst dense.Matrix, probe int, scales []scale) {
	distances := dense.Resize(&s.distances, s.points.Rows)
	for i := range distances {
		distances[i] = simd.SqDist(s.points.Row(i), s.points.Row(probe))
	}
	pool := 0
	for i := len(scales) - 1; i >= 0; i-- {
		// Scales that share a pool come widest first, so each selects within the last.
		at := scales[i]
		if at.pool != pool {
			s.sorted, pool = append(s.sorted[:0], distances[:at.pool]...), at.pool
		}
		limit := stats.Select(s.sorted, at.patch-1)
		s.sorted, s.rows = s.sorted[:at.patch], s.rows[:0]
		for row, distance := range distances[:pool] {
			// The margin takes in all of a grid's equidistant points, whatever the rounding.
			if distance <= limit*(1+1e-9) && len(s.rows) < maxPatch {
				s.rows = append(s.rows, int32(row))
			}
		}
		dst.Row(i)[0] = math.Sqrt(limit)
		s.of(dst.Row(i)[1:], s.rows)
	}
}

// multiscale returns the median radius and spreads at each scale, over some probes of a shuffled cloud.
// It also returns each probe's own, with the radii in the first column.
func multiscale(ctx context.Context, points dense.Matrix, scales []scale) (radii []float64, spectrum dense.Matrix, all []dense.Matrix, err error) {
	probes := min(points.Rows, max(fewestProbes, min(mostProbes, points.Rows/pointsPerProbe)))
	width := min(points.Cols, stored.MaxDim+1)
	all = make([]dense.Matrix, probes)
	advance := parallel.Stage(ctx, "estimating the dimension", probes)
	err = parallel.ForWith(ctx, probes, 1, func() *spectra { return newSpectra(points) }, func(s *spectra, probe, _ int) error {
		all[probe] = dense.New(len(scales), 1+width)
		s.around(all[probe], probe, scales)
		advance(1)
		return nil
	})
	if err != nil {
		return nil, spectrum, nil, err
	}
	radii, spectrum = make([]float64, len(scales)), dense.New(len(scales), width)
	column := make([]float64, probes)
	middle := func(value func(row []float64) float64, i int) float64 {
		for probe := range column {
			column[probe] = value(all[probe].Row(i))
		}
		return stats.Median(column)
	}
	for i := range scales {
		radii[i] = middle(func(row []float64) float64 { return row[0] }, i)
		// Shapes and sizes apart, so that uneven density does not blur the gaps.
		size := middle(func(row []float64) float64 { return row[1] }, i)
		for j := range width {
			spectrum.Row(i)[j] = size * middle(func(row []float64) float64 { return row[1+j] / math.Max(row[1], 1e-300) }, i)
		}
	}
	return radii, spectrum, all, nil
}
