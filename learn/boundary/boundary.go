package boundary

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
)

// maxClassPoints is the most points of a class that shape its flow; a larger class is sampled.
const maxClassPoints = 10_000

// Options steer Fit. A zero field takes its default.
type Options struct {
	// Bandwidth is the radius of the ball whose points steer a flow. By default
	// each class gets its own, from its shape.
	Bandwidth float64 `json:"bandwidth"`
	// Seed fixes the samples of the surface and of large classes.
	Seed uint64 `json:"seed"`
}

// Boundary is a principal boundary, and the classifier that it defines.
type Boundary struct {
	net       *net
	separator *separator
	curves    *field
}

// Fit finds the principal boundary between the classes a and b, each projected onto the atlas.
func Fit(ctx context.Context, surface atlas.Atlas, a, b atlas.Points, options Options) (*Boundary, error) {
	if err := checkSurface(surface); err != nil {
		return nil, err
	}
	if !(options.Bandwidth >= 0 && options.Bandwidth <= check.MaxMagnitude) {
		return nil, check.Errorf("bandwidth is %v; pass a positive length, or leave it to be chosen", options.Bandwidth)
	}
	var f fitter
	for class, arg := range []batch.Arg{{Name: "X_a", Source: a}, {Name: "X_b", Source: b}} {
		points, err := projectClass(ctx, surface, arg, options.Seed)
		if err != nil {
			return nil, err
		}
		f.kernels[class] = newKernel(points)
	}
	nodes, err := evenSample(ctx, surface, options.Seed)
	if err != nil {
		return nil, err
	}
	f.net = newNet(surface, nodes)
	if f.graph, err = f.net.link(ctx); err != nil {
		return nil, err
	}
	separator, err := f.best(ctx, options.Bandwidth)
	if err != nil {
		return nil, err
	}
	curves, err := separator.contours(ctx, f.net, f.graph)
	if err != nil {
		return nil, err
	}
	field, err := f.graph.spread(ctx, curves)
	if err != nil {
		return nil, err
	}
	return &Boundary{f.net, separator, field}, nil
}

func checkSurface(a atlas.Atlas) error {
	if a.Dim() != 2 {
		return check.Errorf("a principal boundary is a curve on a surface, but the atlas has dimension %d; learn it with dim=2", a.Dim())
	}
	if closed, ok := a.(atlas.ClosedForm); ok && !isEmbedded(a, closed.NewFormulas()) {
		return check.Errorf("a principal boundary needs one ambient point for each point of the surface, " +
			"but a subspace has many bases; learn an atlas of the subspaces' projection matrices")
	}
	return nil
}

// isEmbedded tells a manifold of ambient points from one of subspaces, where x and -x are the same.
func isEmbedded(a atlas.Atlas, formulas atlas.Formulas) bool {
	x, opposite := make([]float64, a.AmbientDim()), make([]float64, a.AmbientDim())
	formulas.Sample(x, rand.New(rand.NewPCG(0, 0)))
	simd.Sub(opposite, opposite, x)
	return formulas.Distance(x, opposite) > 1e-6*dense.Norm(x)
}

// projectClass checks every point of a class, and projects at most maxClassPoints of them.
func projectClass(ctx context.Context, a atlas.Atlas, arg batch.Arg, seed uint64) (dense.Matrix, error) {
	arg.Cols = a.AmbientDim()
	loop := batch.Loop{Stage: "projecting " + arg.Name, Grain: 64, Args: []batch.Arg{arg}}
	n, err := batch.Rows(arg)
	if err != nil {
		return dense.Matrix{}, err
	}
	if n == 0 {
		return dense.Matrix{}, check.Errorf("%s has no rows; each class needs at least one point", arg.Name)
	}
	// One row from each of equal runs of rows, so that neither order nor period in the input biases the sample.
	rows, random := make([]int, min(n, maxClassPoints)), rand.New(rand.NewPCG(seed, 1))
	for i := range rows {
		lo, hi := i*n/len(rows), (i+1)*n/len(rows)
		rows[i] = lo + random.IntN(hi-lo)
	}
	points := dense.New(len(rows), arg.Cols)
	return points, loop.Each(ctx, func() func(int, [][]float64) error {
		cursor := atlas.NewCursor(a)
		return func(row int, in [][]float64) error {
			if i, chosen := slices.BinarySearch(rows, row); chosen {
				cursor.Project(in[0])
				copy(points.Row(i), cursor.Point)
			}
			return nil
		}
	})
}

// Atlas returns the surface on which the boundary lies.
func (b *Boundary) Atlas() atlas.Atlas { return b.net.atlas }

// Curves returns the pieces of the boundary, the longest first; there are none
// if the classes lie on different components. The caller must not change them.
func (b *Boundary) Curves() []Curve { return b.curves.curves }

// Flows returns the pieces of each class's principal flow. The caller must not change them.
func (b *Boundary) Flows() [2][]Curve {
	return [2][]Curve{b.separator.flows[0].curves, b.separator.flows[1].curves}
}

// Bandwidths returns the radius of each class's kernel.
func (b *Boundary) Bandwidths() [2]float64 { return b.separator.bandwidths }

// TrainingError returns the share of the training points on the wrong side, each class counting half.
func (b *Boundary) TrainingError() float64 { return b.separator.errorRate }

// Warnings returns plain reasons to distrust the boundary.
func (b *Boundary) Warnings() []string {
	if b.TrainingError() <= 0.25 {
		return nil
	}
	return []string{fmt.Sprintf("the boundary puts %.0f%% of the training points on the wrong side; the classes overlap on this surface",
		100*b.TrainingError())}
}

// Predict returns the class of each point's projection: 0 for a, 1 for b.
func (b *Boundary) Predict(ctx context.Context, x atlas.Points) ([]int, error) {
	scores, err := b.measure(ctx, x, b.separator.score)
	if err != nil {
		return nil, err
	}
	classes := make([]int, len(scores))
	for i, score := range scores {
		if score > 0 {
			classes[i] = 1
		}
	}
	return classes, nil
}

// SignedDistance returns the geodesic distance from each point's projection to
// the boundary, positive exactly where Predict gives b. It is infinite on a
// component that the boundary does not cross.
func (b *Boundary) SignedDistance(ctx context.Context, x atlas.Points) ([]float64, error) {
	return b.measure(ctx, x, func(r *ruler) float64 {
		if b.separator.score(r) > 0 {
			return max(r.distance(b.curves), math.SmallestNonzeroFloat64)
		}
		return -r.distance(b.curves)
	})
}

func (b *Boundary) measure(ctx context.Context, x atlas.Points, value func(*ruler) float64) ([]float64, error) {
	loop := batch.Loop{Stage: "classifying", Grain: 64, Args: []batch.Arg{{Name: "X", Source: x, Cols: b.net.nodes.Cols}}}
	out, err := loop.Map(ctx, 1, func() func([]float64, int, [][]float64) error {
		r := b.net.newRuler()
		return func(dst []float64, _ int, in [][]float64) error {
			r.Project(in[0])
			r.look()
			dst[0] = value(r)
			return nil
		}
	})
	return out.Data, err
}
