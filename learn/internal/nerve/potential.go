package nerve

import (
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/learn/internal/cover"
)

// leastPotential is the share of the flow between charts that a potential must explain, or else the flow goes round.
const leastPotential = 0.5

func capped(velocities dense.Matrix) dense.Matrix {
	out, speeds := dense.New(velocities.Dims()), make([]float64, velocities.Rows)
	for mark := range speeds {
		speeds[mark] = dense.Norm(velocities.Row(mark))
	}
	usual := stats.Median(slices.Clone(speeds))
	for mark, speed := range speeds {
		simd.Axpy(1/max(speed, usual, 1e-200), velocities.Row(mark), out.Row(mark))
	}
	return out
}

// current holds the mean position and velocity of each chart of a cover.
type current struct {
	places, velocities dense.Matrix
	way                []float64
}

func (g *Guide) flowIn(c *cover.Cover) current {
	return current{c.Means(g.Points), c.Means(g.Velocities), make([]float64, g.Points.Cols)}
}

// along returns the integral of the velocity from one chart to another.
func (f current) along(from, to int) float64 {
	simd.Sub(f.way, f.places.Row(to), f.places.Row(from))
	return (simd.Dot(f.way, f.velocities.Row(from)) + simd.Dot(f.way, f.velocities.Row(to))) / 2
}

// potential returns the function whose gradient is nearest to the velocities, by least squares over the links of each cover.
func (g *Guide) potential() (atMarks []float64, circling bool) {
	var whole, explained float64
	atMarks = make([]float64, g.Len())
	for number, c := range g.Covers {
		k, f := c.Len(), g.flowIn(c)
		laplacian, drive, total := dense.New(k, k), make([]float64, k), 0.0
		for i := range k {
			for j := range i {
				if c.Touch(i, j) || g.InTree(number, i, j) {
					weight, rise := 1/(simd.SqDist(f.places.Row(i), f.places.Row(j))+1e-200), f.along(j, i)
					laplacian.Row(i)[i] += weight
					laplacian.Row(j)[j] += weight
					laplacian.Row(i)[j] -= weight
					drive[i], drive[j], whole, total = drive[i]+weight*rise, drive[j]-weight*rise, whole+weight*rise*rise, total+weight
				}
			}
		}
		for i := range k {
			laplacian.Row(i)[i] += 1e-9*total + 1e-200 // which fixes the free constant
		}
		heights := slices.Clone(drive)
		dense.Cholesky(laplacian.Data, k)
		dense.SolveCholesky(laplacian.Data, heights, k, 1)
		explained += simd.Dot(heights, drive)
		for mark, chart := range c.Home {
			simd.Sub(f.way, g.Points.Row(mark), f.places.Row(int(chart)))
			atMarks[mark] += (heights[chart] + simd.Dot(f.way, f.velocities.Row(int(chart)))) / float64(len(g.Covers))
		}
	}
	return g.Average(g.Average(column(atMarks))).Data, explained <= leastPotential*whole
}
