package stats

import "math"

// KroneckerRoot returns the root of t^(d+1) = t + 1, whose inverse powers are the steps of an even sequence in the unit cube.
func KroneckerRoot(d int) float64 {
	root := 2.0
	for range 40 {
		root = math.Pow(1+root, 1/float64(d+1))
	}
	return root
}

// Kronecker writes the k-th point of that sequence, which begins at the cube's centre.
func Kronecker(dst []float64, root float64, k int) {
	step := 1.0
	for a := range dst {
		step /= root
		_, dst[a] = math.Modf(0.5 + float64(k)*step)
	}
}
