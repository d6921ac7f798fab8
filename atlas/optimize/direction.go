package optimize

import "atlaslearn/internal/simd"

// lbfgsMemory is the number of steps that L-BFGS remembers.
const lbfgsMemory = 12

// secant is one accepted step, with its vectors projected to the place that it reached.
type secant struct {
	step      []float64
	change    []float64 // of the gradient
	direction []float64 // of the search
	oldNorm   float64   // of the gradient before the step
}

// steering chooses the direction of each line search.
type steering interface {
	// direct writes an ambient direction, given the step just taken, and
	// reports whether its length is an estimate of the step to take.
	direct(dst, gradient []float64, last *secant) (sized bool)
	forget()
}

type steepest struct{}

func (steepest) forget() {}

func (steepest) direct(dst, gradient []float64, _ *secant) bool {
	negate(dst, gradient)
	return false
}

// conjugate is the Polak-Ribiere rule, restarted where its factor is negative.
type conjugate struct{}

func (conjugate) forget() {}

func (conjugate) direct(dst, gradient []float64, last *secant) bool {
	negate(dst, gradient)
	simd.Axpy(max(0, simd.Dot(gradient, last.change)/(last.oldNorm*last.oldNorm)), last.direction, dst)
	return false
}

// lbfgs keeps its pairs as ambient vectors and never transports them. The
// inverse Hessian that they define is positive definite on the ambient space,
// so its projection gives descent, and near a minimum the tangent spaces agree.
type lbfgs struct {
	pairs []curvaturePair // oldest first; the capacity holds spare buffers
}

type curvaturePair struct {
	step, change []float64
	product      float64
	weight       float64
}

func newLBFGS(ambient int) *lbfgs {
	pairs := make([]curvaturePair, lbfgsMemory)
	for i := range pairs {
		pairs[i] = curvaturePair{step: make([]float64, ambient), change: make([]float64, ambient)}
	}
	return &lbfgs{pairs[:0]}
}

func (l *lbfgs) forget() { l.pairs = l.pairs[:0] }

func (l *lbfgs) remember(last *secant, product float64) {
	if len(l.pairs) == cap(l.pairs) {
		oldest := l.pairs[0]
		l.pairs[copy(l.pairs, l.pairs[1:])] = oldest
	} else {
		l.pairs = l.pairs[:len(l.pairs)+1]
	}
	newest := &l.pairs[len(l.pairs)-1]
	copy(newest.step, last.step)
	copy(newest.change, last.change)
	newest.product = product
}

func (l *lbfgs) direct(dst, gradient []float64, last *secant) bool {
	negate(dst, gradient)
	product := simd.Dot(last.step, last.change)
	if !(product > 0) {
		l.forget()
		return false
	}
	l.remember(last, product)
	for i := len(l.pairs) - 1; i >= 0; i-- {
		pair := &l.pairs[i]
		pair.weight = simd.Dot(pair.step, dst) / pair.product
		simd.Axpy(-pair.weight, pair.change, dst)
	}
	simd.Scale(product/simd.Dot(last.change, last.change), dst)
	for _, pair := range l.pairs {
		simd.Axpy(pair.weight-simd.Dot(pair.change, dst)/pair.product, pair.step, dst)
	}
	return true
}

func negate(dst, v []float64) {
	for i, x := range v {
		dst[i] = -x
	}
}
