// Package must lets a test take a value from a call that should not fail.
package must

// Get returns the value, or panics with the error.
func Get[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
