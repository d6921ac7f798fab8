package geometry

import (
	"context"
	"errors"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/atlas/geometry/internal/doubt"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
)

const (
	// meanStarts points are tried as the start, judged on meanSample of the points.
	meanStarts = 32
	meanSample = 128
	meanChunks = 256
)

// Mean returns the weighted Frechet mean of the rows of x: the point with the
// least weighted sum of squared distances to them. Nil weights are equal.
//
// It descends from the best of several starts. Points that are spread all round
// a manifold may have several local means, and the result is then one of them.
func (s *Solver) Mean(ctx context.Context, x atlas.Points, weights []float64) ([]float64, error) {
	points, err := s.gather("X", x)
	if err != nil {
		return nil, err
	}
	all, err := newMasses(points.Rows, weights)
	if err != nil {
		return nil, err
	}
	// From here on all points are in the solver's own coordinates.
	narrow := *s
	narrow.span = nil
	m := &meanFinder{Solver: &narrow, points: points, tolerance: 1e-4, rounds: 40}
	if m.newCalculus, err = s.prepare(ctx, Accurate); err != nil {
		return nil, err
	}
	if s.closed != nil {
		m.formulas, m.tolerance, m.rounds = s.closed.NewFormulas(), 1e-12, 500
	} else {
		m.shooter = newShooter(s.atlas, nil)
	}
	quiet, few := WithWarnings(parallel.WithProgress(ctx, nil), nil), thin(all, meanSample)
	mean, err := m.start(quiet, all, few)
	if err == nil && len(few) < len(all) {
		mean, err = m.descend(quiet, mean, few)
	}
	if err == nil {
		mean, err = m.descend(ctx, mean, all)
	}
	if err != nil {
		return nil, err
	}
	report(ctx, m.tally, "X")
	out, err := s.widen(atlas.Matrix{Rows: 1, Cols: len(mean), Data: mean}, true, nil)
	return out.Data, err
}

// mass is a row and its share of the weight.
type mass struct {
	row    int
	weight float64
}

func newMasses(rows int, weights []float64) ([]mass, error) {
	if rows == 0 {
		return nil, check.Errorf("X has no rows; pass at least one point")
	}
	if weights == nil {
		weights = slices.Repeat([]float64{1}, rows)
	}
	if len(weights) != rows {
		return nil, check.Errorf("weights has %d values, but X has %d rows; pass one weight a row", len(weights), rows)
	}
	total := 0.0
	for row, weight := range weights {
		if !(weight >= 0 && weight <= check.MaxMagnitude) {
			return nil, check.Errorf("weights has %v at row %v; pass finite weights that are not negative", weight, check.Index(row))
		}
		total += weight
	}
	if total == 0 {
		return nil, check.Errorf("weights are all zero; give some point a positive weight")
	}
	masses := make([]mass, 0, rows)
	for row, weight := range weights {
		if weight > 0 {
			masses = append(masses, mass{row, weight / total})
		}
	}
	return masses, nil
}

// thin returns at most count masses that stand for all, at even steps of their cumulative weight.
func thin(masses []mass, count int) []mass {
	if len(masses) <= count {
		return masses
	}
	var few []mass
	passed := 0.5
	for _, m := range masses {
		passed += m.weight * float64(count)
		if whole := math.Floor(passed); whole > 0 {
			few, passed = append(few, mass{m.row, whole / float64(count)}), passed-whole
		}
	}
	return few
}

type meanFinder struct {
	*Solver
	points      atlas.Matrix
	newCalculus func() calculus
	formulas    atlas.Formulas // either this
	shooter     *shooter       // or this
	tolerance   float64
	rounds      int
	tally       *doubt.Tally // of the last pull
}

// exp returns the end of the step v from the projection of x.
func (m *meanFinder) exp(ctx context.Context, x, v []float64) (end []float64, err error) {
	end = make([]float64, len(x))
	if m.formulas != nil {
		m.formulas.Exp(end, x, v)
		return end, nil
	}
	metEdge, err := m.shooter.exp(ctx, end, x, v, 0)
	if metEdge {
		// The rest of the step slides along the edge, where the mean may lie.
		c, rest := m.shooter.cursor, slices.Clone(v)
		setLength(rest, max(0, min(c.Scale/2, dense.Norm(v)-dense.Distance(x, end))))
		simd.Axpy(1, end, rest)
		c.Project(rest)
		copy(end, c.Point)
	}
	return end, err
}

