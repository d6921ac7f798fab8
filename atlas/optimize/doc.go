// Package optimize minimises a cost over any atlas, given its ambient gradient.
//
// [Minimize] and [CheckGradient] call Go functions. Beneath them, a [Minimizer]
// and a [GradientChecker] never call anything: they ask for one value at a time
// and wait to be told it, so a host language can evaluate its own functions with
// no Go frame beneath them. Each belongs to one goroutine at a time.
//
// Points stay on the atlas's surface and within its data. No rule depends on the
// units of the cost or of the points.
package optimize
