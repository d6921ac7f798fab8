package field

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
)

const (
	maxControls        = 5000
	maxDefaultControls = 500
	maxRounds          = 30
)

// Options configures a fit. The zero value gives the defaults.
type Options struct {
	// NumControls defaults to 5% of the rows, but at least 50 and at most 500.
	NumControls int `json:"n_control_points"`
	// Controls gives the control points, in place of a draw from the data.
	Controls atlas.Points
	// Beta defaults to 1/h^2, where h is 0.94 of the mean distance from a control point to its nearest fifth,
	// doubled for as long as that lowers the held-out error by more than chance.
	Beta float64 `json:"beta"`
	// Smoothing is the weight of the prior that the field is smooth, free of all units; the default is 1.
	Smoothing float64 `json:"smoothing"`
	Seed      uint64  `json:"seed"`
	// Timed marks velocities that lead from cells to cells in a known time.
	Timed bool
}

// Fit fits a field to one velocity a point. Rows whose velocity is zero or not
// finite are left out, and counted in the summary. The data is read in blocks, and
// the fit keeps 10 bytes a row. Rescaling the points or the velocities only rescales the field.
func Fit(ctx context.Context, points, velocities atlas.Points, options Options) (*Field, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	data, err := scan(ctx, points, velocities)
	if err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(options.Seed, 0x6669656c64))
	controls, err := data.controlPoints(ctx, options, random)
	if err != nil {
		return nil, err
	}
	beta, smoothing := options.Beta, cmp.Or(options.Smoothing, 1)
	if beta == 0 {
		if beta, err = data.chooseBeta(ctx, controls, smoothing, random); err != nil {
			return nil, err
		}
	}
	f, err := data.consensus(ctx, controls, beta, smoothing)
	if err == nil && options.Timed {
		f.keepTime()
	}
	return f, err
}

func (o Options) check() error {
	switch {
	case o.NumControls < 0 || o.NumControls > maxControls:
		return check.Errorf("n_control_points is %d; pass a number from 1 to %d", o.NumControls, maxControls)
	case o.NumControls > 0 && o.Controls != nil:
		return check.Errorf("both n_control_points and control_points are given; pass only one of them")
	case !(o.Smoothing >= 0 && o.Smoothing <= check.MaxMagnitude):
		return check.Errorf("smoothing is %v; pass a finite positive number", o.Smoothing)
	case o.Beta != 0:
		return checkBeta(o.Beta)
	}
	return nil
}

// consensus is expectation-maximisation for a mixture of Gaussian errors about
// the field and outliers spread evenly over a ball of velocities.
func (d *observations) consensus(ctx context.Context, controls dense.Matrix, beta, smoothing float64) (*Field, error) {
	s := newSystem(d, controls, beta)
	advance := parallel.Stage(ctx, "fitting the field", maxRounds)
	// Before any fit, guess that a tenth of the mean square is noise.
	errorSquare := 0.1 * d.meanSquare
	for d.summary.Rounds = 1; ; d.summary.Rounds++ {
		if err := s.update(ctx); err != nil {
			return nil, err
		}
		if err := s.solve(ctx, smoothing*errorSquare/d.meanSquare); err != nil {
			return nil, err
		}
		if err := s.residuals(ctx); err != nil {
			return nil, err
		}
		previous := errorSquare
		var inliers float64
		errorSquare, inliers = d.meanResidual()
		d.summary.Residual = math.Sqrt(errorSquare / d.meanSquare)
		change := d.reweigh(errorSquare, inliers)
		advance(1)
		settled := change <= 2e-4*inliers && math.Abs(errorSquare-previous) <= 0.01*previous+1e-8*d.meanSquare
		if settled || d.summary.Rounds == maxRounds {
			advance(maxRounds - d.summary.Rounds)
			return newField(controls, s.coefficients(), beta, d.summary), nil
		}
	}
}

// meanResidual returns the weighted mean of the squared residuals, and the total weight.
func (d *observations) meanResidual() (mean, total float64) {
	for i, level := range d.wanted {
		if level > 0 {
			mean += weight(level) * d.squares[i]
			total += weight(level)
		}
	}
	return mean / total, total
}

// reweigh sets each row's weight to the chance that it is an inlier, and returns the total change.
func (d *observations) reweigh(errorSquare, inliers float64) (change float64) {
	// Without a floor, a nearly exact fit would shed the rows that it fits least well, round after round.
	errorSquare = max(errorSquare, 0.01*d.meanSquare)
	half := float64(d.dim) / 2
	share := min(max(inliers/float64(d.summary.Used), 0.05), 0.95)
	logGamma, _ := math.Lgamma(half + 1)
	// The log odds of an outlier against an inlier, at zero residual. The ball holds
	// every velocity, and is always much wider than the errors.
	ballSquare := max(d.topSquare, 16*errorSquare)
	base := math.Log((1-share)/share) + logGamma + half*math.Log(errorSquare/(half*ballSquare))
	d.summary.Outliers = 0
	for i, old := range d.wanted {
		if old == leftOut {
			continue
		}
		chance := 1 / (1 + math.Exp(base+half*d.squares[i]/errorSquare))
		d.wanted[i] = int8(math.Round(chance * levels))
		change += math.Abs(weight(d.wanted[i]) - weight(old))
		if chance < 0.5 {
			d.summary.Outliers++
		}
	}
	return change
}
