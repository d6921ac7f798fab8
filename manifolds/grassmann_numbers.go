package manifolds

import (
	"math"
	"slices"
	"sort"
)

// chartNumbers numbers the sets of k rows out of n: the rows r_1 < ... < r_k
// get the sum of the binomial coefficients C(r_j, j).
type chartNumbers struct {
	n, k int
	// binomials[(j-1) (n-k+1) + r-(j-1)] is C(r, j), for each row r that can come j-th.
	binomials []int32
	count     int // C(n, k), or 0 if that is past the 32 bits of a chart's number
}

func newChartNumbers(n, k int) chartNumbers {
	width := n - k + 1
	numbers := chartNumbers{n: n, k: k, binomials: make([]int32, k*width), count: 1}
	for j := range k {
		total := 0
		for at := 1; at < width; at++ {
			if j == 0 {
				total++
			} else {
				total += int(numbers.binomials[(j-1)*width+at])
			}
			if numbers.count+total > math.MaxInt32 {
				return chartNumbers{}
			}
			numbers.binomials[j*width+at] = int32(total)
		}
		numbers.count += total
	}
	return numbers
}

func (c chartNumbers) place(j int) []int32 { return c.binomials[j*(c.n-c.k+1):][:c.n-c.k+1] }

func (c chartNumbers) number(rows []int) (chart int) {
	for j, row := range rows {
		chart += int(c.place(j)[row-j])
	}
	return chart
}

func (c chartNumbers) rows(rows []int, chart int) {
	for j := c.k - 1; j >= 0; j-- {
		place := c.place(j)
		at := sort.Search(len(place), func(at int) bool { return int(place[at]) > chart }) - 1
		rows[j], chart = at+j, chart-int(place[at])
	}
}

// exchanges returns, in increasing order, the sets that differ from a chart's in one row.
func (c chartNumbers) exchanges(chart int) []int {
	rows, other, found := make([]int, c.k), make([]int, c.k), make([]int, 0, c.k*(c.n-c.k))
	c.rows(rows, chart)
	for row := range c.n {
		if slices.Contains(rows, row) {
			continue
		}
		for j := range rows {
			copy(other, rows)
			other[j] = row
			slices.Sort(other)
			found = append(found, c.number(other))
		}
	}
	slices.Sort(found)
	return found
}
