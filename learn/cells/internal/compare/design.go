package compare

import (
	"cmp"
	"fmt"
	"slices"

	"atlaslearn/internal/check"
)

// mostConditions bounds the time, which grows with their fourth power, and keeps measurements from being taken for groups.
const mostConditions = 50

// Labels gives each cell a position in Names, or a negative code for none. The zero value is no labels.
type Labels struct {
	Codes []int32
	Names []string
}

func (l Labels) at(cell int) int {
	if l.Codes == nil {
		return 0
	}
	return int(l.Codes[cell])
}

func (l Labels) name(code int) string {
	if l.Codes == nil {
		return ""
	}
	return l.Names[code]
}

// Sample is the cells of one sample in one condition, which are one replicate.
type Sample struct {
	Name, Condition, Block string
	Cells                  int

	condition, block int
}

// design is the samples of an experiment. The reference is its condition 0.
type design struct {
	samples    []Sample
	conditions []string
	blocks     int
	of         []int32 // each cell's sample, or -1
	warnings   []string
}

func newDesign(in Input) (*design, error) {
	d := &design{conditions: []string{in.Condition.Names[in.Reference]}, blocks: max(1, len(in.Block.Names))}
	keyOf := func(cell int) [3]int { return [3]int{in.Condition.at(cell), in.Sample.at(cell), in.Block.at(cell)} }
	counts, unlabelled := map[[3]int]int{}, 0
	var keys [][3]int
	for cell := range in.Condition.Codes {
		if key := keyOf(cell); slices.Min(key[:]) < 0 {
			unlabelled++
		} else if counts[key]++; counts[key] == 1 {
			keys = append(keys, key)
		}
	}
	if unlabelled > 0 {
		d.warnf("%d cells have no condition, sample or block, and were left out", unlabelled)
	}
	slices.SortFunc(keys, func(a, b [3]int) int { return slices.Compare(a[:], b[:]) })
	numbers := map[[3]int]int32{}
	for s, key := range keys {
		condition, block := in.Condition.name(key[0]), in.Block.name(key[2])
		if !slices.Contains(d.conditions, condition) {
			if d.conditions = append(d.conditions, condition); len(d.conditions) > mostConditions {
				return nil, check.Errorf("condition has over %d values; pass a column of groups, such as control and treated, or the cells of some of them", mostConditions)
			}
		}
		numbers[key] = int32(s + 1)
		d.samples = append(d.samples, Sample{cmp.Or(in.Sample.name(key[1]), block, condition), condition, block, counts[key], slices.Index(d.conditions, condition), key[2]})
	}
	for cell := range in.Condition.Codes {
		d.of = append(d.of, numbers[keyOf(cell)]-1)
	}
	return d, d.check(in.Sample.Codes != nil, in.Block.Codes != nil)
}

func (d *design) warnf(format string, args ...any) {
	d.warnings = append(d.warnings, fmt.Sprintf(format, args...))
}

func (d *design) ones() []float64 { return slices.Repeat([]float64{1}, len(d.samples)) }

// check refuses a design that cannot say what a condition did.
func (d *design) check(named, blocked bool) error {
	if len(d.conditions) < 2 || d.replicates(0, d.ones()) == 0 {
		return check.Errorf("condition has no cells in %q, or none in any other; pass the cells of at least two conditions", d.conditions[0])
	}
	if 2*len(d.samples) > len(d.of) {
		return check.Errorf("sample makes %d samples of %d cells, but cells are not replicates; pass the animal or culture that each came from", len(d.samples), len(d.of))
	}
	seen, paired := map[string]Sample{}, ""
	for _, s := range d.samples {
		switch earlier, again := seen[s.Name]; {
		case again && named && earlier.condition == s.condition:
			return check.Errorf("the sample %q is in the blocks %q and %q; pass a block that is the same for all the cells of a sample", s.Name, earlier.Block, s.Block)
		case again && named && !blocked:
			paired = cmp.Or(paired, s.Name)
		}
		seen[s.Name] = s
	}
	if paired != "" {
		d.warnf("the sample %q is in several conditions, and counts as another sample in each; if it is one donor, pass that column as block too", paired)
	}
	for c, contrast := range d.weighted(d.ones()).contrasts {
		if contrast == nil {
			return check.Errorf("no block links %q to %q, so their difference cannot be told from the blocks'; leave block out, and pass donors that are each in one condition as sample",
				d.conditions[c+1], d.conditions[0])
		}
	}
	return nil
}

// replicates counts the samples of a condition that have any weight.
func (d *design) replicates(condition int, weights []float64) (count int) {
	for s, sample := range d.samples {
		if sample.condition == condition && weights[s] > 0 {
			count++
		}
	}
	return count
}

// whyUntested says why some conditions have no p-values, or is "".
func (d *design) whyUntested() string {
	var single []string
	for c, name := range d.conditions {
		if d.replicates(c, d.ones()) < 2 {
			single = append(single, name)
		}
	}
	switch {
	case single != nil:
		return fmt.Sprintf("there is only one sample in each of %q, so their comparisons have effects and no p-values: the cells of one sample are not replicates. "+
			"Pass a column with at least two samples in each condition as sample", single)
	case d.weighted(d.ones()).df == 0:
		return "there are effects and no p-values: the blocks leave no replicate samples to show how much they vary by chance. Pass fewer blocks"
	}
	return ""
}
