// Package stats holds order statistics in linear time, which gonum's sorted
// forms are not, and a hash for seeds.
package stats

// Select reorders x so that x[k] is its k-th smallest value, with no larger one
// before it and no smaller one after, and returns that value.
func Select(x []float64, k int) float64 {
	for lo, hi := 0, len(x)-1; lo < hi; {
		pivot := max(min(x[lo], x[hi]), min(max(x[lo], x[hi]), x[(lo+hi)/2]))
		i, j := lo, hi
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for x[j] > pivot {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case k <= j:
			hi = j
		case k >= i:
			lo = i
		default:
			return x[k]
		}
	}
	return x[k]
}

// Quantile returns the value that the given share of x lies below. It reorders x.
func Quantile(x []float64, share float64) float64 {
	return Select(x, min(len(x)-1, int(share*float64(len(x)))))
}

// Median returns the upper median of x, which it reorders.
func Median(x []float64) float64 { return Quantile(x, 0.5) }
