package partition

import (
	"context"
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/neighbors"
)

const (
	// Cells of about cellPoints resolve a junction; past mostCells, the gaps of a random sample would matter.
	cellPoints, fewestCells, mostCells = 60, 12, 96
	// Arms that part at a shallow angle are distinct only some cells away.
	farthestShell = 3
	// Two arms are one curve if the cosine between them is below this.
	oppositeCosine = -0.85
)

// Junctions marks the points of a curve-like cloud that lie near a place where three or more arms meet,
// other than two curves that cross.
// It cuts the cloud into cells, and counts the pieces of the shell of cells around each.
func Junctions(ctx context.Context, c neighbors.Cloud, seed uint64) ([]bool, error) {
	n := c.Points.Rows
	count := min(max(fewestCells, n/cellPoints), mostCells, n/neighbors.Default)
	cells, err := Medoids(parallel.WithProgress(ctx, nil), c, Settings{Count: count, Limit: n, Seed: seed})
	if err != nil {
		return nil, err
	}
	adjacent, hops := Adjacency(c.Links, cells), make([]int, len(cells))
	marks, explained := make([]bool, n), make([]bool, len(cells))
	for shell := 2; shell <= 1+farthestShell; shell++ {
		var junctions []int
		for cell := range cells {
			ball := measureHops(hops, adjacent, cell, shell)
			if pieces := findPieces(hops, adjacent, ball, shell); len(pieces) == 4 && crosses(c.Points, cells, pieces) {
				explained[cell] = true
			} else if len(pieces) >= 3 {
				junctions = append(junctions, cell)
			}
		}
		// Seen from aside a crossing looks like a junction, and a wider shell sees again what a narrower one found.
		junctions = slices.DeleteFunc(junctions, func(cell int) bool {
			return slices.ContainsFunc(measureHops(hops, adjacent, cell, shell), func(i int) bool { return explained[i] })
		})
		for _, junction := range junctions {
			for _, cell := range measureHops(hops, adjacent, junction, 1) {
				explained[cell] = true
				for _, point := range cells[cell] {
					marks[point] = true
				}
			}
		}
	}
	return marks, nil
}

// measureHops returns the cells within most hops of one, and writes their hops, with -1 for the rest.
func measureHops(hops []int, adjacent [][]int, from, most int) (ball []int) {
	for i := range hops {
		hops[i] = -1
	}
	hops[from], ball = 0, []int{from}
	for at := 0; at < len(ball) && hops[ball[at]] < most; at++ {
		for _, next := range adjacent[ball[at]] {
			if hops[next] < 0 {
				hops[next], ball = hops[ball[at]]+1, append(ball, next)
			}
		}
	}
	return ball
}

// findPieces returns the connected pieces among the cells at the given hops, which it erases.
func findPieces(hops []int, adjacent [][]int, ball []int, shell int) (pieces [][]int) {
	for _, first := range ball {
		if hops[first] != shell {
			continue
		}
		piece := []int{first}
		hops[first] = -1
		for at := 0; at < len(piece); at++ {
			for _, next := range adjacent[piece[at]] {
				if hops[next] == shell {
					hops[next], piece = -1, append(piece, next)
				}
			}
		}
		pieces = append(pieces, piece)
	}
	return pieces
}

// crosses reports whether every piece has another opposite it.
func crosses(points dense.Matrix, cells [][]int32, pieces [][]int) bool {
	arms, middle := dense.New(len(pieces), points.Cols), make([]float64, points.Cols)
	for i, piece := range pieces {
		var members []int32
		for _, cell := range piece {
			members = append(members, cells[cell]...)
		}
		Mean(arms.Row(i), points, members)
		simd.Axpy(1/float64(arms.Rows), arms.Row(i), middle)
	}
	for i := range arms.Rows {
		simd.Axpy(-1, middle, arms.Row(i))
		simd.Scale(1/dense.Norm(arms.Row(i)), arms.Row(i))
	}
	cosines := make([]float64, arms.Rows)
	for i := range arms.Rows {
		if simd.MulT(cosines, arms.Row(i), arms.Data, 1, arms.Cols, arms.Rows); !(slices.Min(cosines) < oppositeCosine) {
			return false
		}
	}
	return true
}
