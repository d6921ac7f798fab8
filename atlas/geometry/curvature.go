package geometry

import (
	"context"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/atlas/internal/soft"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stored"
)

// minCurvatureWeight is the weight below which a chart is left out of the average.
// Such a chart is far from its data, where its second derivatives are wild.
const minCurvatureWeight = 0.02

// hiddenErrors is the size, in standard errors, of the terms that a fit can fail to notice.
const hiddenErrors = 2

// The terms past a quartic leave a residual of up to nextTerms spreads times the fourth power of
// the chart's turn in one, and second derivatives of residualBending times that over the squared spread.
const nextTerms, residualBending = 0.3, 5

// Curvature holds a curvature for each point, and its standard error from the
// fit, which is 0 on an exact atlas.
type Curvature struct {
	Value, StandardError []float64
}

// ScalarCurvature returns the scalar curvature at each row of x: d (d - 1) on the
// unit sphere, and twice the Gaussian curvature on a surface.
func (s *Solver) ScalarCurvature(ctx context.Context, x atlas.Points) (Curvature, error) {
	return s.curvature(ctx, s.arg("X", x))
}

// SectionalCurvature returns the curvature at each row of x of the plane spanned
// by the tangent parts of u and v.
func (s *Solver) SectionalCurvature(ctx context.Context, x, u, v atlas.Points) (Curvature, error) {
	if s.atlas.Dim() < 2 {
		return Curvature{}, check.Errorf("a curve has no tangent planes, and so no sectional curvature; its scalar curvature is 0")
	}
	return s.curvature(ctx, s.arg("X", x), s.vectors("U", u), s.vectors("V", v))
}

func (s *Solver) curvature(ctx context.Context, args ...batch.Arg) (Curvature, error) {
	var tally doubt.Tally
	defer report(ctx, &tally, "X")
	worker := func() rowFunc {
		b := newBender(s.atlas)
		return func(dst []float64, row int, in [][]float64) error {
			err := b.measure(dst, row, in)
			if b.dim > 1 {
				tally.Add(row, s.doubts.Near(b.cursor.Chart, b.cursor.Point))
			}
			return err
		}
	}
	d := s.atlas.Dim()
	_, known := s.atlas.NewCharts().(atlas.Curved)
	tooLarge := check.Output("learn the atlas with a lower dim, or run PCA first", 16*d*d, max(d*d, s.atlas.AmbientDim()))
	if model, ok := s.atlas.(*atlas.Model); ok && soft.Is(model) {
		worker, tooLarge = softCurvature(model), nil
	}
	if s.closed != nil {
		if _, ok := s.closed.NewFormulas().(atlas.Sectional); ok {
			worker, known, tooLarge = s.curvatureByFormula, true, nil
		}
	}
	if !known {
		return Curvature{}, check.Errorf("the atlas's charts have no second derivatives, so its curvature is unknown")
	}
	if tooLarge != nil {
		return Curvature{}, tooLarge
	}
	out, err := batch.Loop{Stage: "measuring curvature", Grain: max(1, 512/(d*d)), Args: args}.Map(ctx, 2, worker)
	if err != nil {
		return Curvature{}, err
	}
	columns := out.Transposed()
	return Curvature{columns.Row(0), columns.Row(1)}, nil
}

func (s *Solver) curvatureByFormula() rowFunc {
	f, plane := s.closed.NewFormulas(), atlas.NewMatrix(2, s.atlas.AmbientDim())
	sectional, _ := f.(atlas.Sectional)
	return func(dst []float64, row int, in [][]float64) error {
		if err := f.Validate("X", row, in[0]); err != nil {
			return err
		}
		if len(in) == 1 {
			dst[0] = sectional.ScalarCurvature(in[0])
			return nil
		}
		err := spanPlane(plane, in[1:], row, func(dst, v []float64) { f.Tangent(dst, in[0], v) })
		if err == nil {
			dst[0] = sectional.SectionalCurvature(in[0], plane.Row(0), plane.Row(1))
		}
		return err
	}
}

