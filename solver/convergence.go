package solver

import "math"

// convergence says when a start, or an EM round, is over.
type convergence struct {
	settings *Settings
	epsilon  float64

	negligible int // successive iterations with a change at the level of rounding, or of tolerance²
}

const (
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
)

func (c *convergence) resetCounts() { c.negligible = 0 }

// verdict is told whether every parameter has settled.
func (c *convergence) verdict(m *motion, learned bool, z *side) (status Status, over bool) {
	tolerance := c.settings.Tolerance
	least := max(tolerance*tolerance, roundingChange*c.epsilon)
	if findingNoise := len(z.theta) > 0 && z.movable(0) && z.theta[0] > noiseGrowth*z.before[0]; findingNoise {
		c.negligible = 0
	}
	c.negligible++
	if m.change > least {
		c.negligible = 0
	}
	steady := m.iteration > 1 && m.change <= tolerance

	learned = learned && cavityDriftShare*math.Abs(math.Log(z.cavity.variance/z.lastCavityVariance)) <= parameterSlack*tolerance
	exact := c.negligible >= exactAfter && (learned || m.reportedNMSE <= exactSlack*least*least)
	settled := m.changeOverError <= settledShare || m.stalled >= patience
	if steady && settled && learned || exact {
		return Converged, true
	}
	return IterationLimit, m.iteration >= c.settings.MaxIterations
}
