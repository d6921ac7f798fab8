// Package example simulates a small experiment: stem cells that become A, B or C, in control and treated samples.
package example

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/pca"
)

const (
	// Time runs from 0 to 1. A leaves the others at firstFork, and B and C part at secondFork.
	stemUntil, firstFork, secondFork, matureFrom = 0.12, 0.3, 0.5, 0.75
	samples, days                                = 8, 5
	// keptC is the share of committed C cells that live through the treatment.
	keptC = 0.25
	// The spreads of logarithms: of a cell's depth, of a gene between samples, and of a sample's share of a lineage.
	depthSpread, sampleSpread, shareSpread = 0.25, 0.04, 0.1
	// programCounts is how many counts a usual cell has of the genes that change.
	programCounts = 1000
	// total and components are those of scanpy's and Seurat's tutorials.
	total, components = 1e4, 30
)

// program is a set of genes that change together, in the given lineages, from a time on.
type program struct {
	name, lineages string
	genes          int
	from, change   float64 // of the logarithm
	treatedOnly    bool
}

var programs = []program{
	{"Stem", "ABC", 40, 0, -2.5, false},
	{"Early", "ABC", 30, 0, 1.5, false},
	{"A", "A", 40, firstFork, 2.5, false},
	{"BC", "BC", 20, firstFork, 1.5, false},
	{"B", "B", 35, secondFork, 2.5, false},
	{"C", "C", 35, secondFork, 2.5, false},
	{"Response", "A", 5, firstFork, 0.8, true},
	{"Flat", "", 95, 0, 0, false},
}

// Cells is the experiment. Its matrices have a row for each cell, but for the Loadings, which have one for each gene.
type Cells struct {
	Genes []string
	// Logged is the counts after normalising and log1p, and Scores its principal components.
	Counts, Velocities, Logged, Scores, Loadings dense.Matrix
	// Labels holds the columns cell_type, condition and sample.
	Labels map[string][]string
	// Time is the truth, and Day a rough measure of it.
	Time []float64
	Day  []int
}

type gene struct {
	program
	level, onset, span float64
	bySample           [samples]float64
}

// at returns the logarithm of a gene's mean, and its derivative by time.
func (g gene) at(time float64, lineage byte, sample int) (level, slope float64) {
	level = g.level + g.bySample[sample]
	if !slices.Contains([]byte(g.lineages), lineage) || (g.treatedOnly && !treated(sample)) {
		return level, 0
	}
	t := min(max((time-g.onset)/g.span, 0), 1)
	return level + g.change*t*t*(3-2*t), g.change * 6 * t * (1 - t) / g.span
}

func treated(sample int) bool { return sample >= samples/2 }

// Draw returns n cells.
func Draw(n int, seed uint64) Cells {
	source := rand.NewPCG(seed, 0)
	random, out := rand.New(source), Cells{Labels: map[string][]string{}}
	var genes []gene
	for _, p := range programs {
		for i := range p.genes {
			g := gene{program: p, level: 0.5*random.NormFloat64() + 0.5 - min(p.change, 0)}
			// The genes take turns, so that the cells keep moving from the program's start to the end.
			g.span = (0.3 + 0.3*random.Float64()) * (1 - p.from)
			g.onset = p.from + (1-p.from-g.span)*math.Pow(float64(i)/float64(p.genes), 2)
			for sample := range samples {
				g.bySample[sample] = sampleSpread * random.NormFloat64()
			}
			genes, out.Genes = append(genes, g), append(out.Genes, p.name+strconv.Itoa(i+1))
		}
	}
	var shares [samples]distuv.Categorical
	for sample := range shares {
		odds := func() float64 { return math.Exp(shareSpread * random.NormFloat64()) }
		shares[sample] = distuv.NewCategorical([]float64{odds(), odds(), odds()}, source)
	}
	out.Counts, out.Velocities = dense.New(n, len(genes)), dense.New(n, len(genes))
	for cell := 0; cell < n; {
		sample, time := cell%samples, random.Float64()
		lineage := "ABC"[int(shares[sample].Rand())]
		if lineage == 'C' && time > secondFork && treated(sample) && random.Float64() > keptC {
			continue
		}
		depth := math.Exp(depthSpread * random.NormFloat64())
		means, rates := out.Counts.Row(cell), out.Velocities.Row(cell)
		for j, g := range genes {
			level, slope := g.at(time, lineage, sample)
			means[j], rates[j] = math.Exp(level), slope
		}
		// The programs share a fixed total, so that the flat genes are flat after normalising too.
		moving := len(genes) - programs[len(programs)-1].genes
		sum := floats.Sum(means[:moving])
		floats.AddConst(-simd.Dot(means[:moving], rates[:moving])/sum, rates[:moving])
		simd.Scale(programCounts/sum, means[:moving])
		for j, mean := range means {
			rates[j] = depth * mean * (rates[j] + random.NormFloat64())
			means[j] = distuv.Poisson{Lambda: depth * mean, Src: source}.Rand()
		}
		out.describe(time, lineage, sample, random)
		cell++
	}
	out.reduce()
	return out
}

func (c *Cells) describe(time float64, lineage byte, sample int, random *rand.Rand) {
	kind, condition := "Progenitor", "control"
	if time < stemUntil {
		kind = "Stem"
	} else if time > matureFrom {
		kind = string(lineage)
	}
	if treated(sample) {
		condition = "treated"
	}
	for name, label := range map[string]string{"cell_type": kind, "condition": condition, "sample": "s" + strconv.Itoa(sample+1)} {
		c.Labels[name] = append(c.Labels[name], label)
	}
	c.Time, c.Day = append(c.Time, time), append(c.Day, min(max(int(days*time+0.3*random.NormFloat64()), 0), days-1))
}

func (c *Cells) reduce() {
	n, genes := c.Counts.Dims()
	c.Logged, c.Scores = dense.New(n, genes), dense.New(n, components)
	for cell := range n {
		size := total / floats.Sum(c.Counts.Row(cell))
		for g, count := range c.Counts.Row(cell) {
			c.Logged.Row(cell)[g] = math.Log1p(size * count)
		}
	}
	mean, centred := c.Logged.Mean(), dense.New(n, genes)
	for cell := range n {
		simd.Sub(centred.Row(cell), c.Logged.Row(cell), mean)
	}
	const rounds = 10 // the last axes are noise, and need not settle
	spreads, axes := pca.New(components).Solve(centred, float64(n), rounds)
	axes = axes[:components*genes]
	pca.Orient(axes, spreads[:components], centred.Data)
	simd.MulT(c.Scores.Data, centred.Data, axes, n, genes, components)
	c.Loadings = dense.Matrix{Rows: components, Cols: genes, Data: axes}.Transposed()
}
