// Package monomial evaluates the monomials of several variables and their derivatives.
//
// Terms are ordered by degree (1, then u[0] ... u[d-1], then the quadratics and
// so on), so the basis of a lower degree is a prefix of that of a higher one.
package monomial

import "atlaslearn/internal/simd"

// Count returns the number of monomials of at most the given degree.
func Count(dim, degree int) int {
	count := 1
	for k := 1; k <= degree; k++ {
		count = count * (dim + k) / k
	}
	return count
}

// Basis is the monomials up to some degree. Each method takes the number of
// terms from its arguments' lengths.
type Basis struct {
	dim int
	// Term t is term parent[t] times u[variable[t]].
	parent, variable []int
	// The derivative of term t by u[a] is power[a][t] times term lower[a][t].
	lower [][]int
	power [][]float64
}

// New returns the basis of the given degree.
func New(dim, degree int) *Basis {
	count := Count(dim, degree)
	b := &Basis{dim: dim, parent: []int{0}, variable: []int{0}}
	exponents := [][]byte{make([]byte, dim)}
	position := map[string]int{string(exponents[0]): 0}
	for t := 0; len(exponents) < count; t++ {
		for a := b.variable[t]; a < dim; a++ {
			next := append([]byte(nil), exponents[t]...)
			next[a]++
			position[string(next)] = len(exponents)
			exponents = append(exponents, next)
			b.parent, b.variable = append(b.parent, t), append(b.variable, a)
		}
	}
	for a := range dim {
		lower, power := make([]int, count), make([]float64, count)
		for t, e := range exponents {
			if e[a] > 0 {
				power[t] = float64(e[a])
				e[a]--
				lower[t] = position[string(e)]
				e[a]++
			}
		}
		b.lower, b.power = append(b.lower, lower), append(b.power, power)
	}
	return b
}

// Values writes the first len(dst) monomials of u.
func (b *Basis) Values(dst, u []float64) {
	parent, variable := b.parent[:len(dst)], b.variable[:len(dst)]
	dst[0] = 1
	for t := 1; t < len(dst); t++ {
		dst[t] = dst[parent[t]] * u[variable[t]]
	}
}

// Derivative writes scale times the derivative by u[a] of the terms in values,
// which may themselves be derivatives.
func (b *Basis) Derivative(dst, values []float64, a int, scale float64) {
	lower, power := b.lower[a][:len(dst)], b.power[a][:len(dst)]
	for t := range dst {
		dst[t] = scale * power[t] * values[lower[t]]
	}
}

// Columns writes the terms [from, to) for m points at once: row t of dst, which
// has m columns, is its parent's row times a row of the d x m matrix u.
// Row 0 is the caller's, and scales all the others.
func (b *Basis) Columns(dst, u []float64, from, to, m int) {
	for t := max(from, 1); t < to; t++ {
		simd.Times(dst[t*m:(t+1)*m], dst[b.parent[t]*m:][:m], u[b.variable[t]*m:][:m])
	}
}

// CountOfDegree returns the number of monomials of exactly that degree.
func CountOfDegree(dim, degree int) int {
	if degree == 0 {
		return 1
	}
	return Count(dim, degree) - Count(dim, degree-1)
}
