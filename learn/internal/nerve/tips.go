package nerve

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/cover"
)

const (
	// LeastSupport is the share of the covers that must show an end, or a branch between two forks.
	LeastSupport = 0.5
	// A state is the outer half of its tip, and from leastBranch to stateMarks marks.
	stateMarks = 30
	// An initial state is as large as that of a tip with one mark in startsAmong.
	startsAmong = 5
)

// Tip is a place that some covers take for an end.
type Tip struct {
	Marks   []int32 // the outermost
	Support float64

	votes   []float64 // for each mark, the share of those covers in which it is in the last chart
	outward []float64
}

// Tips returns those of all the covers, the best supported first.
func (g *Guide) Tips(ctx context.Context) (tips []Tip, err error) {
	if g.Circling && len(g.Loops) == 0 && !g.rooted {
		return nil, nil
	}
	byCover := make([][]leaf, len(g.Covers))
	if err := g.eachCover(ctx, func(number int, _ *cover.Cover) { byCover[number] = g.leaves(number) }); err != nil {
		return nil, err
	}
	for free := slices.Concat(byCover...); len(free) > 0; {
		var same []leaf
		same, free = g.claim(free)
		tip := Tip{Support: float64(len(same)) / float64(len(g.Covers)), votes: g.votes(same), outward: make([]float64, g.White.Cols)}
		for _, l := range same {
			simd.Axpy(1, l.outward, tip.outward)
		}
		tips = append(tips, tip)
	}
	slices.SortStableFunc(tips, func(a, b Tip) int { return cmp.Compare(b.Support, a.Support) })
	kept, once := Supported(tips), g.Average(g.White)
	for i := range kept {
		kept[i].Marks = g.outermost(kept, i, once)
	}
	return slices.DeleteFunc(tips, func(t Tip) bool { return t.Support >= LeastSupport && t.Marks == nil }), nil
}

// Supported returns the tips that are ends: those that enough covers show.
func Supported(tips []Tip) []Tip {
	count := 0
	for count < len(tips) && tips[count].Support >= LeastSupport {
		count++
	}
	return tips[:count]
}

// Starts returns the marks about each origin.
func (g *Guide) Starts() []Tip {
	starts := make([]Tip, len(g.Origins))
	for i, origin := range g.Origins {
		c := g.Covers[0]
		var marks []int32
		for chart, members := range c.Members {
			if home := int(c.Home[origin]); chart == home || c.Touch(home, chart) {
				marks = append(marks, members...)
			}
		}
		square := func(mark int32) float64 { return simd.SqDist(g.Smooth.Row(int(mark)), g.Smooth.Row(int(origin))) }
		slices.SortStableFunc(marks, func(a, b int32) int { return cmp.Compare(square(a), square(b)) })
		starts[i] = Tip{Marks: marks[:min(len(marks), stateSize(g.Len()/startsAmong))], Support: 1}
	}
	return starts
}

func stateSize(marks int) int { return min(marks, max(leastBranch, min(stateMarks, marks/2))) }

// Labels returns the number of each mark's tip, or -1.
func Labels(marks int, tips []Tip) []int32 {
	labels := slices.Repeat([]int32{-1}, marks)
	for i, tip := range tips {
		for _, mark := range tip.Marks {
			labels[mark] = int32(i)
		}
	}
	return labels
}

// SupportOf returns that of the tip which some marks lie in, or 0.
func SupportOf(tips []Tip, marks []int32) float64 {
	for _, tip := range tips {
		if len(marks) > 0 && mean(tip.votes, marks) >= slices.Max(tip.votes)/4 {
			return tip.Support
		}
	}
	return 0
}

func (g *Guide) votes(leaves []leaf) []float64 {
	votes := make([]float64, g.Len())
	for _, l := range leaves {
		for _, mark := range g.Covers[l.cover].Members[l.tip] {
			votes[mark]++
		}
	}
	simd.Scale(1/float64(len(leaves)), votes)
	return votes
}

// claim finds the mark that most leaves end in, and takes from each cover the leaf whose branch holds the marks about it.
// So two covers agree even if they end on different sides of one clump of mature cells.
func (g *Guide) claim(leaves []leaf) (same, rest []leaf) {
	seed := floats.MaxIdx(g.votes(leaves))
	endsThere := func(l leaf) bool { return g.Covers[l.cover].Home[seed] == l.tip }
	core := g.votes(slices.DeleteFunc(slices.Clone(leaves), func(l leaf) bool { return !endsThere(l) }))
	simd.Times(core, core, core)
	simd.Scale(1/floats.Sum(core), core)
	best, fits := slices.Repeat([]int{-1}, len(g.Covers)), slices.Repeat([]float64{0.5}, len(g.Covers))
	for i, l := range leaves {
		fit := 0.0
		if endsThere(l) {
			fit = 1
		}
		for mark, chart := range g.Covers[l.cover].Home {
			if l.own[chart] {
				fit += core[mark]
			}
		}
		if fit > fits[l.cover] {
			best[l.cover], fits[l.cover] = i, fit
		}
	}
	for i, l := range leaves {
		if best[l.cover] == i {
			same = append(same, l)
		} else {
			rest = append(rest, l)
		}
	}
	return same, rest
}

// outermost returns the marks of one of some tips. Half of a mark's position is its neighbours', so that noise does not choose them.
func (g *Guide) outermost(tips []Tip, which int, averaged dense.Matrix) (marks []int32) {
	tip, out := tips[which], make([]float64, g.Len())
	limit := slices.Max(tip.votes) / 2
	for mark, vote := range tip.votes {
		if vote >= limit && !slices.Contains(g.Origins, int32(mark)) && !slices.ContainsFunc(tips, func(other Tip) bool { return other.votes[mark] > vote || slices.Contains(other.Marks, int32(mark)) }) {
			marks, out[mark] = append(marks, int32(mark)), simd.Dot(g.White.Row(mark), tip.outward)+simd.Dot(averaged.Row(mark), tip.outward)
		}
	}
	slices.SortStableFunc(marks, func(i, j int32) int { return cmp.Compare(out[j], out[i]) })
	return marks[:stateSize(len(marks))]
}
