package dimension

// The neighbourhoods.
const (
	// A smaller first patch sees sharper curves, through a more ragged spectrum. Past
	// maxPatch points, the cost of one SVD, a neighbourhood is taken from a random subset.
	firstPatch, maxPatch = 12, 128
	// More probes steady the median spectrum; each one reads every point.
	fewestProbes, mostProbes, pointsPerProbe = 24, 64, 100
	// pointsPerValue is how many points it takes to tell one more value of a spectrum from zero.
	pointsPerValue = 3
	// Local values come from at most maxLandmarks patches, each large enough to be read alone.
	maxLandmarks, leastLocalPatch = 4096, 24
)

// Reading a spectrum. Gaps are shares of its first value.
const (
	// A clear gap is at least clearGap wide, drops to clearDrop, and has no rival over clearRival
	// of it. Looser values accept noisier manifolds, and take the slope of thick data for a gap.
	clearGap, clearDrop, clearRival = 0.33, 0.55, 0.6
	// A guess takes a gap of guessGap that is guessSharpness times its rival.
	guessGap, guessSharpness = 0.15, 2.0
	// Failing that, it counts the values above standingShare at the scale of about 100 points.
	standingShare, fallbackScale = 0.5, 3
	// No guess is higher than maxGuess, or leaves a direction fewer than pointsPerGuess.
	maxGuess, pointsPerGuess = 10, 10
	// One neighbourhood's last steep drop is from above localStanding, to below localDrop of that.
	localStanding, localDrop = 0.35, 0.5
	// A part of the cloud may be a manifold if sharpShare of the probes drop to sharpDrop. Less costs thin fits that come to nothing.
	sharpShare, sharpDrop = 0.15, 0.25
	// Lines make a surface if they fill its last direction to filledShare of the first over pastScales doublings.
	filledShare, pastScales = 0.65, 3
	// Up to cheapRank, thin charts are quick to try on any guess.
	cheapRank = 3
	// rankFloor is above the rounding of float32.
	rankFloor = 1e-5
)
