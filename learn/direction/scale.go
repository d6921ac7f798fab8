package direction

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// choice is a meaning that a mark in the labels may have: a change to their amounts, and what must be said of it.
type choice struct {
	apply func(a *amount)
	doubt string
}

// asAmounts returns each way to read labels that hold a number, the likeliest first, or says what stands in the way.
func (l Labels) asAmounts(texts []string) (readings []reading, obstacle string) {
	amounts := make([]amount, len(texts))
	for i, text := range texts {
		var fault string
		if amounts[i], fault = parseAmount(strings.ToLower(text)); fault != "" {
			return nil, fmt.Sprintf("the label %q, %s", l.Names[i], fault)
		}
	}
	// It is enough to hold each against the first with a scale, and the first with an event.
	for _, first := range []int{slices.IndexFunc(amounts, amount.scaled), slices.IndexFunc(amounts, func(a amount) bool { return a.event != "" })} {
		if other := slices.IndexFunc(amounts, func(a amount) bool { return first >= 0 && !a.fits(amounts[first]) }); other >= 0 {
			return nil, fmt.Sprintf("the labels %q and %q, which are not on one scale", l.Names[first], l.Names[other])
		}
	}
	for _, point := range l.points(amounts) {
		for _, dash := range l.dashes(amounts) {
			for _, m := range l.minutesOrMonths(amounts) {
				readings = append(readings, read(slices.Clone(amounts), point, dash, m))
			}
		}
	}
	return readings, ""
}

// scaled reports whether a label is on any one scale. "0" and "T0" are the start of all.
func (a amount) scaled() bool {
	return a.number != 0 || a.unit != 0 || (a.words != "" && a.words != "t")
}

func (a amount) fits(b amount) bool {
	return !a.scaled() || (a.words == b.words && (a.unit == 0) == (b.unit == 0) && (a.event == b.event || a.event == "" || b.event == ""))
}

// read makes the choices, and brings the amounts to the shortest of their units.
func read(amounts []amount, choices ...choice) (r reading) {
	for _, c := range choices {
		for i := 0; i < len(amounts) && c.apply != nil; i++ {
			c.apply(&amounts[i])
		}
		if c.doubt != "" {
			r.doubts = append(r.doubts, c.doubt)
		}
	}
	shortest := math.Inf(1)
	for _, a := range amounts {
		if a.unit != 0 {
			shortest = min(shortest, a.unit)
		}
	}
	for _, a := range amounts {
		r.times = append(r.times, a.number*max(1, a.unit/shortest))
	}
	return r
}

// points says what a point between a word and a number is: "day.3" beside "day.7", but "E.5" beside "E1".
func (l Labels) points(amounts []amount) []choice {
	first := slices.IndexFunc(amounts, func(a amount) bool { return a.point })
	if first < 0 || !slices.ContainsFunc(amounts, func(a amount) bool {
		return a.before == amounts[first].before && !a.point && a.number == math.Trunc(a.number)
	}) {
		return []choice{{}}
	}
	doubt := func(value float64) string {
		return fmt.Sprintf("the label %q, whose point may or may not be a decimal one, and which was read as %g", l.Names[first], value)
	}
	return []choice{{func(a *amount) {
		if a.point {
			a.number = a.fraction
		}
	}, doubt(amounts[first].fraction)}, {nil, doubt(amounts[first].number)}}
}

// dashes says what a dash before a number is. After a word it is a minus only if other labels do without.
func (l Labels) dashes(amounts []amount) []choice {
	negate := func(all bool) func(*amount) {
		return func(a *amount) {
			if a.dash && (all || !a.followsWord()) {
				a.number = -a.number
			}
		}
	}
	minus, parting := choice{apply: negate(true)}, choice{apply: negate(false)}
	has := func(test func(amount) bool) bool { return slices.ContainsFunc(amounts, test) }
	first := slices.IndexFunc(amounts, func(a amount) bool { return a.dash && a.followsWord() })
	switch {
	case first < 0:
		return []choice{minus}
	case has(func(a amount) bool { return a.dash && a.followsWord() && a.number == 0 }):
		return []choice{parting}
	case has(func(a amount) bool { return !a.dash && (a.followsWord() || strings.HasSuffix(a.before, "+")) }):
		return []choice{minus}
	}
	doubt := fmt.Sprintf("the label %q, whose dash may be a minus or a separator, and was read as a ", l.Names[first])
	minus.doubt, parting.doubt = doubt+"minus", doubt+"separator"
	if has(func(a amount) bool { return !a.dash }) {
		return []choice{minus, parting}
	}
	return []choice{parting, minus}
}

// minutesOrMonths says what "m" is: the one that is nearer to the other labels. Beside days or weeks it can be either.
func (l Labels) minutesOrMonths(amounts []amount) []choice {
	as := func(unit float64) choice {
		return choice{apply: func(a *amount) {
			if a.unit == minuteOrMonth {
				a.unit = unit
			}
		}}
	}
	first, shortest, longest := slices.IndexFunc(amounts, func(a amount) bool { return a.unit == minuteOrMonth }), math.Inf(1), 0.0
	for _, a := range amounts {
		if a.unit > 0 && a.number != 0 {
			shortest, longest = min(shortest, a.unit*a.number), max(longest, a.unit*a.number)
		}
	}
	minutes, months := as(minute), as(month)
	switch has := func(unit float64) bool {
		return slices.ContainsFunc(amounts, func(a amount) bool { return a.unit == unit })
	}; {
	case first < 0 || !(has(day) || has(7*day) || has(month) || has(year)):
		return []choice{minutes}
	case shortest >= month && has(year):
		return []choice{months}
	}
	doubt := fmt.Sprintf("the label %q, which may be in minutes or in months, and was read in ", l.Names[first])
	minutes.doubt, months.doubt = doubt+"minutes", doubt+"months"
	if own := amounts[first].number; shortest/(own*minute) <= own*month/longest {
		return []choice{minutes, months}
	}
	return []choice{months, minutes}
}
