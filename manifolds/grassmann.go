package manifolds

import (
	"math/rand/v2"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/manifolds/internal/subspace"
)

const (
	maxGrassmannRank   = 512
	maxGrassmannValues = 1 << 22
)

// Grassmann is Gr(n, k), the manifold of k-dimensional subspaces of R^n.
//
// A point is any n x k matrix of full rank, stored by rows, and stands for the
// span of its columns. A tangent vector is an n x k matrix orthogonal to the
// point, and belongs to the point's nearest orthonormal basis. The distance is
// the length of the vector of principal angles.
type Grassmann struct {
	n, k   int
	charts chartNumbers
}

// NewGrassmann returns Gr(n, k).
func NewGrassmann(n, k int) (*Grassmann, error) {
	if k < 1 || k >= n {
		return nil, check.Errorf("n is %d and k is %d; pass the space's dimension n and the subspaces' k, with 0 < k < n", n, k)
	}
	if k > maxGrassmannRank || n > maxGrassmannValues/k {
		return nil, check.Errorf("n is %d and k is %d; keep k at most %d and n k at most %d", n, k, maxGrassmannRank, maxGrassmannValues)
	}
	return &Grassmann{n, k, newChartNumbers(n, k)}, nil
}

// Shape returns n and k.
func (g *Grassmann) Shape() (n, k int) { return g.n, g.k }

// Dim returns (n - k) k.
func (g *Grassmann) Dim() int { return (g.n - g.k) * g.k }

// AmbientDim returns n k.
func (g *Grassmann) AmbientDim() int { return g.n * g.k }

func (g *Grassmann) newBasis() []float64 { return make([]float64, g.n*g.k) }

// NewFormulas returns an evaluator of the closed forms, each of which costs O(n k^2).
func (g *Grassmann) NewFormulas() atlas.Formulas { return g.newFormulas() }

func (g *Grassmann) newFormulas() *grassmannFormulas {
	return &grassmannFormulas{g, subspace.New(g.n, g.k), g.newBasis(), g.newBasis(), g.newBasis()}
}

type grassmannFormulas struct {
	g       *Grassmann
	work    *subspace.Workspace
	x, y, v []float64
}

func rankError(name string, row, k int) error {
	return check.Errorf("%s at row %v has rank below %d, so it spans too small a subspace; pass a basis with independent columns",
		name, check.Index(row), k)
}

func (f *grassmannFormulas) Validate(name string, row int, x []float64) error {
	if copy(f.x, x); !f.work.Orthonormalize(f.x) {
		return rankError(name, row, f.g.k)
	}
	return nil
}

func (f *grassmannFormulas) Project(dst, x []float64) { f.work.Polar(dst, x) }

func (f *grassmannFormulas) Tangent(dst, x, v []float64) {
	f.work.Polar(f.x, x)
	f.work.Tangent(dst, f.x, v)
}

func (f *grassmannFormulas) Retract(dst, x, v []float64) {
	f.Tangent(f.v, x, v)
	f.work.Retract(dst, f.x, f.v)
}

func (f *grassmannFormulas) Exp(dst, x, v []float64) {
	f.Tangent(f.v, x, v)
	f.work.Exp(dst, f.x, f.v)
}

func (f *grassmannFormulas) Log(dst, x, y []float64) {
	f.work.Polar(f.x, x)
	f.work.Polar(f.y, y)
	f.work.Log(dst, f.x, f.y)
}

func (f *grassmannFormulas) Distance(x, y []float64) float64 {
	f.Log(f.v, x, y)
	return dense.Norm(f.v)
}

func (f *grassmannFormulas) Transport(dst, x, y, v []float64) {
	f.Tangent(f.v, x, v)
	f.work.Polar(f.y, y)
	f.work.Transport(dst, f.x, f.y, f.v)
}

func (f *grassmannFormulas) Sample(dst []float64, random *rand.Rand) {
	for i := range dst {
		dst[i] = random.NormFloat64()
	}
	f.work.Orthonormalize(dst)
}

func (f *grassmannFormulas) SectionalCurvature(_, u, v []float64) float64 {
	return f.work.Curvature(u, v)
}

// ScalarCurvature uses that the Ricci curvature is n - 2 in every direction.
func (f *grassmannFormulas) ScalarCurvature([]float64) float64 {
	return float64(f.g.Dim()) * float64(f.g.n-2)
}
