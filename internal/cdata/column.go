package cdata

// Column returns a matrix of one column without a copy, if it is stored as consecutive values of the type T.
func Column[T int32 | int64 | float32 | float64](m *Matrix) ([]T, bool) {
	var format string
	switch any(T(0)).(type) {
	case int32:
		format = "i"
	case int64:
		format = "l"
	case float32:
		format = "f"
	case float64:
		format = "g"
	}
	r, ok := m.whole(format)
	if !ok || m.cols != 1 {
		return nil, m.rows == 0
	}
	return view[T](r.data, r.offset, m.rows), true
}
