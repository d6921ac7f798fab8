// Package flow integrates vector fields on an atlas.
//
// A path follows the tangent part of the field over the surface of an
// [atlas.Cursor]. On a learned atlas the tangent frames only approximate that
// surface, so the path is also drawn towards it, never faster than the field
// moves; that keeps it continuous where projecting would make it jump. Near the
// data's edge the outward part of the velocity fades, and the rest is kept.
//
// [Integrate] calls a Go field from several threads. A [Stepper] runs the same
// solver, with the same results, for a field that only its caller can evaluate.
package flow
