package manifolds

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
	"atlaslearn/manifolds/internal/subspace"
)

const (
	// Coordinates are tangents of angles. Past this length they would overweigh a sample.
	nearLength = 0.5
	// The chart moves to the estimate when the count has grown by this factor, or the estimate has drifted this far.
	recenterGrowth, recenterDrift = 1.125, 0.25
	// The first samples weigh so much that each is worth an exact step.
	exactSteps = 8
)

// OnlineMean estimates the Frechet mean of a stream of subspaces, in constant
// memory. The result does not depend on how the stream is cut into batches.
// It is not safe for concurrent use.
type OnlineMean struct {
	meanState
	g            *Grassmann
	work         *subspace.Workspace
	method       meanMethod
	saved        meanState
	z, log, next []float64
}

// meanState is an estimate with the coordinates sum / count in the chart around center.
type meanState struct {
	center, sum       []float64
	count, centeredAt int
}

func (s *meanState) set(other *meanState) {
	copy(s.center, other.center)
	copy(s.sum, other.sum)
	s.count, s.centeredAt = other.count, other.centeredAt
}

// A meanMethod takes in a sample, which has been counted. Its coordinates are
// in z, with the given length; a length of infinity means that z is its logarithm.
type meanMethod func(m *OnlineMean, length float64)

var meanMethods = map[string]meanMethod{
	"":           (*OnlineMean).stepInChart,
	"default":    (*OnlineMean).stepInChart,
	"paper":      (*OnlineMean).stepAsPublished,
	"gifee":      (*OnlineMean).stepGifee,
	"exp_log":    (*OnlineMean).stepExpLog,
	"retraction": (*OnlineMean).stepRetraction,
}

// NewOnlineMean returns an estimator that has seen no sample. The method
// "default" averages coordinates in a chart that follows the estimate. The others
// are baselines: "paper", the same without its safeguards for far samples;
// "gifee", a geodesic step from one decomposition; "exp_log", that step by a
// separate Log and Exp; and "retraction", with Retract for Exp.
func (g *Grassmann) NewOnlineMean(method string) (*OnlineMean, error) {
	step, known := meanMethods[method]
	if !known {
		return nil, check.Errorf(`method is %q; use "default", "paper", "gifee", "exp_log" or "retraction"`, method)
	}
	state := func() meanState { return meanState{center: g.newBasis(), sum: g.newBasis()} }
	return &OnlineMean{state(), g, subspace.New(g.n, g.k), step, state(), g.newBasis(), g.newBasis(), g.newBasis()}, nil
}

// Count returns the number of samples taken in.
func (m *OnlineMean) Count() int { return m.count }

// Mean returns an orthonormal basis of the estimate.
func (m *OnlineMean) Mean() (atlas.Matrix, error) {
	if m.count == 0 {
		return atlas.Matrix{}, check.Errorf("the mean has no samples yet; call update first")
	}
	m.estimate()
	return atlas.Matrix{Rows: m.g.n, Cols: m.g.k, Data: slices.Clone(m.next)}, nil
}

// Update takes in each row of samples, an n x k matrix of full rank. If it
// refuses one or is cancelled, it takes in none of them.
func (m *OnlineMean) Update(ctx context.Context, samples atlas.Points) (err error) {
	size := m.g.AmbientDim()
	rows, err := batch.Rows(batch.Arg{Name: "samples", Source: samples, Cols: size})
	if err != nil {
		return err
	}
	m.saved.set(&m.meanState)
	defer func() {
		if err != nil {
			m.set(&m.saved)
		}
	}()
	step, advance := m.g.grain(), parallel.Stage(ctx, "averaging", rows)
	var buffer []float64
	if _, inMemory := samples.(atlas.Matrix); !inMemory {
		buffer = make([]float64, min(rows, step)*size)
	}
	for lo := 0; lo < rows; lo += step {
		if err := ctx.Err(); err != nil {
			return err
		}
		hi := min(rows, lo+step)
		block := samples.Read(buffer, lo, hi)
		for row := lo; row < hi; row++ {
			if err := m.add(row, block[(row-lo)*size:][:size]); err != nil {
				return err
			}
		}
		advance(hi - lo)
	}
	return nil
}

func (m *OnlineMean) add(row int, sample []float64) error {
	// Sound coordinates prove the sample finite and of full rank, so most need no other check.
	if m.count > 0 && m.addByCoordinates(sample) {
		return nil
	}
	if err := check.Finite("samples", sample, len(sample), row); err != nil {
		return err
	}
	if !m.work.Polar(m.next, sample) {
		return rankError("samples", row, m.g.k)
	}
	if m.count == 0 {
		m.count++
		m.moveToNext()
	} else if !m.addByCoordinates(m.next) {
		m.count++
		m.work.Log(m.z, m.center, m.next) // defined on the cut locus too
		m.method(m, math.Inf(1))
	}
	return nil
}

// addByCoordinates takes in a sample, unless its basis is poor or it lies near the cut locus.
func (m *OnlineMean) addByCoordinates(sample []float64) bool {
	const maxCondition, maxLength = 1e5, 1e3
	if !(m.work.Ingest(m.z, m.center, sample) < maxCondition) {
		return false
	}
	length := dense.Norm(m.z)
	if length > maxLength {
		return false
	}
	m.count++
	m.method(m, length)
	return true
}

// logarithm returns the sample's logarithm at the centre.
func (m *OnlineMean) logarithm(length float64) []float64 {
	if math.IsInf(length, 1) {
		return m.z
	}
	m.work.Straighten(m.log, m.z)
	return m.log
}

// estimate writes the current estimate to next.
func (m *OnlineMean) estimate() {
	copy(m.z, m.sum)
	simd.Scale(1/float64(m.count), m.z)
	m.work.Retract(m.next, m.center, m.z)
}

func (m *OnlineMean) moveToNext() {
	m.center, m.next, m.centeredAt = m.next, m.center, m.count
	clear(m.sum)
}

func (m *OnlineMean) stepInChart(length float64) {
	if m.count <= exactSteps {
		m.stepGifee(length)
		return
	}
	if length <= nearLength {
		simd.Axpy(1, m.z, m.sum)
	} else {
		simd.Axpy(1, m.logarithm(length), m.sum)
	}
	if count := float64(m.count); count >= recenterGrowth*float64(m.centeredAt) || dense.Norm(m.sum) > recenterDrift*count {
		m.estimate()
		m.moveToNext()
	}
}

func (m *OnlineMean) stepAsPublished(float64) {
	simd.Axpy(1, m.z, m.sum)
	if count := float64(m.count); dense.Norm(m.sum) >= count && math.Abs(m.sum[subspace.Largest(m.sum)]) >= count {
		m.estimate()
		m.moveToNext()
	}
}

func (m *OnlineMean) stepGifee(length float64) {
	if math.IsInf(length, 1) {
		m.stepExpLog(length)
		return
	}
	m.work.Toward(m.next, m.center, m.z, 1/float64(m.count))
	m.moveToNext()
}

func (m *OnlineMean) stepExpLog(length float64) { m.stepAlongLog(length, m.work.Exp) }

func (m *OnlineMean) stepRetraction(length float64) { m.stepAlongLog(length, m.work.Retract) }

func (m *OnlineMean) stepAlongLog(length float64, move func(dst, x, v []float64)) {
	log := m.logarithm(length)
	simd.Scale(1/float64(m.count), log)
	move(m.next, m.center, log)
	m.moveToNext()
}
