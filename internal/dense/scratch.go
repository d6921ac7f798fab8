package dense

// Resize returns a buffer of n values with arbitrary contents.
func Resize[T any](buffer *[]T, n int) []T {
	if cap(*buffer) < n {
		*buffer = make([]T, n, n+n/2)
	}
	*buffer = (*buffer)[:n]
	return *buffer
}
