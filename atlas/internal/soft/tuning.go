package soft

// These numbers turn a saved model into its surface, so a change needs a new format version.
// Lengths are in widths of the nodes' Gaussian.

// The weights.
const (
	// A chart's range ends this far beyond its nodes: more is truer to the Gaussian, and takes more charts at each point.
	rangeWidths = 2
	// From wideningOnset off the nodes, the Gaussian's variance and the charts' ranges grow by these shares of
	// widening, which turns linear at farWidths. More is smoother across a gap, and lands farther from the data.
	wideningOnset, farWidths, farVariance, farRange = 2, 8, 0.4, 3
	// A chart with less weight than this is left out; the others' weights are lowered by as much, to stay continuous.
	leastWeight = 1e-3
	// Thin charts begin to count at this share of the weight, and count alone from 1 less that.
	thinOnset = 0.1
)

// The body.
const (
	// slackWidths is its half thickness: less takes out more noise, and needs more steps to reach.
	slackWidths = 2
	// It is nearly straight over this many widths, or if that is more, this share of a chart's radius.
	scaleWidths, scaleRadii = 3, 0.5
	// Most training points lie within usualNoise times their chart's noise, and all but the outliers within leewayNoise.
	usualNoise, leewayNoise = 1.75, 2.75
	// wallDepth is the share of the slack over which the depth falls from 1 to 0.
	wallDepth = 0.5
	// A domain holds this many spreads more than the usual distance of its points.
	domainMargin = 2
)

// Moves.
const (
	// A projection aims past the wall by this many times its way there, since
	// the core follows a point part of the way.
	overshoot = 2.5
	// Its second step fades out from adriftOnset past the slack, over adriftWidths. A third
	// step, or a later fade, makes it several times as steep across a gap.
	adriftOnset, adriftWidths = 0.75, 2.5
	// Settling stops after settleRounds, or within this share of the slack.
	settleRounds, settlePrecision = 8, 1e-3
	// slideStep, in scales, trades probes against the speed that a slide loses in each bend.
	slideStep = 0.125
	// A slide has met the edge once this share of its speed is left.
	stuckShare = 0.05
)
