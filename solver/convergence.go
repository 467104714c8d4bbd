package solver

import "math"

// convergence says when a start, or an EM round, is over.
type convergence struct {
	settings *Settings
	epsilon  float64

	steady     int // successive iterations with a change within the tolerance
	negligible int // successive iterations with a change at the level of rounding, or of tolerance²
}

const (
	// parameterSlack is the tolerance of a parameter over that of x. No use of it needs as many digits.
	parameterSlack = 10
	// While the cavity's variance moves, so does what EM sees, however still x is. This share of its
	// change counts as a parameter's.
	cavityDriftShare = 0.01
	// An estimate has settled when its change is below this share of its expected error.
	settledShare = 0.01
	// roundingChange is the change, in roundings, that never goes away.
	roundingChange = 8
	// exactAfter negligible changes in a row, a fit is exact. Its parameters no longer matter if its
	// expected error is within exactSlack of such a change, squared.
	exactAfter, exactSlack = 3, 1e3
	// noiseGrowth is the factor in one M step above which EM is still finding noise.
	noiseGrowth = 1.05
	// wanderingDrift is the most that a parameter may move in each iteration beside a still x, and
	// count as one that the data cannot tell.
	wanderingDrift = 0.1
)

func (c *convergence) resetCounts() { c.steady, c.negligible = 0, 0 }

// verdict takes the largest relative change of a parameter.
func (c *convergence) verdict(m *motion, drift float64, z *side) (status Status, over bool) {
	tolerance := c.settings.Tolerance
	least := max(tolerance*tolerance, roundingChange*c.epsilon)
	if findingNoise := len(z.theta) > 0 && z.movable(0) && z.theta[0] > noiseGrowth*z.before[0]; findingNoise {
		c.negligible = 0
	}
	c.negligible = extend(c.negligible, m.change <= least)
	c.steady = extend(c.steady, m.iteration > 1 && m.change <= tolerance)

	drift = max(drift, cavityDriftShare*math.Abs(math.Log(z.cavity.variance/z.lastCavityVariance)))
	steady := c.steady > 0
	learned := drift <= parameterSlack*tolerance || c.steady >= 2*patience && drift < wanderingDrift
	exact := c.negligible >= exactAfter && (learned || m.reportedNMSE <= exactSlack*least*least)
	settled := m.change <= settledShare*math.Sqrt(m.reportedNMSE) || m.stalled >= patience
	atLimit := m.iteration >= c.settings.MaxIterations
	if steady && settled && learned || exact || steady && atLimit {
		return Converged, true
	}
	return IterationLimit, atLimit
}

// extend returns the length of a run of iterations in which something held.
func extend(run int, holds bool) int {
	if holds {
		return run + 1
	}
	return 0
}
