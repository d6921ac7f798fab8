package dense

import (
	"context"

	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// choleskyBlock is a whole number of the kernels' tiles at every level.
const choleskyBlock = 192

// BlockedCholesky is Cholesky for hundreds of rows or more: it is threaded, can
// be cancelled, and runs near the speed of a matrix product. It leaves the upper
// triangle with no meaning.
func BlockedCholesky(ctx context.Context, a []float64, n int) (definite bool, err error) {
	size := min(n, choleskyBlock)
	diagonal, panel := make([]float64, size*size), make([]float64, n*size)
	for lo := 0; lo < n; lo += size {
		width := min(size, n-lo)
		hi := lo + width
		for i := range width {
			copy(diagonal[i*width:][:i+1], a[(lo+i)*n+lo:])
		}
		if !Cholesky(diagonal, width) {
			return false, nil
		}
		for i := range width {
			copy(a[(lo+i)*n+lo:][:i+1], diagonal[i*width:])
		}
		// The panel holds the blocks of L below the diagonal one, each transposed.
		err := parallel.For(ctx, n-hi, size, func(from, to int) error {
			solveBlock(a[(hi+from)*n+lo:], panel[from*width:], diagonal, to-from, width, n)
			return nil
		})
		if err == nil {
			err = parallel.For(ctx, n-hi, size, func(from, to int) error {
				first := hi + from
				update := simd.Product{M: n - first, K: width, N: to - from, CRow: n, ARow: n, AColumn: 1, BRow: to - from, Alpha: -1, Lower: true}
				update.Run(a[first*n+first:], a[first*n+lo:], panel[from*width:])
				return nil
			})
		}
		if err != nil {
			return false, err
		}
	}
	return true, nil
}

// solveBlock multiplies a rows x width block by inverse(L') from the right, and keeps its transpose.
func solveBlock(block, transposed, l []float64, rows, width, stride int) {
	for i := range rows {
		for j, v := range block[i*stride:][:width] {
			transposed[j*rows+i] = v
		}
	}
	SolveLower(l, transposed, width, rows)
	for i := range rows {
		for j := range width {
			block[i*stride+j] = transposed[j*rows+i]
		}
	}
}