// spanPlane writes an orthonormal basis of the plane of two vectors' tangent parts.
func spanPlane(plane atlas.Matrix, vectors [][]float64, row int, tangent func(dst, v []float64)) error {
	for i, v := range vectors {
		tangent(plane.Row(i), v)
		if i == 1 {
			simd.Axpy(-simd.Dot(plane.Row(0), plane.Row(1)), plane.Row(0), plane.Row(1))
		}
		if !(dense.Norm(plane.Row(i)) > 1e-10*dense.Norm(v)) {
			return check.Errorf("the tangent parts of U and V at row %v span no plane; pass two independent tangent vectors", check.Index(row))
		}
		setLength(plane.Row(i), 1)
	}
	return nil
}

// bender measures curvature by the Gauss equation, for one goroutine. For the
// orthonormal vectors e of a plane, or of the whole tangent space, the sum of
// the sectional curvatures of their ordered pairs is
//
//	|sum over a of II(e_a, e_a)|^2 - sum over a, b of |II(e_a, e_b)|^2,
//
// where the second fundamental form II is the normal part of a chart's Hessian.
// That is a quadratic form h' Q h in the Hessian, so the fit's covariance C
// gives both its bias, the trace of Q C, and its variance.
type bender struct {
	cursor                    *atlas.Cursor
	charts                    []stored.Chart // of a learned atlas
	dim                       int
	home, xi                  []float64
	plane                     atlas.Matrix
	frame, metric             []float64 // the chart's orthonormal frame, and the Cholesky factor of its metric
	basis, projector          []float64 // the vectors e in coordinates, and the sum of their outer products
	hessian, along, image     []float64 // d*d rows each
	covariance, product, half []float64
}

func newBender(a atlas.Atlas) *bender {
	d, ambient := a.Dim(), a.AmbientDim()
	floats := func(n int) []float64 { return make([]float64, n) }
	var charts []stored.Chart
	if model, ok := a.(*atlas.Model); ok {
		charts = model.Stored().Charts
	}
	return &bender{
		charts: charts,
		cursor: atlas.NewCursor(a), dim: d, home: floats(d), xi: floats(d), plane: atlas.NewMatrix(2, ambient),
		frame: floats(d * ambient), metric: floats(d * d), basis: floats(d * d), projector: floats(d * d),
		hessian: floats(d * d * ambient), along: floats(d * d * d), image: floats(d * d * ambient),
		covariance: floats(d * d * d * d), product: floats(d * d * max(d*d, ambient)), half: floats(d * d * max(d*d, ambient)),
	}
}

// measure averages the curvature of the charts that make up the surface. They
// share points, so their errors are taken to go together.
func (b *bender) measure(dst []float64, row int, in [][]float64) error {
	c, sectional := b.cursor, len(in) > 1
	if b.dim < 2 {
		return nil
	}
	c.Project(in[0])
	if sectional {
		if err := spanPlane(b.plane, in[1:], row, c.Tangent); err != nil {
			return err
		}
	}
	home, total := c.Charts.Locate(b.home, c.Point), 0.0
	members, weights := c.Members()
	for i, chart := range members {
		weight := weights[i] - minCurvatureWeight
		if weight <= 0 {
			continue
		}
		if c.Charts.Transition(b.xi, home, chart, b.home); b.prepare(chart, sectional) {
			value, standardError := b.gauss(chart)
			standardError = math.Hypot(standardError, b.truncation(chart, value, standardError, sectional))
			dst[0], dst[1], total = dst[0]+weight*value, dst[1]+weight*standardError, total+weight
		}
	}
	if total == 0 {
		return check.Errorf("the atlas is degenerate at row %v of X, and has no curvature there; see its report", check.Index(row))
	}
	if sectional {
		total *= 2
	}
	simd.Scale(1/total, dst)
	return nil
}

