package calculus

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// placeholders are what scikit-learn's mark for an unlabelled row, and a missing value, become in a column of text.
var placeholders = []string{"-1", "-1.0", "nan", "NaN", "<NA>"}

// dropPlaceholders takes those for no label where every other class is a word. Among numbers, -1 may well be a class.
func dropPlaceholders(classes []json.RawMessage, labels []int) (kept []json.RawMessage, relabelled []int, warnings []string) {
	names, numbers := make([]string, len(classes)), 0
	for i, class := range classes {
		names[i] = strings.Trim(string(class), `"`)
		if _, err := strconv.ParseFloat(names[i], 64); err == nil && !slices.Contains(placeholders, names[i]) {
			numbers++
		}
	}
	positions := make([]int, len(classes))
	for i, name := range names {
		minusOne := strings.HasPrefix(name, "-1")
		if slices.Contains(placeholders, name) && (numbers == 0 || !minusOne) {
			positions[i] = -1
			warnings = append(warnings, fmt.Sprintf("the label %s was taken to mean unlabelled; if it is a class, give it another name", name))
			continue
		}
		if slices.Contains(placeholders, name) && len(classes) > 2 {
			warnings = append(warnings, "the label -1 was taken for a class; if it means unlabelled, make those labels missing")
		}
		positions[i], kept = len(kept), append(kept, classes[i])
	}
	relabelled = slices.Repeat([]int{-1}, len(labels))
	for row, label := range labels {
		if label >= 0 {
			relabelled[row] = positions[label]
		}
	}
	return kept, relabelled, warnings
}
