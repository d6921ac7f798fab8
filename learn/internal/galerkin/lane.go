package galerkin

import (
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// Lane takes the terms of some of the rows. Its matrices hold only the blocks of patches that overlap.
type Lane struct {
	*Evaluator
	Numbers []float64
	table   dense.Matrix
	blocks  [][][]float64 // for each matrix and pair of patches
}

// AddMass adds the products of the functions, times a weight, to a matrix.
func (l *Lane) AddMass(matrix int, weight float64) {
	n := len(l.Values)
	simd.Mul(dense.Resize(&l.local, n*n), l.Values, l.scaled(weight, l.Values), n, 1, n)
	l.scatter(matrix)
}

// AddStiffness adds the products of their gradients, times a weight. left and right
// may be nil, or each have a number for each of Values: then it also adds left right'.
func (l *Lane) AddStiffness(matrix int, weight float64, left, right []float64) {
	n, width := l.Gradients.Dims()
	columns := dense.Resize(&l.slopes, n*width)
	dense.Transpose(columns, l.Gradients.Data, n, width)
	simd.Scale(weight, columns)
	if simd.Mul(dense.Resize(&l.local, n*n), l.Gradients.Data, columns, n, width, n); left != nil {
		simd.MulAdd(l.local, left, right, n, 1, n)
	}
	l.scatter(matrix)
}

func (l *Lane) scaled(weight float64, values []float64) []float64 {
	l.slopes = append(l.slopes[:0], values...)
	simd.Scale(weight, l.slopes)
	return l.slopes
}

// scatter adds l.local, whose rows and columns are those of Values, to a matrix.
func (l *Lane) scatter(matrix int) {
	n, terms := len(l.Values), l.terms
	for i, k := range l.Patches {
		blocks := l.blocks[matrix][int(k)*l.Centers.Rows:]
		for j, other := range l.Patches {
			if blocks[other] == nil {
				blocks[other] = make([]float64, terms*terms)
			}
			to, from := blocks[other], l.local[i*terms*n+j*terms:]
			if terms == 4 {
				// The blocks of soft patches, for which a loop would cost more than the sums.
				add4(to, from)
				add4(to[4:], from[n:])
				add4(to[8:], from[2*n:])
				add4(to[12:], from[3*n:])
				continue
			}
			for t := range terms {
				row := to[t*terms:][:terms]
				for u, v := range from[t*n:][:terms] {
					row[u] += v
				}
			}
		}
	}
}

func add4(to, from []float64) {
	a, b := (*[4]float64)(to), (*[4]float64)(from)
	a[0], a[1], a[2], a[3] = a[0]+b[0], a[1]+b[1], a[2]+b[2], a[3]+b[3]
}

// AddColumn adds a number for each of Values, times a weight, to a column of the table.
func (l *Lane) AddColumn(column int, weight float64, values []float64) {
	for i, k := range l.Patches {
		for t, v := range values[i*l.terms : (i+1)*l.terms] {
			l.table.Row(int(k)*l.terms + t)[column] += weight * v
		}
	}
}

func (l *Lane) flush(sums Sums) {
	simd.Axpy(1, l.table.Data, sums.Table.Data)
	simd.Axpy(1, l.Numbers, sums.Numbers)
	for matrix, blocks := range l.blocks {
		for pair, block := range blocks {
			for t := 0; t < l.terms && block != nil; t++ {
				row := sums.Matrices[matrix].Row(pair/l.Centers.Rows*l.terms + t)
				simd.Axpy(1, block[t*l.terms:(t+1)*l.terms], row[pair%l.Centers.Rows*l.terms:])
			}
		}
	}
}