// pull returns the weighted means of the logarithms at x, and of their squared lengths.
func (m *meanFinder) pull(ctx context.Context, x []float64, masses []mass) (mean []float64, variance float64, err error) {
	type scratch struct {
		calculus
		vector []float64
	}
	ambient := len(x)
	m.tally = new(doubt.Tally)
	grain := max(m.grain(Accurate), (len(masses)+meanChunks-1)/meanChunks)
	sums := atlas.NewMatrix((len(masses)+grain-1)/grain, ambient+1)
	advance := parallel.Stage(ctx, "averaging", len(masses))
	err = parallel.ForWith(ctx, len(masses), grain, func() scratch { return scratch{m.newCalculus(), make([]float64, ambient)} },
		func(s scratch, lo, hi int) error {
			sum := sums.Row(lo / grain)
			for _, mass := range masses[lo:hi] {
				if err := errors.Join(s.log(ctx, s.vector, x, m.points.Row(mass.row)), ctx.Err()); errors.Is(err, errApart) {
					return check.Errorf("X lies in several components of the atlas, as row %v shows, and has no mean; average each component by itself", check.Index(mass.row))
				} else if err != nil {
					return err
				}
				m.tally.Add(mass.row, s.doubted())
				simd.Axpy(mass.weight, s.vector, sum[:ambient])
				sum[ambient] += mass.weight * simd.Dot(s.vector, s.vector)
			}
			advance(hi - lo)
			return nil
		})
	total := sums.Row(0)
	for chunk := 1; chunk < sums.Rows; chunk++ {
		simd.Axpy(1, sums.Row(chunk), total)
	}
	return total[:ambient], total[ambient], err
}

// start returns the best, for the few, of some of the points and the projection of their ambient mean.
func (m *meanFinder) start(ctx context.Context, all, few []mass) ([]float64, error) {
	zero, centroid := make([]float64, m.points.Cols), make([]float64, m.points.Cols)
	for _, mass := range all {
		simd.Axpy(mass.weight, m.points.Row(mass.row), centroid)
	}
	starts, method := m.rows(thin(few, meanStarts)), Accurate
	// With closed forms a point may have many representatives, whose average means nothing.
	if m.closed == nil {
		starts.Rows, starts.Data, method = starts.Rows+1, append(starts.Data, centroid...), Graph
	}
	distances, err := m.PairwiseDistances(ctx, starts, m.rows(few), Options{Method: method})
	if err != nil {
		return nil, err
	}
	variances := make([]float64, starts.Rows)
	for start := range variances {
		for i, distance := range distances.Row(start) {
			variances[start] += few[i].weight * distance * distance
		}
	}
	return m.exp(ctx, starts.Row(slices.Index(variances, slices.Min(variances))), zero)
}

func (m *meanFinder) rows(masses []mass) atlas.Matrix {
	rows := atlas.NewMatrix(len(masses), m.points.Cols)
	for i, mass := range masses {
		copy(rows.Row(i), m.points.Row(mass.row))
	}
	return rows
}

// descend follows the mean logarithm, scaled by the secant rule for the curvature.
func (m *meanFinder) descend(ctx context.Context, x []float64, masses []mass) ([]float64, error) {
	pull, variance, err := m.pull(ctx, x, masses)
	if err != nil {
		return nil, err
	}
	step, factor := make([]float64, len(x)), 1.0
	for round, failures := 0, 0; round < m.rounds && failures < 3; round++ {
		copy(step, pull)
		simd.Scale(factor, step)
		next, err := m.exp(ctx, x, step)
		if err != nil || dense.Distance(next, x) <= m.tolerance*math.Sqrt(variance)+1e-15*dense.Norm(x) {
			return next, err
		}
		nextPull, nextVariance, err := m.pull(ctx, next, masses)
		if err != nil {
			return nil, err
		}
		// Close to the mean the variance is flat to within its own error, and the pull is the better guide.
		if nextVariance >= variance && (nextVariance > variance*(1+10*m.tolerance) || dense.Norm(nextPull) > 0.9*dense.Norm(pull)) {
			factor, failures = min(factor, 1)/4, failures+1
			continue
		}
		if eased := 1 - simd.Dot(nextPull, pull)/simd.Dot(pull, pull); eased > 0 {
			factor = max(0.1, min(4, factor/eased))
		}
		x, pull, variance = next, nextPull, nextVariance
	}
	return x, nil
}
