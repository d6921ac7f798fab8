package direction_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"atlaslearn/internal/check"
	"atlaslearn/learn/direction"
)

func FuzzLabels(f *testing.F) {
	for _, seed := range []string{"E12.5|E13", "day 3|12 h", "day-3|day 1", "early|late", "1e+3|2", "", "1e+999|2"} {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, joined string, ordered bool) {
		names := strings.Split(joined, "|")
		times, _, err := direction.Labels{Names: names, Ordered: ordered}.Parse()
		if err != nil && !errors.As(err, new(*check.Error)) {
			t.Fatalf("not an input error: %v", err)
		}
		if err == nil && (len(times) != len(names) || slices.ContainsFunc(times, func(time float64) bool { return math.IsNaN(time - time) })) {
			t.Fatalf("%q gives %v", names, times)
		}
	})
}
