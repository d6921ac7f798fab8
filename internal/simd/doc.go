// Package simd holds the vector kernels. Matrices are flat and row-major, and
// a result never overlaps an input unless the kernel says so. Any size may be
// zero, and a slice that is too short causes a panic.
//
// Each kernel has a twin in Go, a NEON body on arm64, and on amd64 one assembly body that
// is built twice, for AVX2 with FMA and for AVX-512. The best level that the processor has
// is used, unless ATLASLEARN_SIMD=go|avx2|avx512 or the build tag noasm caps it.
//
// Levels round differently. Within a level, a row of a product has the same
// bytes whatever other rows are computed with it.
package simd
