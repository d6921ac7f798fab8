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

// Groups lists the positions that bear each of k labels.
func Groups(labels []int32, k int) [][]int32 {
	members, sizes, room := make([][]int32, k), make([]int, k), make([]int32, len(labels))
	for _, label := range labels {
		sizes[label]++
	}
	for label, size := range sizes {
		members[label], room = room[:0:size], room[size:]
	}
	for i, label := range labels {
		members[label] = append(members[label], int32(i))
	}
	return members
}
