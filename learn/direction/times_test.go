package direction_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/internal/check"
	"atlaslearn/learn/direction"
)

func parse(joined string, ordered bool) ([]float64, string, error) {
	return direction.Labels{Names: strings.Split(joined, "|"), Ordered: ordered}.Parse()
}

func TestLabelsAsLabsWriteThem(t *testing.T) {
	for joined, want := range map[string][]float64{
		".5h|1h|2h":                         {0.5, 1, 2},
		"-.5|0":                             {-0.5, 0},
		"day.3|day.10":                      {3, 10},
		"0|6h|1d":                           {0, 6, 24},
		"T0|6 hrs|2 Days":                   {0, 6, 48},
		"12hpi|24 hpi|2dpi":                 {12, 24, 48},
		"30m|1h|4h":                         {30, 60, 240},
		"6m|1y|2y":                          {6, 12, 24},
		"LPS_30min|LPS_2h":                  {30, 120},
		"30s|2min":                          {30, 120},
		"1h30m|2h":                          {90, 120},
		"0 days 06:00:00|2 days":            {6, 48},
		"E9_5|E10|E10p75|E11,5":             {9.5, 10, 10.75, 11.5},
		"D\u22122|D0|D+2":                   {-2, 0, 2},
		"day -7|day -3":                     {-7, -3},
		"day-0|day-3":                       {0, 3},
		"P0|P7":                             {0, 7},
		"1e-2|1e+1":                         {0.01, 10},
		"2020-02-24|2020-03-02":             {0, 7},
		"24/02/2021|02/03/2021":             {0, 6},
		"2/24/2021|3/2/2021":                {0, 6},
		"24-Feb-21|2-Mar-21":                {0, 6},
		"2021-02-24 06:00:00|2021-02-25":    {0, 0.75},
		"2021-02-24T06:00+06:00|2021-02-25": {0, 1},
	} {
		if times, warning, err := parse(joined, false); err != nil || warning != "" || !floats.EqualApprox(times, want, 1e-12) {
			t.Errorf("%s gives %v, %q, %v; want %v", joined, times, warning, err, want)
		}
	}
}

func TestALabelWithTwoReadingsIsQuoted(t *testing.T) {
	for _, c := range []struct {
		joined  string
		ordered bool
		want    []float64
	}{
		{"D-7|D-3|D-1", false, []float64{7, 3, 1}},
		{"D-7|D-3|D-1", true, []float64{-7, -3, -1}},
		{"day-1|day_2", false, []float64{-1, 2}},
		{"E.5|E1", false, []float64{0.5, 1}},
		{"30m|1d", false, []float64{30, 1440}},
		{"1m|1d|1w", false, []float64{30.4375, 1, 7}},
		{"20210227|20210302", false, []float64{0, 3}},
	} {
		first, _, _ := strings.Cut(c.joined, "|")
		if times, warning, err := parse(c.joined, c.ordered); err != nil || !strings.Contains(warning, first) || !floats.EqualApprox(times, c.want, 1e-12) {
			t.Errorf("%s gives %v, %q, %v; want %v and a warning", c.joined, times, warning, err, c.want)
		}
	}
}

func TestLabelsThatCannotBeReadAreRefused(t *testing.T) {
	for _, joined := range []string{
		"E18.5|P0", "3|6h", "12hpf|2dpi", "6h|12hpf|2dpi", "d3_1|d3_2", "1,000|2,000", "01/02/2021|03/02/2021", "0-2h|2-4h", "500ms|2s", "WT_0h|KO_6h",
	} {
		if times, _, err := parse(joined, false); !errors.As(err, new(*check.Error)) {
			t.Errorf("%s gives %v and %v; want a refusal", joined, times, err)
		}
	}
}

func FuzzLabels(f *testing.F) {
	for _, seed := range []string{"E12.5|E13", "day 3|12 h", "day-3|day 1", "early|late", "1e+3|2", "", "1e+999|2", "1h30m|.5d", "2021-02-24|3 Mar 2021", "E9_5|E-.5"} {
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
