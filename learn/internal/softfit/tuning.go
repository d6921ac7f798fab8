package softfit

// The charts.
const (
	// A cloud gets the root of its size in charts, each of at least usualChart points. More
	// follow the data's turns better, and each point then weighs more of them.
	usualChart, mostCharts = 25, 96
	// A cluster of fewer than leastChart points is a few outliers, and not a rare population.
	leastChart = 4
)

// The axes.
const (
	// mostAxes bounds the work at a point. Few directions count beyond it, at any size of sample.
	mostAxes = 16
	// Rounds of subspace iteration; the order of the axes that hardly count does not matter.
	planeRounds = 3
	// The grain is measured to this many neighbours: fewer see finer directions, less surely.
	grainNeighbors = 5
	// An axis does not count while the grain is noiseOnly of its variance, and counts in full from
	// signalOnly. Pure noise gives 0.4 to 1, since the leading axes of a sample overstate it.
	noiseOnly, signalOnly = 0.6, 0.15
	// leastSpread, against the greatest, gives a domain some extent along an empty axis.
	leastSpread = 1e-3
)

// The cover.
const (
	// A local mean takes this many neighbours, and at most one of smoothingParts of the cloud.
	// More takes out more noise, and draws small populations towards large ones.
	smoothingNeighbors, smoothingParts = 15, 8
	// The charts share nodeBudget within these bounds. More nodes show finer valleys, and slow every probe.
	nodeBudget, fewestNodes, mostNodes = 1536, 16, 32
	// The width is at least these shares of the points' spacing, and of the way from a node to its gapRank-th
	// nearest. Narrower Gaussians trap paths between nodes; wider ones fill the valleys between types.
	widthPerSpacing, widthPerGap, gapRank = 0.18, 0.35, 5
	// At this share of a gap that the body must cross, the middle of it is within the slack.
	widthPerCrossing = 0.25
)
