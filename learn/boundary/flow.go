package boundary

import (
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

const (
	stepsPerBandwidth = 8
	// pull is the part of the way to the kernel's mean that one step corrects;
	// the correction factor alpha is pull over the step's length.
	pull = 0.5
	// A kernel rounder than this has no principal direction.
	directionless = 0.7
	// A flow ends when a smaller share of its kernel lies ahead.
	leastAhead = 0.03
	// A smaller share of a class does not get a piece of flow to itself.
	leastPiece = 0.01
)

// flowWalker follows the top eigenvector of the local covariance.
type flowWalker struct {
	kernel    *kernel
	cursor    *atlas.Cursor
	bandwidth float64

	start, firstHeading []float64
	heading, scratch    []float64
	here                moments
}

// principalFlow returns curves through the middle of a class: as many as it
// takes to pass within the bandwidth of nearly all its points.
func principalFlow(ctx context.Context, k *kernel, cursor *atlas.Cursor, bandwidth float64) ([]Curve, error) {
	w := &flowWalker{kernel: k, cursor: cursor, bandwidth: bandwidth}
	for _, v := range []*[]float64{&w.start, &w.firstHeading, &w.heading, &w.scratch} {
		*v = make([]float64, k.points.Cols)
	}
	left := make([][]float64, k.points.Rows)
	for i := range left {
		left[i] = k.points.Row(i)
	}
	var flow []Curve
	for len(left) > 0 {
		seed, count := densest(left, bandwidth)
		if len(flow) > 0 && float64(count) < max(3, leastPiece*float64(k.points.Rows)) {
			break
		}
		piece, err := w.piece(ctx, seed, flow)
		if err != nil {
			return nil, err
		}
		covered := []Curve{piece}
		// The seed's own ball goes too, so that a piece which slid away from it is not tried again.
		left = slices.DeleteFunc(left, func(x []float64) bool {
			return ctx.Err() != nil || dense.Distance(x, seed) <= bandwidth/2 || vertexDistance(covered, x) <= bandwidth
		})
		if vertexDistance(flow, w.start) > bandwidth/3 {
			flow = append(flow, piece)
		}
	}
	return flow, ctx.Err()
}

// densest returns, of a few evenly spread candidates, the one with the most points near it.
func densest(points [][]float64, bandwidth float64) (best []float64, most int) {
	candidates := min(32, len(points))
	for i := range candidates {
		candidate, count := points[i*len(points)/candidates], 0
		for _, x := range points {
			if dense.Distance(x, candidate) <= bandwidth {
				count++
			}
		}
		if count > most {
			best, most = candidate, count
		}
	}
	return best, most
}

// piece moves from a seed to the middle of the points around it, and follows the flow from there.
func (w *flowWalker) piece(ctx context.Context, seed []float64, others []Curve) (Curve, error) {
	w.cursor.Settle(seed)
	w.here = w.kernel.gather(&w.cursor.Site, w.bandwidth)
	for range 4 {
		w.move(w.here.mean())
	}
	copy(w.start, w.cursor.Point)
	axis, roundness := w.here.principal(w.here.mean())
	if roundness > directionless {
		return Curve{Rows: 1, Cols: len(w.start), Data: slices.Clone(w.start)}, nil
	}
	// The data, not the arbitrary frame, decides which way is forward.
	simd.Sub(w.scratch, seed, w.start)
	ambient(w.firstHeading, &w.cursor.Site, axis.towards(direction(&w.cursor.Site, w.scratch)))
	return trace(ctx, w, w.start, others)
}

func (w *flowWalker) move(step planar) (metEdge bool) {
	ambient(w.scratch, &w.cursor.Site, step)
	metEdge = w.cursor.Retract(w.scratch)
	w.here = w.kernel.gather(&w.cursor.Site, w.bandwidth)
	return metEdge
}

func (w *flowWalker) restart(sense float64) {
	w.cursor.Settle(w.start)
	w.here = w.kernel.gather(&w.cursor.Site, w.bandwidth)
	ambient(w.heading, &w.cursor.Site, direction(&w.cursor.Site, w.firstHeading).times(sense))
}

func (w *flowWalker) advance() (x []float64, reach float64) {
	site := &w.cursor.Site
	heading, mean := direction(site, w.heading), w.here.mean()
	// Centring only across the flow keeps the direction at an end, where half the kernel is empty.
	axis, _ := w.here.principal(heading.across().times(mean.dot(heading.across())))
	axis = axis.towards(heading)
	if axis.dot(heading) < math.Sqrt2/2 {
		return nil, 0
	}
	stride := min(w.bandwidth/stepsPerBandwidth, site.Scale/2)
	ambient(w.heading, site, axis)
	correction := pull * stride * stepsPerBandwidth / w.bandwidth * mean.dot(axis.across())
	if w.move(axis.times(stride).plus(axis.across().times(correction))) || w.shareAhead() < leastAhead {
		return nil, 0
	}
	return site.Point, min(w.bandwidth/3, 3*stride)
}

func (w *flowWalker) shareAhead() float64 {
	heading, count := direction(&w.cursor.Site, w.heading), 0.0
	for _, log := range w.kernel.logs {
		if log.dot(heading) > 0 {
			count++
		}
	}
	return count / max(w.here.count, 1)
}
