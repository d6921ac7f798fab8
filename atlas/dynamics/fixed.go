package dynamics

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"atlaslearn/atlas"
	"atlaslearn/atlas/flow"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// Stability is how paths behave near a fixed point.
type Stability int

const (
	// Attractor draws paths in along every direction.
	Attractor Stability = iota
	// Saddle draws them in along some and drives them off along others.
	Saddle
	// Repeller drives them off along every direction.
	Repeller
	// Neutral does neither along some direction, as at the centre of a rotation.
	Neutral
)

func (s Stability) String() string {
	return [...]string{"attractor", "saddle", "repeller", "neutral"}[s]
}

// FixedPoint is a zero of a field's tangent part.
type FixedPoint struct {
	Point     []float64
	Stability Stability
	// Eigenvalues are those of the derivative in the tangent space, by falling real part.
	Eigenvalues []complex128
	// Held marks an attractor of the flow among soft charts where the field does not vanish, but
	// points past the last cells. Its eigenvalues are those of the flow that the data holds.
	Held  bool
	scale float64
}

const (
	// A search begins at each mark that is slower than all but one of its seedNeighbors nearest.
	seedNeighbors = 6
	newtonRounds  = 60
	// It has found a zero if Newton's step, in scales, falls to foundStep. A field that only fades keeps its step long.
	foundStep, polishedStep = 2e-3, 1e-9
	// Zeros within these shares of a scale are one. Among soft charts a zero moves with the directions that count.
	sameZero, sameSoftZero = 0.05, 0.5
	// neutralShare of the greatest eigenvalue is a real part that a fitted field cannot tell from zero.
	neutralShare = 0.01
)

// FixedPoints returns the zeros of the field's tangent part within the data, attractors first.
// Among soft charts they include the held ones; the edge of a thin surface gives none.
func FixedPoints(ctx context.Context, a atlas.Atlas, field flow.Field) ([]FixedPoint, error) {
	_, marks, err := survey(ctx, a, field)
	if err != nil {
		return nil, err
	}
	spots, err := landAll(ctx, a, field, marks)
	if err != nil {
		return nil, err
	}
	links, err := knn.Linked(ctx, marks, seedNeighbors)
	if err != nil {
		return nil, err
	}
	zeros := make([]*FixedPoint, len(spots))
	err = parallel.ForWith(ctx, len(spots), 16, func() *ground { return newGround(a, field) }, func(g *ground, lo, hi int) error {
		for i := lo; i < hi; i++ {
			near, slower := links.Neighbors(int32(i)), 0
			for _, j := range near {
				if dense.Norm(spots[j].velocity) < dense.Norm(spots[i].velocity) {
					slower++
				}
			}
			if slower <= 1 {
				zeros[i] = g.newton(spots[i])
			}
		}
		return nil
	})
	var found []FixedPoint
	for _, zero := range zeros {
		if zero != nil && !slices.ContainsFunc(found, func(p FixedPoint) bool { return dense.Distance(p.Point, zero.Point) < zero.scale }) {
			found = append(found, *zero)
		}
	}
	if err == nil && soft.Is(a) {
		var held []FixedPoint
		held, err = heldPoints(ctx, a, field, marks, found)
		found = append(found, held...)
	}
	slices.SortStableFunc(found, func(p, q FixedPoint) int { return cmp.Compare(p.Stability, q.Stability) })
	return found, err
}

// jacobian returns the derivative of the tangent velocity in the spot's own frame.
func (g *ground) jacobian(s spot) *mat.Dense {
	k := s.frame.Rows
	values := make([]float64, k*k)
	simd.MulT(values, s.frame.Data, g.derivatives(s).Data, k, len(s.point), k)
	return mat.NewDense(k, k, values)
}

// newton returns the zero that a damped search from the spot reaches, or nil.
func (g *ground) newton(s spot) *FixedPoint {
	length := math.Inf(1)
	for range newtonRounds {
		var step mat.VecDense
		if step.SolveVec(g.jacobian(s), mat.NewVecDense(s.frame.Rows, s.coordinates(s.velocity))) != nil {
			return nil
		}
		if length = step.Norm(2) / s.scale; !(length > polishedStep) {
			break
		}
		next, ok := g.descend(s, step.RawVector().Data, -min(1, 0.5/length))
		if !ok {
			break
		}
		s = next
	}
	var eigen mat.Eigen
	if !(length < foundStep) || !s.inside || !eigen.Factorize(g.jacobian(s), mat.EigenNone) {
		return nil
	}
	zero := &FixedPoint{Point: s.point, Eigenvalues: byRealPart(eigen.Values(nil)), scale: sameZero * s.scale}
	if s.soft {
		zero.scale = sameSoftZero * s.scale
	}
	zero.Stability = stabilityOf(zero.Eigenvalues)
	return zero
}

// descend halves a step until it lowers the speed.
func (g *ground) descend(s spot, step []float64, share float64) (spot, bool) {
	for range 5 {
		if next := g.land(s.moved(step, share), s.frame.Rows); dense.Norm(next.velocity) < dense.Norm(s.velocity) {
			return next, true
		}
		share /= 2
	}
	return s, false
}

func byRealPart(values []complex128) []complex128 {
	slices.SortFunc(values, func(a, b complex128) int { return cmp.Or(cmp.Compare(real(b), real(a)), cmp.Compare(imag(b), imag(a))) })
	return values
}

func stabilityOf(values []complex128) Stability {
	var margin float64
	for _, v := range values {
		margin = max(margin, neutralShare*cmplx.Abs(v))
	}
	switch greatest, least := real(values[0]), real(values[len(values)-1]); {
	case greatest < -margin:
		return Attractor
	case least > margin:
		return Repeller
	case greatest > margin && least < -margin:
		return Saddle
	default:
		return Neutral
	}
}
