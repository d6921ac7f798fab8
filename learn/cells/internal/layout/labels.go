package layout

import (
	"math"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
)

// Lengths are in printer's points.
const (
	// A label keeps this far from every point that is labelled, which clears its mark.
	markRadius = 6
	// It is tried in this many directions from its point, on rings that are ringStep apart.
	directions, rings, ringStep = 16, 14, 7
	// What lies in the frame is noted in squares of this side, about that of a dot, and in at most mostSquares a side.
	squareSide, mostSquares = 3, 1000
	// Costs, where hiding squares of weight 1 with all of a label costs 1: of each ring further out,
	// and of each square point that is outside the frame or on another label or mark.
	ringCost, clashCost = 0.06, 1
)

type box struct{ x, y, width, height float64 } // about its centre

func (b box) overlap(c box) float64 {
	along := func(p, size, q, other float64) float64 {
		return max(0, min(p+size/2, q+other/2)-max(p-size/2, q-other/2))
	}
	return along(b.x, b.width, c.x, c.width) * along(b.y, b.height, c.y, c.height)
}

// ink holds the greatest weight in each square of the frame.
type ink struct {
	side    float64
	squares map[[2]int]float64
}

func (k ink) square(x, y float64) [2]int {
	index := func(v float64) int { return int(max(-1, min(math.Floor(v/k.side), mostSquares))) }
	return [2]int{index(x), index(y)}
}

// under returns the mean weight beneath a box.
func (k ink) under(b box) float64 {
	low, high, total := k.square(b.x-b.width/2, b.y-b.height/2), k.square(b.x+b.width/2, b.y+b.height/2), 0.0
	for i := low[0]; i <= high[0]; i++ {
		for j := low[1]; j <= high[1]; j++ {
			total += k.squares[[2]int{i, j}]
		}
	}
	return total / float64((high[0]-low[0]+1)*(high[1]-low[1]+1))
}

// placeLabels puts each label in turn where it is near its point, inside the frame, off the others, and hides least.
func placeLabels(f Figure) (Layout, error) {
	if err := f.checkPlaces(3, 4); err != nil {
		return Layout{}, err
	}
	if !(f.Width > 0 && f.Height > 0) {
		return Layout{}, check.Errorf("width and height are %v and %v; pass the positive size of the frame", f.Width, f.Height)
	}
	frame := box{f.Width / 2, f.Height / 2, f.Width, f.Height}
	drawn := ink{max(squareSide, max(f.Width, f.Height)/mostSquares), map[[2]int]float64{}}
	for i := range f.Cells.Rows {
		cell := f.Cells.Row(i)
		at := drawn.square(cell[0], cell[1])
		drawn.squares[at] = max(drawn.squares[at], cell[2])
	}
	var taken []box
	for i := range f.Points.Rows {
		label := f.Points.Row(i)
		if label[2] < 0 || label[3] < 0 {
			return Layout{}, check.Errorf("points has a negative size at row %v; pass each label's width and height", check.Index(i))
		}
		taken = append(taken, box{label[0], label[1], markRadius, markRadius})
	}
	centres := dense.New(f.Points.Rows, 2)
	for i := range f.Points.Rows {
		best, least := box{}, math.Inf(1)
		for ring := 0; ring < rings && ringCost*float64(ring) < least; ring++ {
			for direction := range directions {
				b := candidate(f.Points.Row(i), ring, direction)
				clash := b.overlap(b) - b.overlap(frame)
				for _, other := range taken {
					clash += b.overlap(other)
				}
				// The sliver gives a tie to the first direction, whatever the rounding.
				if cost := clashCost*clash + ringCost*float64(ring) + drawn.under(b); cost < least-1e-9 {
					best, least = b, cost
				}
			}
		}
		taken = append(taken, best)
		copy(centres.Row(i), []float64{best.x, best.y})
	}
	return Layout{Points: centres}, nil
}

// candidate returns the box of a label whose nearest side or corner is on a ring round its point. Direction 0 is to the right.
func candidate(label []float64, ring, direction int) box {
	sin, cos := math.Sincos(2 * math.Pi * float64(direction) / directions)
	reach, longer := float64(markRadius+ring*ringStep), max(math.Abs(sin), math.Abs(cos))
	return box{label[0] + reach*cos + label[2]/2*cos/longer, label[1] + reach*sin + label[3]/2*sin/longer, label[2], label[3]}
}
