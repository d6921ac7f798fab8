package blend

// These numbers turn a saved model into its surface. Saved models must keep their
// results, so none can change or go without a new format version.

// The weights. A chart is rough, from 0 to 1, as its thickness rises from roughOnset by roughRamp.
const (
	roughOnset, roughRamp = 0.2, 0.15
	// A faster fall along a chart uses it only where it is accurate; a slower one hides
	// wider disagreements, and takes more charts at each point.
	thinLateralRate, roughLateralDrop = 0.7, 0.35
	// The width along the normal, in spreads: narrower silences a far sheet sooner, and
	// makes the weights jumpier for points off the surface.
	thinWidth, roughWidening = 0.8, 0.2
	// Residuals below the tolerance, in radii, do not tell charts apart: less separates
	// closer sheets, more keeps the seams of one sheet smooth.
	thinTolerance, roughTolerance = 0.07, 1.5
	// Neighbours differ by less than the whole noise, and by up to four times that, the
	// root of 1 + noiseConcentration, where it lies in one direction.
	noiseConcentration = 15
	// residualPower is how firmly the nearer of two close sheets wins.
	residualPower = 3
	// cutoff is the energy, above the least, at which a weight has fallen to zero: more is smoother and slower.
	cutoff = 7
	// maxMembers bounds the work at a point; the weights of further charts fade to nothing first.
	maxMembers = 24
	// highestZero leaves the best chart some weight where more than maxMembers tie.
	highestZero = 0.99
	// boundShare allows for a chart's bending in the bound that skips far charts: less skips fewer.
	boundShare = 0.7
	// reachLimit bounds |xi / Spread|^2 / (d + 2) where a polynomial is evaluated for a weight.
	reachLimit = 9
	// roughCoarsening is the precision given up on a rough surface, where each digit costs several probes.
	roughCoarsening = 100
)

// The edge.
const (
	// Inside the data the anchors' density is about 7 to 9 however they are spread. A higher
	// edgeDensity hugs the data, and finds holes in the gaps of a random sample. Paths slow from innerDensity on.
	edgeDensity, innerDensity = 0.3, 1.2
	// Past a chart's domain the density fades over this many spacings of its anchors, within these shares of the domain.
	gateSpacings, narrowestGate, widestGate = 2, 0.01, 0.1
	// A point is supported within leewayNoise + leewayScatter / sqrt(directions) times the
	// noise, since noise spread over many directions varies little in length.
	leewayNoise, leewayScatter = 1.25, 2.75
)

// Finding a point's chart.
const (
	// nearRadii is the distance from a chart's centre, in radii, within which its weight can be trusted.
	nearRadii = 3
	// outsideCost ranks every chart whose domain holds a point before any that does not.
	outsideCost = 8
	// Gauss-Newton stops after these rounds, or at a step of this share of the radius.
	descentRounds, descentPrecision = 30, 1e-7
)

// The report.
const (
	// Only below a thickness of thinChart is a tangent space sure enough to show a crossing.
	thinChart = 0.1
	// Sheets cross where they pass within this share of an anchor's reach, at 30 degrees or more.
	crossingReach, crossingSquaredSine = 0.5, 0.25
	// Fewer anchors than leastCrossings are the corner of a steep chart.
	leastCrossings = 3
)
