package dense

// Resize returns a buffer of n values with arbitrary contents.
func Resize[T any](buffer *[]T, n int) []T {
	if cap(*buffer) < n {
		*buffer = make([]T, n, n+n/2)
	}
	*buffer = (*buffer)[:n]
	return *buffer
}

// Gather returns the values at some positions.
func Gather[T any, Index int | int32](values []T, at []Index) []T {
	out := make([]T, len(at))
	for i, j := range at {
		out[i] = values[j]
	}
	return out
}
