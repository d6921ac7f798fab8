package direction

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"atlaslearn/internal/check"
)

// Labels are the distinct names of some times.
type Labels struct {
	Names []string `json:"labels"`
	// Ordered says that the user has put them in order, so that they can be ranked if they hold no numbers.
	Ordered bool `json:"ordered"`
}

// hours holds the units that labels may be mixed in.
var hours = map[string]float64{
	"min": 1. / 60, "mins": 1. / 60, "minute": 1. / 60, "minutes": 1. / 60,
	"h": 1, "hr": 1, "hrs": 1, "hour": 1, "hours": 1, "hpf": 1,
	"d": 24, "day": 24, "days": 24, "dpf": 24,
	"w": 168, "wk": 168, "week": 168, "weeks": 168,
}

var oneNumber = regexp.MustCompile(`^([^0-9]*?)(-?)([0-9]+(?:\.[0-9]+)?(?:e[+-][0-9]+)?)([^0-9]*)$`)

// Parse returns the time that each label stands for, such as 12.5 for "E12.5" and 3 for "day 3".
// Mixed units are brought to the shortest. The warning, if any, says what was assumed.
func (l Labels) Parse() (times []float64, warning string, err error) {
	times, obstacle := l.numbers()
	switch {
	case obstacle != "" && !l.Ordered:
		return nil, "", check.Errorf("time has %s; pass numbers, with NaN for cells of unknown time, or an ordered category", obstacle)
	case obstacle != "":
		times = make([]float64, len(l.Names))
		for i := range times {
			times[i] = float64(i)
		}
		return times, "time has " + obstacle + ", so its ordered categories were taken to be one unit of time apart", nil
	case l.Ordered && !slices.IsSorted(times):
		return nil, "", check.Errorf("time is ordered as %.12q, which is not the order of its numbers; reorder the categories, or pass numbers", l.Names)
	}
	return times, "", nil
}

// numbers reads the labels, or says what stands in the way.
func (l Labels) numbers() (times []float64, obstacle string) {
	var units []string
	parts, dashed := make([][]string, len(l.Names)), 0
	for i, name := range l.Names {
		if parts[i] = oneNumber.FindStringSubmatch(strings.ToLower(name)); parts[i] == nil {
			return nil, "the label " + strconv.Quote(name) + ", which does not hold exactly one number"
		}
		if parts[i][2] != "" && strings.TrimSpace(parts[i][1]) != "" {
			dashed++
		}
	}
	for i, part := range parts {
		number, _ := strconv.ParseFloat(part[3], 64)
		if number > check.MaxMagnitude {
			return nil, "the label " + strconv.Quote(l.Names[i]) + ", whose number is too large"
		}
		// In "day-3" the dash is a minus only if other labels do without.
		if part[2] != "" && dashed < len(parts) {
			number = -number
		}
		times, units = append(times, number), append(units, strings.Trim(part[1], " _-.")+strings.Trim(part[4], " _-."))
	}
	other := slices.IndexFunc(units, func(unit string) bool { return unit != units[0] })
	if other < 0 {
		return times, ""
	}
	shortest := math.Inf(1)
	for i, unit := range units {
		if hours[unit] == 0 {
			if unit == units[0] {
				i = other
			}
			return nil, "the labels " + strconv.Quote(l.Names[0]) + " and " + strconv.Quote(l.Names[i]) + ", which are not on one scale"
		}
		shortest = min(shortest, hours[unit])
	}
	for i, unit := range units {
		times[i] *= hours[unit] / shortest
	}
	return times, ""
}
