package flow

import (
	"math"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
)

// Soft charts have no surface to follow and no edge to stop at. A path is drawn up the density
// of the data instead, which keeps it on the ridges, and from drifting across the valleys between
// cell types. Lengths are in widths of the charts' nodes.
const (
	// leak is the share of the field's other directions that a path follows too: less is slower where few count.
	leak = 0.35
	// pullRate is the pull's speed for each width off the core, against the field's. More holds rare types, and is stiffer.
	pullRate = 1.0
	// The field's speed counts up to this share of its mean, so that a valley is a barrier of
	// fixed height: fast lineages cross it, and slow terminal cells do not.
	barrierSpeed = 0.5
	// From wallWidths off the core, and wholly from one more, the pull holds any flow at up to strongestPull times its speed.
	wallWidths, strongestPull = 4, 2.0
	// Along the path the pull acts only so far as the field leaves the data: it is relieved by the
	// tangent share to this power. Less lets terminal cells drift; more traps lineages in their dense parts.
	reliefPower = 1.3
	// A noisy path is left alone within noisyCalm, or chance ridges of the sample would choose its branch.
	noisyCalm = 2.25
	// Noise outruns any pull where the field is slow, so a path is never let farther than this.
	farthestWidths = 5
)

// softDelay lengthens the automatic end time, since paths among soft charts lose the speed that does not count.
const softDelay = 1.5

// steer turns dst, the tangent part of the field's value, into the drift.
func (s *site) steer(dst, value []float64) {
	simd.Scale(1-leak, dst)
	simd.Axpy(leak, value, dst)
	if s.job.timed != nil {
		copy(dst, value)
	}
	p := &s.place
	length, square := dense.Norm(p.Offset), simd.Dot(dst, dst)
	widths := (length - p.Calm) / p.Width
	wall, usual := stats.Clamp(widths-wallWidths, 0, 1), min(s.fieldSpeed, barrierSpeed*s.job.meanSpeed)
	if s.job.Noise > 0 {
		widths -= noisyCalm
	}
	if !(widths > 0 && square > 0) {
		return
	}
	speed := (usual + wall*(s.fieldSpeed-usual)) * widths / math.Hypot(1/pullRate, widths/strongestPull)
	relief := (1 - wall) * math.Pow(s.tangentSpeed/s.fieldSpeed, reliefPower)
	if s.job.timed != nil {
		relief = 1 - wall*(1-s.covered)
	}
	simd.Scale(1+relief*speed/length*simd.Dot(dst, p.Offset)/square, dst)
	simd.Axpy(-speed/length, p.Offset, dst)
}
