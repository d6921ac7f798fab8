package report

import (
	"fmt"
	"slices"
	"strings"
)

// String summarises the report in a few lines.
func (r *Report) String() string {
	var text strings.Builder
	points := 0
	for _, c := range r.Charts {
		points += c.Size
	}
	fmt.Fprintf(&text, "Atlas of %d points: %d charts, %d edges, %d connected component(s)\n", points, len(r.Charts), len(r.Edges), r.Components)
	fmt.Fprintf(&text, "%-16s%10s%10s%10s", "", "least", "median", "greatest")
	line := func(name string, values []float64) {
		if n := len(values); n > 0 {
			slices.Sort(values)
			fmt.Fprintf(&text, "\n%-16s%10s%10s%10s", name, brief(values[0]), brief(values[n/2]), brief(values[n-1]))
		}
	}
	columns := make([][]float64, 6)
	for _, c := range r.Charts {
		for i, v := range []float64{float64(c.Size), float64(c.Degree), float64(c.LocalDim), c.Radius, c.Residual, c.Noise} {
			columns[i] = append(columns[i], v)
		}
	}
	for i, name := range []string{"size", "degree", "local dimension", "radius", "residual", "noise"} {
		line(name, columns[i])
	}
	line("discrepancy", slices.Clone(r.Discrepancy))
	for _, warning := range r.Warnings {
		text.WriteString("\nWarning: " + warning)
	}
	return text.String()
}

func brief(v float64) string {
	if v >= 100 && v < 1e9 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.3g", v)
}
