package direction

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

const secondsPerDay = 24 * 60 * 60

// dateLayouts are the usual ways to write a date, with spaces for whatever parts it.
var dateLayouts = []string{
	"2006 1 2", "20060102", "2 1 2006", "1 2 2006", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006", "2 Jan 06", "2Jan2006", "2 1 06", "1 2 06", "06 1 2",
}

var (
	// A date has three parts, or eight digits, and then perhaps a time of day and a zone.
	dateAndClock = regexp.MustCompile(`^(\w+[-/. ]+\w+[-/., ]+\d+|\d{1,2}[A-Za-z]{3}\d{4}|(?:19|20)\d{6})(?:[ T](\d{1,2}:\d\d)(:\d\d(?:\.\d+)?)? ?(Z|UTC|[+-]\d\d:\d\d)?)?$`)
	dateBreaks   = regexp.MustCompile(`[-/., _]+`)
)

// asDates reads labels that are all dates, as days since the first. It returns nothing if they are not.
func (l Labels) asDates(texts []string) (readings []reading, obstacle string) {
	for _, layout := range dateLayouts {
		days := daysIn(layout, texts)
		switch {
		case days == nil:
		case readings == nil:
			readings = []reading{{times: days}}
		case !slices.Equal(days, readings[0].times):
			return nil, fmt.Sprintf("dates such as %q, whose days and months can be read in two orders, as 2021-02-24 cannot", l.Names[0])
		}
	}
	if readings != nil && strings.Trim(texts[0], "0123456789") == "" {
		readings[0].doubts = []string{fmt.Sprintf("the label %q, which was read as a date and not as a number", l.Names[0])}
	}
	return readings, ""
}

func daysIn(layout string, texts []string) (days []float64) {
	for _, text := range texts {
		parts := dateAndClock.FindStringSubmatch(text)
		if parts == nil {
			return nil
		}
		clock, zone := "0:00:00", "Z"
		if parts[2] != "" {
			clock = parts[2] + (parts[3] + ":00")[:3]
		}
		if parts[4] != "" && parts[4] != "UTC" {
			zone = parts[4]
		}
		moment, err := time.Parse(layout+" 15:04:05Z07:00", dateBreaks.ReplaceAllString(parts[1], " ")+" "+clock+zone)
		if err != nil {
			return nil
		}
		days = append(days, float64(moment.Unix()))
	}
	if days != nil {
		first := slices.Min(days)
		for i := range days {
			days[i] = (days[i] - first) / secondsPerDay
		}
	}
	return days
}