// prepare finds the chart's frame, and the projector on the plane or tangent space in its coordinates.
func (b *bender) prepare(chart int, sectional bool) bool {
	d, ambient, count := b.dim, b.plane.Cols, b.dim
	b.cursor.Charts.Jacobian(b.frame, chart, b.xi)
	simd.MulT(b.metric, b.frame, b.frame, d, ambient, d)
	if !dense.Cholesky(b.metric, d) {
		return false
	}
	dense.SolveLower(b.metric, b.frame, d, ambient)
	setIdentity(b.basis, d)
	if sectional {
		count = 2
		if simd.MulT(b.basis, b.plane.Data, b.frame, 2, ambient, d); !dense.Orthonormalize(b.basis, 2, d) {
			return false
		}
	}
	for i := range count {
		dense.SolveUpper(b.metric, b.basis[i*d:(i+1)*d], d, 1)
	}
	clear(b.projector)
	simd.TMulAdd(b.projector, b.basis, b.basis, d, count, d)
	return true
}

// form applies Q to each of the columns of h, which are symmetric d x d
// matrices H: with P the projector, Q H = trace(P H) P - P H P.
func (b *bender) form(dst, h []float64, cols int) {
	d, block := b.dim, b.dim*cols
	simd.Mul(b.half[:d*block], b.projector, h, d, d, block)
	for a := range d {
		simd.Mul(dst[a*block:(a+1)*block], b.projector, b.half[a*block:(a+1)*block], d, d, cols)
	}
	simd.Scale(-1, dst[:d*block])
	simd.Mul(b.half[:cols], b.projector, h, 1, d*d, cols)
	simd.MulAdd(dst[:d*block], b.projector, b.half[:cols], d*d, 1, cols)
}

func (b *bender) gauss(chart int) (value, standardError float64) {
	d, ambient, pairs := b.dim, b.plane.Cols, b.dim*b.dim
	curved, _ := b.cursor.Charts.(atlas.Curved)
	curved.Hessian(b.hessian, chart, b.xi)
	simd.MulT(b.along, b.hessian, b.frame, pairs, ambient, d)
	simd.Scale(-1, b.along)
	simd.MulAdd(b.hessian, b.along, b.frame, pairs, d, ambient)
	b.form(b.image, b.hessian, ambient)
	value = simd.Dot(b.image, b.hessian)
	uncertain, ok := b.cursor.Charts.(atlas.Uncertain)
	if !ok {
		return value, 0
	}
	directions := max(1, uncertain.HessianCovariance(b.covariance, chart, b.xi))
	simd.Mul(b.product[:pairs*ambient], b.covariance, b.image, pairs, pairs, ambient)
	linear := 4 * simd.Dot(b.image, b.product[:pairs*ambient])
	b.form(b.product, b.covariance, pairs)
	quadratic := 0.0
	for i := range pairs {
		value -= b.product[i*pairs+i]
		for j := range pairs {
			quadratic += 2 * b.product[i*pairs+j] * b.product[j*pairs+i]
		}
	}
	// The fitted Hessian holds the noise too, which adds twice the quadratic term to the linear one.
	standardError = math.Sqrt((max(0, linear-2*quadratic) + max(0, quadratic)) / directions)
	// Shrinking helps the fit to predict, but would bias the curvature towards zero.
	if kept := 1 - uncertain.Damping(chart); kept > 0 {
		value, standardError = value/(kept*kept), standardError/(kept*kept)
	}
	return value, standardError
}

// truncation returns the error from the terms past a chart's degree, after gauss.
func (b *bender) truncation(chart int, value, fromNoise float64, sectional bool) float64 {
	if b.charts == nil {
		return 0
	}
	c, planes := &b.charts[chart], float64(b.dim*(b.dim-1))
	if sectional {
		planes = 2
	}
	// On clean data they are all of its residual, and unlike noise do not average out. They are at most what its bending suggests.
	radius := dense.Norm(c.Spread)
	spread := radius / math.Sqrt(float64(b.dim))
	residual := min(c.Noise, nextTerms*spread*math.Pow(dense.Norm(b.hessian)*spread, 4))
	beyond := 2 * dense.Norm(b.image) * residualBending * residual / (spread * spread)
	if c.Degree >= 4 {
		return beyond
	}
	// Quartic terms that the noise hid change a curvature K by about K^2 r^2, but by no more than could have been hidden.
	return max(beyond, min(hiddenErrors*fromNoise, value*value*radius*radius/planes))
}
