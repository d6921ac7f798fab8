// Package anchors chooses the points that charts are fitted to: a uniform sample
// of the cloud, the points that it serves badly, and one copy of each.
package anchors

import (
	"math/rand/v2"

	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
)

const (
	// More anchors find finer charts; their neighbour graph is most of the time that learning takes.
	mostRows, fewestRows = 20_000, 2_000
	// mostValues keeps learning under 300 MB.
	mostValues = 3_500_000
	// rowsPerChart determines a quartic surface twice over.
	rowsPerChart = 40
)

// Budget is the size of the uniform sample of a large cloud. Learning holds
// several copies of it, so a wide cloud gets fewer rows, unless the charts need more.
func Budget(ambient, charts int) int {
	return max(min(mostRows, max(fewestRows, mostValues/ambient)), rowsPerChart*charts)
}

// SampleSize is the budget, or all n points if they are not many more.
func SampleSize(n, budget int) int {
	if 2*n <= 3*budget {
		return n
	}
	return budget
}

// SampleRows draws size of the n rows, one from each of as many even stretches.
func SampleRows(n, size int, seed uint64) []int {
	random := rand.New(rand.NewPCG(seed, 3))
	rows := make([]int, size)
	for i := range rows {
		lo, hi := i*n/size, (i+1)*n/size
		rows[i] = lo + random.IntN(hi-lo)
	}
	return rows
}

// Read returns the given rows, which increase. A bad value in one of them
// is reported by the first bad row of all.
func Read(x batch.Source, rows []int) (dense.Matrix, error) {
	n, cols := x.Dims()
	if len(rows) == n {
		return batch.Gather("X", x)
	}
	out := dense.New(len(rows), cols)
	for i, row := range rows {
		copy(out.Row(i), x.Read(out.Row(i), row, row+1))
		if check.Finite("X", out.Row(i), cols, row) != nil {
			const block = 256
			buffer := make([]float64, block*cols)
			for lo := 0; ; lo += block {
				if err := check.Finite("X", x.Read(buffer, lo, min(n, lo+block)), cols, lo); err != nil {
					return out, err
				}
			}
		}
	}
	return out, nil
}

// Shuffled returns up to count of the points in a seeded random order, so that any prefix is a fair sample.
func Shuffled(points dense.Matrix, count int, seed uint64) dense.Matrix {
	return dense.Select(points, rand.New(rand.NewPCG(seed, 2)).Perm(points.Rows)[:min(count, points.Rows)])
}

// CheckExtent refuses a cloud so small that its fourth powers would underflow.
func CheckExtent(points dense.Matrix) error {
	for i := range points.Rows {
		if dense.Distance(points.Row(i), points.Row(0)) > 1/check.MaxMagnitude {
			return nil
		}
	}
	return check.Errorf("the rows of X are all equal, or differ by less than %g; pass distinct points, or rescale them", 1/check.MaxMagnitude)
}

// CheckSample refuses a sample of another shape than a plan named.
func CheckSample(sample dense.Matrix, rows, cols int) error {
	if sample.Rows != rows || sample.Cols != cols {
		return check.Errorf("sample is %d x %d, not %d x %d; pass the rows that the plan names", sample.Rows, sample.Cols, rows, cols)
	}
	return nil
}
