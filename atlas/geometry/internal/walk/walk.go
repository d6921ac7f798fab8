// Package walk measures the way over a surface between two near points of it. It follows the
// surface over a crease, which a chord would cut under, and notices if the points lie on different sheets.
package walk

import (
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/internal/surface"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

const (
	// A piece whose middle lies within gentleBow of its chord, in chords, is an arc. Another is halved, at most maxDepth times.
	gentleBow, maxDepth = 0.04, 6
	// A gap that halving does not close, and that is wider than tearScales of a chart's scale, lies between two sheets.
	tearScales = 0.2
	// Up to maxSampledDim the anchors tell more: a gap of tearReaches is one too, and so is a place so far
	// from them that a random sample would have put emptyCount points nearer.
	maxSampledDim, tearReaches, emptyCount = 3, 0.6, 8.0
	// A halving has not closed a gap if it leaves this share of it. A crease of 50 degrees leaves less.
	stuckShare = 0.92
	// A steep middle is moved onto the surface by this many probes.
	settleProbes = 3
)

// Walker has the scratch space of one goroutine.
type Walker struct {
	cursor  *atlas.Cursor
	middles dense.Matrix
	empty   float64 // the distance, in reaches, at which the data has ended
}

// New returns a walker that moves the given cursor as it pleases.
func New(cursor *atlas.Cursor) Walker {
	dim := len(cursor.Frame) / len(cursor.Point)
	return Walker{cursor, dense.New(maxDepth+1, len(cursor.Point)), math.Pow(emptyCount/15, 1/float64(dim))}
}

// Arc returns the length of the arc that rises by bow over a chord.
func Arc(chord, bow float64) float64 { return chord + (math.Hypot(chord, 2*min(bow, chord))-chord)*4/3 }

// Gentle reports whether such an arc needs no closer look.
func Gentle(chord, bow float64) bool { return bow <= gentleBow*chord }

// Length returns that of the way from a to b, and whether it has to jump.
func (w Walker) Length(a, b []float64) (length float64, torn bool) { return w.piece(a, b, 0) }

func (w Walker) piece(a, b []float64, depth int) (length float64, torn bool) {
	chord, middle := dense.Distance(a, b), w.middles.Row(depth)
	for i := range middle {
		middle[i] = (a[i] + b[i]) / 2
	}
	w.cursor.Probe(middle)
	bow, least := dense.Distance(middle, w.cursor.Point), tearScales*w.cursor.Scale
	// Midway between two sheets the blend may be level, and only the frame and the anchors show that the chord crosses it.
	if Gentle(chord, bow) && w.Level(a, b) {
		return Arc(chord, bow), false
	}
	_, reach := w.clearance()
	if least = min(least, tearReaches*reach); depth == maxDepth || chord < least/2 {
		return Arc(chord, min(bow, chord/4)), chord > least
	}
	for probe := 1; probe < settleProbes && bow > gentleBow*chord/4; probe++ {
		copy(middle, w.cursor.Point)
		w.cursor.Probe(middle)
		bow = dense.Distance(middle, w.cursor.Point)
	}
	copy(middle, w.cursor.Point)
	distance, reach := w.clearance()
	if max(dense.Distance(a, middle), dense.Distance(middle, b)) > stuckShare*chord {
		return chord, chord > least
	}
	first, tornFirst := w.piece(a, middle, depth+1)
	second, tornSecond := w.piece(middle, b, depth+1)
	return first + second, tornFirst || tornSecond || distance-bow > w.empty*reach
}

// Amid reports whether the last point probed has an anchor well within its reach. A chart runs on past
// its data, and the edge does not show that where another sheet lies close.
func (w Walker) Amid() bool {
	distance, reach := w.clearance()
	return distance <= reach/2
}

func (w Walker) clearance() (distance, reach float64) {
	if len(w.cursor.Frame) > maxSampledDim*len(w.cursor.Point) {
		return 0, math.Inf(1)
	}
	return surface.MoverOf(&w.cursor.Site).Clearance()
}

// Level reports whether a chord, whose middle was probed last, runs along the surface and near its data.
func (w Walker) Level(a, b []float64) bool {
	distance, reach := w.clearance()
	return distance <= w.empty*reach && Steepness(a, b, w.cursor.Frame) < 0.5
}

// Steepness returns the squared sine of the angle between a chord and a tangent frame.
func Steepness(a, b, frame []float64) float64 {
	var inside float64
	for ; len(frame) > 0; frame = frame[len(a):] {
		var along float64
		for i, e := range frame[:len(a)] {
			along += e * (b[i] - a[i])
		}
		inside += along * along
	}
	if square := simd.SqDist(a, b); square > 0 {
		return 1 - inside/square
	}
	return 0
}
