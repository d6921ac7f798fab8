// Package atlas describes a manifold as overlapping charts, and moves over it.
//
// An [Atlas] is immutable and safe for concurrent use. Each goroutine evaluates
// it through its own [Charts] (chart coordinates) or [Cursor] (ambient points).
// Both write into their arguments and neither checks them. The functions that
// take a context are the checked, batched and threaded forms: each takes one
// point or vector a row, and broadcasts an argument of one row.
//
// Matrices are flat and row-major. Inputs are never changed or kept.
package atlas
