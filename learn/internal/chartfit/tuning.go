package chartfit

// One chart's fit.
const (
	// RingWeight is what a neighbour's point counts: more closes the seams, and fits the chart's own points less well.
	RingWeight = 0.3
	// The ring widens a cluster's radius by these factors: at least enough to overlap, though by at most
	// mostRingGrowth in points, and not so far as to wrap a small cluster round the manifold.
	narrowestRing, widestRing, mostRingGrowth = 1.22, 1.7, 2.5
	// maxCompared bounds the quadratic work of ordering a ring that must be cut short.
	maxCompared = 128
	// A point sparseRatio times as sparse as most is weighed by its volume, up to heaviestShare of the cluster.
	sparseRatio, heaviestShare = 3, 1.0 / 16
	// A point does not fit past this many medians and median deviations of the misses: less
	// is more robust, and trims the tails of the noise.
	thresholdMedians, thresholdDeviations = 2, 5
	// MissFloor, in radii, spares the corners of a clean chart, where the misses are small but uneven.
	MissFloor = 0.04
	// A fit is repeated, at most maxPasses times, while some weight changes by this share.
	reweighChange, maxPasses = 0.6, 6
	// Linear terms mend a rough plane; the published fit has none, so its plane must be exact.
	planeRounds, exactPlaneRounds = 3, 20
	// leastWidth is a chart's narrowest spread, against its widest: less follows a thin strip, and is worse conditioned.
	leastWidth = 0.05
	// Higher degrees and more terms fit clean data closer, at a cost that grows as the terms squared.
	maxAutoDegree, maxAutoTerms = 4, 140
	// A degree of more than cheapTerms is skipped if the last left idleLoss of the error, and the last two goodLoss.
	cheapTerms, idleLoss, goodLoss = 10, 0.9, 0.5
	// ridgeShare trades the bias of barely determined terms against their variance.
	ridgeShare = 1e-3
	// maxLeverage keeps one point that decides a term from deciding the held-out error too.
	maxLeverage = 0.97
)

// The number of charts.
const (
	// A chart keeps pointsPerTerm for each quadratic term, and sparePoints: fewer gives finer charts that fit noise.
	pointsPerTerm, sparePoints = 3, 6
	// Splitting starts from chartsPerDim for each dimension, more past growthOnset points, and at least
	// fewestPerDim where points are few. More saves rounds of splitting, and cannot be merged back.
	chartsPerDim, fewestPerDim, growthOnset = 6, 4, 4000
	maxAutoCharts                           = 1024
	// precision is the error, in chart radii, below which a chart is not split.
	precision = 1e-4
	// gain is the share of the held-out squared error in one normal direction that a split must remove,
	// beyond chanceErrors of what chance would.
	gain, chanceErrors = 0.05, 3
	// A flat chart's thickness and bending are below these, against its spread: about 50 degrees each way.
	flatRatio, bendRatio = 0.4, 0.22
	// twoMeansRounds settle a cut between two modes.
	twoMeansRounds = 5
)

// Sheets that cross or lie close.
const (
	// roughRatio is the miss, in radii, above which a cluster may hold two sheets.
	roughRatio = 0.015
	// Misses up to terraceMiss steps of a lattice are its rounding, whose terraces are no sheets.
	// A squared link may be latticeSlack off a multiple of the squared step, as in single precision.
	terraceMiss, latticeSlack = 0.6, 1e-2
	// In a chart of more than largeChart times the fewest points, the search for sheets is left to its halves.
	largeChart = 12
	// sheetGain is the most of its squared error that parting a cluster's sheets may leave.
	sheetGain = 0.25
	// Two layers put under layerGapShare of the points within layerGap of the middle, where one Gaussian would put 31%.
	layerGap, layerGapShare = 0.4, 1.0 / 7
	// A sheet grows for growthRounds from the flattest of seedTries neighbourhoods, if its thickness
	// is below flatSeed of its own width and thinSeed of the cluster's thickness.
	seedTries, growthRounds, flatSeed, thinSeed = 12, 8, 0.25, 0.6
	// A point moves to a chart that misses it moveGain times less, within moveLevel times the usual squared distance.
	moveGain, moveLevel = 3, 4
	// More untangleRounds finish long crossings, and cost only where points still move.
	untangleRounds = 4
	// A scrap has less than one of scrapParts of a mean chart's points.
	scrapParts = 3
	// Each trial of a merger is a fit; more find cheaper pairs.
	mergerTrials, trialsPerMerger = 16, 8
)

// Domains and the data's edge.
const (
	// A domain holds the points that kept insideWeight of their weight, and is at least leastDomain spreads wide.
	insideWeight, leastDomain = 0.1, 0.5
	// The published ellipsoid is at least this thick, in noises and in radii, or it would hold no point of its chart.
	ambientNoises, leastAmbient = 2, 0.01
	// maxSamples bounds the anchors that a chart keeps: more mark a finer edge, and slow every test of it.
	maxSamples = 2048
	// At an edge the neighbours lie to one side; taking off this share of their mean keeps the edge close.
	oneSidedShare = 0.8
	// leastReach gives a size to a point with no neighbours along the chart.
	leastReach = 1e-3
	// Bumps narrow until their median density at densityProbes anchors is within calibrated of a clean sample's.
	cleanDensity, calibrated, densityProbes, calibrationRounds = 9, 1.02, 15, 6
	// The gaps in a random sample of a curve are far wider, against its spacing, than in a surface's.
	curveWidening = 2
)

// A narrow chart fills its dimensions if it is leastAspect as wide as long, at most thinStrip as thick as wide,
// and its squared links have crossingShare as much across as along. A bend of 40 degrees each way gives about half that.
const leastAspect, thinStrip, crossingShare = 0.15, 0.25, 0.5

// bridgeSine is how steeply a link between sheets leaves both. Over a crease, some links are flatter.
const bridgeSine = 0.5
