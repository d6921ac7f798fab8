package calculus

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/simd"
	"atlaslearn/learn/internal/galerkin"
)

const (
	defaultModes, maxModes = 10, 300
	// A quadratic patch resolves about a quarter of a mode to 0.1%.
	patchesPerMode = 4
	// thinPrior, against priorCells, only ties down what a dense quadrature leaves free.
	thinPrior = 1e-4
)

// SpectrumOptions configures a spectrum. The zero value gives the defaults.
type SpectrumOptions struct {
	// Count is the number of eigenfunctions; the default is 10.
	Count int `json:"n"`
	// Measure is "volume", the default, for the Laplace-Beltrami operator, or "data" for diffusion
	// in the data's density. Soft charts have no volume, and take the data's measure for it.
	Measure string `json:"measure"`
	Seed    uint64 `json:"seed"`
}

type spectrum struct {
	pass
	count int
}

func newSpectrum(ctx context.Context, a atlas.Atlas, o SpectrumOptions) (s *spectrum, err error) {
	if o.Count < 0 || o.Count > maxModes {
		return nil, check.Errorf("n is %d; ask for 1 to %d eigenfunctions", o.Count, maxModes)
	}
	if o.Measure != "" && o.Measure != "volume" && o.Measure != "data" {
		return nil, check.Errorf(`measure is %q; use "volume" or "data"`, o.Measure)
	}
	s = &spectrum{count: cmp.Or(o.Count, defaultModes)}
	patches := patchesPerMode * s.count
	if model, ok := a.(*atlas.Model); ok && model.Stored().NumSoft > 0 {
		patches = s.count
	}
	s.pass, err = newPass(ctx, a, oneLayout, patches, 0, o.Seed)
	return s, err
}

// Eigenfunctions returns the first eigenfunctions of the Laplacian, each with a mean square of 1, from the atlas alone.
// Their eigenvalues rise from 0, once for each component. At an edge their slope across it is 0.
func Eigenfunctions(ctx context.Context, a atlas.Atlas, options SpectrumOptions) (*Function, error) {
	s, err := newSpectrum(ctx, a, options)
	if err != nil {
		return nil, err
	}
	quadrature := s.support.Data(options.Seed)
	if options.Measure != "data" && !s.support.Soft() {
		if quadrature, err = s.support.Volume(ctx, s.Bases[0].Size()); err != nil {
			return nil, err
		}
	}
	mass, stiffness, err := s.geometry(ctx, quadrature)
	if err != nil {
		return nil, err
	}
	return s.modes(ctx, mass, stiffness, floats.Sum(s.support.Masses), slices.Repeat([]int32{1}, numComponents(s.Model)))
}

// NewSpectrum returns the problem of [Eigenfunctions] for diffusion in the density of a cloud.
func NewSpectrum(ctx context.Context, a atlas.Atlas, options SpectrumOptions) (Problem[*Function], error) {
	if options.Measure == "volume" {
		return nil, check.Errorf(`measure is "volume", which needs no points; leave X out, or use "data"`)
	}
	s, err := newSpectrum(ctx, a, options)
	if err != nil {
		return nil, err
	}
	s.Shape, s.NewTerm = galerkin.Shape{Matrices: 2, Numbers: numComponents(s.Model)}, stateless(s.addDiffusion)
	return s, nil
}

// addDiffusion sums the mass and stiffness matrices, and counts the points of each component.
func (p *pass) addDiffusion(l *galerkin.Lane, at *galerkin.Place, _ int, _ []float64) {
	l.At(at, true)
	l.AddMass(0, 1)
	l.AddStiffness(1, 1, nil, nil)
	l.Numbers[p.Model.Component(at.Chart)]++
}

func (s *spectrum) Sums(ctx context.Context, block, _ atlas.Points, firstRow int) ([]float64, error) {
	return s.Sum(ctx, block, nil, firstRow)
}

func (s *spectrum) Solve(ctx context.Context, sums []float64) (*Function, error) {
	views, err := s.views(sums)
	if err != nil {
		return nil, err
	}
	zero, cells := dense.New(views[0].Matrices[0].Dims()), floats.Sum(views[0].Numbers)
	if !(cells > 0) {
		return nil, galerkin.ErrSingular
	}
	mass, stiffness := galerkin.Mix(zero, 1/cells, views[0].Matrices[0]), galerkin.Mix(zero, 1/cells, views[0].Matrices[1])
	return s.modes(ctx, mass, stiffness, cells, positive(views[0].Numbers))
}

// prior returns the weight of a basis's prior, in cells.
func (p *pass) prior() float64 {
	if p.support.Soft() {
		return priorCells
	}
	return thinPrior * priorCells
}

// modes takes matrices whose weights sum to 1, and stand for so many cells.
func (s *spectrum) modes(ctx context.Context, mass, stiffness dense.Matrix, cells float64, known []int32) (*Function, error) {
	basis := s.Bases[0]
	values, vectors, err := galerkin.Modes(ctx, galerkin.Mix(stiffness, s.prior()/cells, basis.Prior()), mass, s.count)
	if err != nil {
		return nil, err
	}
	if most := min(len(values), max(1, basis.Size()/2)); most < s.count {
		return nil, check.Errorf("n is %d, but the atlas has points enough for only %d eigenfunctions; lower n", s.count, most)
	}
	columns := vectors.Transposed()
	for i := range values {
		// The sign is that of the first patch at which the function is clearly not 0.
		for k := 0; k < columns.Cols; k += basis.Terms() {
			if v := columns.Row(i)[k]; math.Abs(v) > 1/math.Pi {
				simd.Scale(math.Copysign(1, v), columns.Row(i))
				break
			}
		}
		if values[i] = max(0, values[i]); i < countMarks(known) {
			values[i] = 0
		}
	}
	return &Function{model: s.Model, form: &patchForm{basis, columns.Transposed(), known}, description: Description{Eigenvalues: values}}, nil
}
