package manifolds

import (
	"context"
	"math"
	"math/rand/v2"

	"atlaslearn/atlas"
	"atlaslearn/internal/batch"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

// grain returns the number of points that make about a millisecond of work.
func (g *Grassmann) grain() int { return max(1, 1<<18/(g.n*g.k*(g.k+16))) }

// IdentifyChart returns, for each row of x, the centre of an Ehresmann chart in
// which its coordinates are at most 1: a basis of k coordinate axes, for [Grassmann.Ingest].
func (g *Grassmann) IdentifyChart(ctx context.Context, x atlas.Points) (atlas.Matrix, error) {
	loop := batch.Loop{Stage: "identifying charts", Grain: g.grain(), Args: []batch.Arg{{Name: "X", Source: x, Cols: g.AmbientDim()}}}
	return loop.Map(ctx, g.AmbientDim(), func() func([]float64, int, [][]float64) error {
		f, pivots := g.newFormulas(), make([]int, g.k)
		return func(dst []float64, row int, in [][]float64) error {
			if !f.work.Polar(f.x, in[0]) {
				return rankError("X", row, g.k)
			}
			f.work.Pivots(pivots, f.x)
			for j, pivot := range pivots {
				dst[pivot*g.k+j] = 1
			}
			return nil
		}
	})
}

// Ingest returns the coordinates of each row of x in the chart centred at any
// point C: the tangent vector X inverse(C'X) - C. [atlas.Retract] from C undoes it.
func (g *Grassmann) Ingest(ctx context.Context, center, x atlas.Points) (atlas.Matrix, error) {
	size := g.AmbientDim()
	loop := batch.Loop{Stage: "ingesting", Grain: g.grain(), Args: []batch.Arg{
		{Name: "center", Source: center, Cols: size}, {Name: "X", Source: x, Cols: size},
	}}
	return loop.Map(ctx, size, func() func([]float64, int, [][]float64) error {
		f := g.newFormulas()
		return func(dst []float64, row int, in [][]float64) error {
			if !f.work.Polar(f.x, in[0]) {
				return rankError("center", row, g.k)
			}
			if copy(f.y, in[1]); !f.work.Orthonormalize(f.y) {
				return rankError("X", row, g.k)
			}
			if !(f.work.Ingest(dst, f.x, f.y) < 1e14) {
				return check.Errorf("X at row %v is at a right angle to center, and so outside its chart; choose another center, or use log", check.Index(row))
			}
			return nil
		}
	})
}

// PowerOptions are the options of [Grassmann.GeodesicPower].
type PowerOptions struct {
	// Power is the exponent p: the larger, the tighter the samples.
	Power float64 `json:"p"`
	// Scaling is "default", which divides distances by the manifold's diameter,
	// (pi/2) sqrt(min(k, n-k)), or "paper", which has max for min and gives far tighter samples.
	Scaling string `json:"scaling"`
	Seed    uint64 `json:"seed"`
}

// DefaultPowerOptions returns the defaults of [Grassmann.GeodesicPower].
func DefaultPowerOptions() PowerOptions { return PowerOptions{Power: 2, Scaling: "default"} }

// GeodesicPower draws count points of the geodesic power distribution, whose mean is center.
// Each is a uniform point at some distance d, pulled in to the distance d (d / diameter)^p.
func (g *Grassmann) GeodesicPower(ctx context.Context, center []float64, count int, options PowerOptions) (atlas.Matrix, error) {
	size, rank := g.AmbientDim(), min(g.k, g.n-g.k)
	switch options.Scaling {
	case "", "default":
	case "paper":
		rank = g.n - rank
	default:
		return atlas.Matrix{}, check.Errorf(`scaling is %q; use "default" or "paper"`, options.Scaling)
	}
	switch {
	case !(options.Power > 0):
		return atlas.Matrix{}, check.Errorf("p is %v; pass a positive exponent, such as 2", options.Power)
	case count < 0:
		return atlas.Matrix{}, check.Errorf("n is %d; pass the number of samples", count)
	case len(center) != size:
		return atlas.Matrix{}, check.Errorf("center has %d values; pass one basis of %d x %d", len(center), g.n, g.k)
	}
	if err := check.Finite("center", center, size, 0); err != nil {
		return atlas.Matrix{}, err
	}
	if err := check.Output("draw fewer samples at a time", count, size); err != nil {
		return atlas.Matrix{}, err
	}
	basis := g.newBasis()
	if !g.newFormulas().work.Polar(basis, center) {
		return atlas.Matrix{}, rankError("center", 0, g.k)
	}
	samples, diameter := dense.New(count, size), math.Pi/2*math.Sqrt(float64(rank))
	advance := parallel.Stage(ctx, "sampling", count)
	err := parallel.ForWith(ctx, count, g.grain(), g.newFormulas, func(f *grassmannFormulas, lo, hi int) error {
		var source rand.PCG
		random := rand.New(&source)
		for row := lo; row < hi; row++ {
			// The constant keeps these streams apart from those of a centre drawn with the same seed.
			source.Seed(options.Seed^0x6a09e667f3bcc908, uint64(row)*0x9e3779b97f4a7c15)
			f.Sample(f.y, random)
			f.work.Log(f.v, basis, f.y)
			simd.Scale(math.Pow(min(1, dense.Norm(f.v)/diameter), options.Power), f.v)
			f.work.Exp(samples.Row(row), basis, f.v)
		}
		advance(hi - lo)
		return nil
	})
	if err != nil {
		return atlas.Matrix{}, err
	}
	return samples, nil
}
