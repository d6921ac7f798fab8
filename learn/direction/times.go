package direction

import (
	"fmt"
	"slices"
	"strings"

	"atlaslearn/internal/check"
)

// Labels are the distinct names of some times.
type Labels struct {
	Names []string `json:"labels"`
	// Ordered says that the user has put them in order, so that they can be ranked if they hold no numbers.
	Ordered bool `json:"ordered"`
}

// reading is one way to take some labels. Its doubts say what it assumed where there was another way.
type reading struct {
	times  []float64
	doubts []string
}

// dashes are those that editors and spreadsheets put for a hyphen or a minus.
var dashes = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ")

// Parse returns the time that each label stands for, such as 12.5 for "E12.5" and 3 for "day 3". Mixed units are brought
// to the shortest, and dates to days since the first. The warning, if any, says what was assumed.
func (l Labels) Parse() (times []float64, warning string, err error) {
	texts := make([]string, len(l.Names))
	for i, name := range l.Names {
		texts[i] = strings.TrimSpace(dashes.Replace(name))
	}
	readings, obstacle := l.asDates(texts)
	if readings == nil && obstacle == "" {
		readings, obstacle = l.asAmounts(texts)
	}
	switch {
	case obstacle != "" && !l.Ordered:
		return nil, "", check.Errorf("time has %s; pass numbers, with NaN for cells of unknown time, or an ordered category", obstacle)
	case obstacle != "":
		times = make([]float64, len(l.Names))
		for i := range times {
			times[i] = float64(i)
		}
		return times, "time has " + obstacle + ", so its ordered categories were taken to be one unit of time apart", nil
	}
	// The user's order chooses among the readings, of which the likeliest comes first.
	for _, r := range readings {
		if !l.Ordered || slices.IsSorted(r.times) {
			if r.doubts != nil {
				warning = fmt.Sprintf("time has %s; pass numbers if that is wrong", strings.Join(r.doubts, ", and "))
			}
			return r.times, warning, nil
		}
	}
	return nil, "", check.Errorf("time is ordered as %.12q, which is not the order of its numbers; reorder the categories, or pass numbers", l.Names)
}
