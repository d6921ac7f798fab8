package surface

// FinePrecision is the share of a chart's radius to which a point is put on a smooth surface.
const FinePrecision = 1e-9

// MaxRetractSteps bounds the work of one retraction.
const MaxRetractSteps = 20_000

// The numbers of a Seeker. Lengths are shares of the local scale. Saved models
// must keep their results, so a change here needs a new format version.
const (
	// More rounds find more fixed points on a rough surface, and cost only where there is none.
	pullRounds, settleRounds, retryRounds, confineRounds = 16, 60, 40, 40
	// An escape is a run of plain steps, each this share of a probe's: slow, but it cannot circle.
	escapes, escapeSteps, escapeShare = 3, 20, 0.3
	// The secant rule may scale a step within these. A wider range converges sooner, and overshoots.
	leastSecant, greatestSecant = 0.05, 2
	// longestStep keeps a slide along the surface within the charts that were probed.
	longestStep = 0.5
	// From beyond nearScales, slides are shortened as if the surface had this curvature.
	nearScales, usualCurvature = 2, 0.3
	// retractStep trades probes against the error of a straight step.
	retractStep = 0.4
	// edgeBisections find the edge to 1e-7 of a step.
	edgeBisections = 24
	// edgeSlack keeps a point that was put on the edge from counting as past it.
	edgeSlack = 1e-5
)
