package nerve

import (
	"slices"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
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
type current struct{ places, velocities dense.Matrix }

// ahead returns how far x lies ahead of a chart's mean, along the velocity of another.
func (f current) ahead(x []float64, of, along int) (sum float64) {
	for k, v := range f.velocities.Row(along) {
		sum += v * (x[k] - f.places.Row(of)[k])
	}
	return sum
}

// along returns the integral of the velocity from one chart to another.
func (f current) along(from, to int) float64 {
	return (f.ahead(f.places.Row(to), from, from) + f.ahead(f.places.Row(to), from, to)) / 2
}

// heading returns its mean on the way, from -1 to 1.
func (f current) heading(from, to int) float64 {
	return f.along(from, to) / (dense.Distance(f.places.Row(from), f.places.Row(to)) + 1e-200)
}

// potential returns the function whose gradient is nearest to the velocities, by least squares over the links of each cover.
func (g *Guide) potential() (atMarks []float64, circling bool) {
	var whole, explained float64
	atMarks = make([]float64, g.Len())
	for number, c := range g.Covers {
		k, f := c.Len(), g.currents[number]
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
			atMarks[mark] += (heights[chart] + f.ahead(g.Raw.Row(mark), int(chart), int(chart))) / float64(len(g.Covers))
		}
	}
	return g.Average(g.Average(column(atMarks))).Data, explained <= leastPotential*whole
}
