package flow

const mostStages = 7

// pair is an embedded Runge-Kutta pair. Its last stage is at the step's end, and serves as the next step's first.
type pair struct {
	stages, order int
	times         [mostStages]float64
	weights       [mostStages][mostStages]float64
	errors        [mostStages]float64
	// bulges add a quartic to the cubic through the ends of a step.
	bulges [mostStages]float64
	// softTolerance is the default among soft charts, far below the thickness of their data.
	softTolerance float64
}

// dormandPrince is the 5(4) pair of Dormand and Prince (1980), with Shampine's (1986) dense output.
var dormandPrince = &pair{
	stages: 7, order: 5, softTolerance: 1e-3,
	times: [mostStages]float64{0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1},
	weights: [mostStages][mostStages]float64{
		{},
		{1. / 5},
		{3. / 40, 9. / 40},
		{44. / 45, -56. / 15, 32. / 9},
		{19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
		{9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
		{35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
	},
	errors: [mostStages]float64{71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40},
	bulges: [mostStages]float64{
		-12715105075. / 11282082432, 0, 87487479700. / 32700410799, -10690763975. / 1880347072,
		701980252875. / 199316789632, -1453857185. / 822651844, 69997945. / 29380423,
	},
}

// bogackiShampine is the 3(2) pair of Bogacki and Shampine (1989). The pull of soft charts is stiff and
// has kinks, so a high order gains nothing there, and this one goes half as far again for each evaluation.
var bogackiShampine = &pair{
	stages: 4, order: 3, softTolerance: 1e-2,
	times:   [mostStages]float64{0, 1. / 2, 3. / 4, 1},
	weights: [mostStages][mostStages]float64{{}, {1. / 2}, {0, 3. / 4}, {2. / 9, 1. / 3, 4. / 9}},
	errors:  [mostStages]float64{-5. / 72, 1. / 12, 1. / 9, -1. / 8},
}

// weighRows writes the weights of the slopes and of the step's start that give the point at the share theta of it.
func (p *pair) weighRows(dst []float64, step, theta float64) {
	rest, last := 1-theta, p.stages-1
	whole, bulge := step*theta*theta*(3-2*theta), step*theta*theta*rest*rest
	for s := range p.stages {
		dst[s] = whole*p.weights[last][s] + bulge*p.bulges[s]
	}
	dst[0] += step * theta * rest * rest
	dst[last] -= step * theta * theta * rest
	dst[p.stages] = 1
}

func (p *pair) nearestStage(theta float64) (nearest int) {
	for nearest < p.stages-1 && 2*theta >= p.times[nearest]+p.times[nearest+1] {
		nearest++
	}
	if p.times[nearest] == 1 {
		return p.stages - 1
	}
	return nearest
}
