package neighbors

import (
	"cmp"
	"context"
	"math"
	"slices"

	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/pca"
)

const (
	// Balls of smallestBall points are looked at, and then of twice as many, up to largestBall or one in ballParts of the cloud.
	smallestBall, largestBall, ballParts = 48, 1536, 8
	// Runs lie side by side if the links leave a ball in so many pieces, each with pieceShare of it. A slit or a hole makes two.
	fewestRuns, pieceShare = 3, 0.04
	// A ball is flat if its spread off the surface is under flatShare of its least spread within. Stacked sheets are not.
	flatShare = 0.35
	// The whole cloud is looked at if runs show at fewestSightings of runProbes points. Most clouds show none at the first few.
	runProbes, firstProbes, fewestSightings = 32, 10, 3
	// The gap between runs is measured among at most gapSample points of a ball, and they are thinned to runShare of it.
	gapSample, runShare = 256, 0.4
)

// Runs marks the points to keep where the links do not cross a flat part of the cloud. It finds
// what [Even] cannot see from one neighbourhood: runs that come in close bundles, or are noisier than their steps are long.
// It returns nil if there are none.
func Runs(ctx context.Context, c Cloud, dim int) ([]bool, error) {
	n := c.Points.Rows
	if dim < 2 || n < ballParts*smallestBall {
		return nil, nil
	}
	s := &runSeeker{Cloud: c, dim: dim, solver: pca.New(dim + 1), squares: make([]float64, n), open: make([]bool, n)}
	sightings := 0
	for i := 0; i < runProbes && (i < firstProbes || sightings > 0); i++ {
		if s.ballOfRuns(int32(stats.Scramble(uint64(i))%uint64(n))) != nil {
			sightings++
		}
	}
	if sightings < fewestSightings {
		return nil, ctx.Err()
	}
	gaps, seen := make([]float64, n), make([]bool, n)
	for i := int32(0); int(i) < n && ctx.Err() == nil; i++ {
		if seen[i] {
			continue
		}
		ball := s.ballOfRuns(i)
		gap := s.widestGap(ball)
		for _, j := range ball {
			gaps[j] = max(gaps[j], gap)
		}
		for _, j := range s.nearest[:max(smallestBall, len(ball)/4)] {
			seen[j] = true
		}
	}
	keep, columns := slices.Repeat([]bool{true}, n), c.Points.Transposed().Data
	for i := 0; i < n && ctx.Err() == nil; i++ {
		if keep[i] && gaps[i] > 0 {
			simd.SqDistColumns(s.squares, c.Points.Row(i), columns)
			for j := i + 1; j < n; j++ {
				keep[j] = keep[j] && s.squares[j] >= stats.Square(runShare*min(gaps[i], gaps[j]))
			}
		}
	}
	if !slices.Contains(keep, false) {
		return nil, ctx.Err()
	}
	return keep, ctx.Err()
}

// widestGap returns the longest step on the spanning tree of a sample of the ball, by Prim's method.
func (s *runSeeker) widestGap(ball []int32) (widest float64) {
	var rest []int32
	for i := 0; i < len(ball); i += 1 + len(ball)/gapSample {
		rest = append(rest, ball[i])
	}
	squares := slices.Repeat([]float64{math.Inf(1)}, len(rest))
	for at := 0; len(rest) > 1; widest = max(widest, squares[at]) {
		joined := s.Points.Row(int(rest[at]))
		rest, squares = slices.Delete(rest, at, at+1), slices.Delete(squares, at, at+1)
		for i, point := range rest {
			squares[i] = min(squares[i], simd.SqDist(joined, s.Points.Row(int(point))))
		}
		at = simd.ArgMin(squares)
	}
	return math.Sqrt(widest)
}

type runSeeker struct {
	Cloud
	dim             int
	solver          *pca.Solver
	squares, sorted []float64
	nearest         []int32 // to the last point, in order
	open            []bool  // false between calls
}

// ballOfRuns returns the smallest flat ball about a point in which it lies on one of several strips, if there is one.
func (s *runSeeker) ballOfRuns(point int32) []int32 {
	s.rank(point)
	for size := smallestBall; size <= len(s.nearest); size *= 2 {
		ball := s.nearest[:size]
		own, pieces := s.split(ball)
		if pieces < fewestRuns {
			continue
		}
		if strip := s.solver.Patch(s.Points, point, own); strip[s.dim-1] >= lackingShare*strip[0] {
			continue
		}
		if whole := s.solver.Patch(s.Points, point, ball); whole[s.dim-1] >= lackingShare*whole[0] && whole[s.dim] < flatShare*whole[s.dim-1] {
			return ball
		}
	}
	return nil
}

func (s *runSeeker) rank(point int32) {
	for i := range s.squares {
		s.squares[i] = simd.SqDist(s.Points.Row(i), s.Points.Row(int(point)))
	}
	s.sorted, s.nearest = append(s.sorted[:0], s.squares...), s.nearest[:0]
	limit := stats.Select(s.sorted, min(largestBall, len(s.sorted)/ballParts)-1)
	for i, square := range s.squares {
		if square <= limit {
			s.nearest = append(s.nearest, int32(i))
		}
	}
	slices.SortFunc(s.nearest, func(a, b int32) int { return cmp.Or(cmp.Compare(s.squares[a], s.squares[b]), cmp.Compare(a, b)) })
}

// split returns the piece of a ball that is linked to its first point, and the number of sizeable pieces.
func (s *runSeeker) split(ball []int32) (first []int32, pieces int) {
	for _, point := range ball {
		s.open[point] = true
	}
	for _, start := range ball {
		if !s.open[start] {
			continue
		}
		piece := []int32{start}
		s.open[start] = false
		for at := 0; at < len(piece); at++ {
			for _, j := range s.Links.Neighbors(piece[at]) {
				if s.open[j] {
					s.open[j], piece = false, append(piece, j)
				}
			}
		}
		if first == nil {
			first = piece
		}
		if float64(len(piece)) >= pieceShare*float64(len(ball)) {
			pieces++
		}
	}
	return first, pieces
}
