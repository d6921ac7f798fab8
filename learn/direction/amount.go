package direction

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"atlaslearn/internal/check"
)

// The units that labels may be mixed in, in seconds.
const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	year   = 365.25 * day
	month  = year / 12
	// minuteOrMonth stands for "m", until the other labels show which it is.
	minuteOrMonth = -1
)

var units = map[string]float64{
	"s": 1, "sec": 1, "second": 1, "min": minute, "minute": minute, "'": minute, "m": minuteOrMonth, "h": hour, "hr": hour, "hour": hour,
	"d": day, "day": day, "w": 7 * day, "wk": 7 * day, "week": 7 * day, "mo": month, "month": month, "y": year, "yr": year, "year": year,
}

var (
	// A number may have a point or a dash before it, and a fraction after something that stands for a point.
	oneNumber = regexp.MustCompile(`^([^0-9]*?)(-?)(\.?)([0-9]+(?:\.[0-9]+)?(?:e[+-][0-9]+)?)(?:[_,p]([0-9]+))?([^0-9]*)$`)
	// sinceEvent is a unit with what it counts from, as in "hpi" and "dpf".
	sinceEvent = regexp.MustCompile(`^([mhdw])([ap][a-z]{1,2})$`)
	// A clock may follow some days, as pandas writes a duration.
	clock     = regexp.MustCompile(`^(?:(-?[0-9]+) days?,? )?\+?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?$`)
	term      = regexp.MustCompile(`([0-9]+(?:\.[0-9]+)?) ?([a-z]+)[ _]?`)
	separator = regexp.MustCompile(`[ _.()+=-]+`)
)

// amount is one label, taken apart.
type amount struct {
	number float64
	unit   float64 // 0 if it has none
	event  string  // that it counts from, if it says
	words  string  // all else that it says
	// dash and point stand between the number and what comes before. Where they follow a word, they may only part the two.
	dash, point bool
	before      string
	fraction    float64 // the number, if that point is a decimal one
}

func (a amount) followsWord() bool {
	return a.before != "" && !separator.MatchString(a.before[len(a.before)-1:])
}

func unitOf(word string) (unit float64, event string) {
	if parts := sinceEvent.FindStringSubmatch(word); parts != nil {
		return units[parts[1]], parts[2]
	}
	// "ms" is not the plural of "m".
	if unit = units[word]; unit == 0 && len(word) > 2 {
		unit = units[strings.TrimSuffix(word, "s")]
	}
	return unit, ""
}

func number(digits string) float64 {
	value, _ := strconv.ParseFloat(digits, 64) // what is absent is 0, and what is too large infinite
	return value
}

// parseAmount takes a label in lower case apart, or says what is wrong with it.
func parseAmount(text string) (a amount, fault string) {
	parts := oneNumber.FindStringSubmatch(text)
	switch {
	case parts == nil:
		if a = parseDuration(text); a.unit == 0 {
			return a, "which does not hold exactly one number"
		}
	case parts[5] != "" && (strings.ContainsAny(parts[4], ".e") || !slices.Contains([]string{"0", "5", "25", "50", "75"}, parts[5])):
		return a, "whose second number may be a fraction or a replicate"
	default:
		digits := strings.TrimSuffix(parts[4]+"."+parts[5], ".")
		a = amount{number: number(digits), before: parts[1], dash: parts[2] != "", point: parts[3] != "", fraction: number("." + digits)}
		if a.point && strings.Contains(digits, ".") {
			a.point = false
		} else if a.point && (a.dash || !a.followsWord()) {
			a.number, a.point = a.fraction, false
		}
		a.readWords(strings.Fields(separator.ReplaceAllString(parts[1], " ")), strings.Fields(separator.ReplaceAllString(parts[6], " ")))
	}
	if !(max(a.number, -a.number) <= check.MaxMagnitude) {
		return a, "whose number is too large"
	}
	return a, ""
}

// readWords finds the unit, just after the number or else just before it.
func (a *amount) readWords(before, after []string) {
	if len(after) > 0 {
		if a.unit, a.event = unitOf(after[0]); a.unit != 0 {
			after = after[1:]
		}
	}
	// Before a number, "S" is a stage or a sample.
	if last := len(before) - 1; a.unit == 0 && last >= 0 && before[last] != "s" {
		if a.unit, a.event = unitOf(before[last]); a.unit != 0 {
			before = before[:last]
		}
	}
	a.words = strings.Join(slices.Concat(before, after), " ")
}

// parseDuration reads "1:30", "2 days 06:00:00" or "1h30m", in their last unit. It returns no unit for anything else.
func parseDuration(text string) (a amount) {
	if parts := clock.FindStringSubmatch(text); parts != nil {
		return amount{number: (number(parts[1])*day + number(parts[2])*hour + number(parts[3])*minute + number(parts[4])) / hour, unit: hour}
	}
	if term.ReplaceAllString(text, "") != "" {
		return a
	}
	for _, parts := range term.FindAllStringSubmatch(text, -1) {
		unit, _ := unitOf(parts[2])
		if unit == minuteOrMonth {
			if unit = minute; a.unit == year {
				unit = month
			}
		}
		if unit == 0 || (a.unit != 0 && unit >= a.unit) {
			return amount{}
		}
		a = amount{number: a.number*a.unit/unit + number(parts[1]), unit: unit}
	}
	return a
}
