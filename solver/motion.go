package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// motion describes how the estimate of x moves within one start. Damping, extrapolation and
// convergence all read it.
type motion struct {
	previous, step vector.Vector // the last estimate, and the step that led to it
	stepSquare     float64

	iteration    int     // of this start, or this EM round
	power        float64 // mean of |x̂|²
	reportedNMSE float64
	change       float64 // relative, and scaled up to what an undamped step would be
	// changeOverError is the change over the expected error, entry by entry if each has its own.
	changeOverError float64
	cosine          float64 // between the last two steps
	growth          float64 // the last step's length over that of the one before
	lastGrowth      float64

	leastChange float64
	stalled     int // iterations since change last set a record
}

const (
	// A change sets a record if it is below this share of the least so far.
	recordShare = 0.9
	// varianceShare of the variance counts as power, which keeps the change meaningful when the
	// estimate is, rightly, near zero.
	varianceShare = 0.01
	// patience is how many iterations without a record show that a fit has stopped improving.
	patience = 12
	// unsettledChange is so large that more iterations alone would not end it.
	unsettledChange = 1e-2
)

func newMotion(vectors *arena) *motion {
	return &motion{previous: vectors.likeX.take(), step: vectors.likeX.take()}
}

func (m *motion) reset() {
	simd.Clear(m.previous)
	simd.Clear(m.step)
	*m = motion{previous: m.previous, step: m.step}
}

func (m *motion) resetCounts() { m.iteration, m.leastChange, m.stalled = 0, math.Inf(1), 0 }

// observe takes the new estimate, which a step of that damping weight led to.
func (m *motion) observe(x *side, weight float64) {
	m.iteration++
	n := float64(x.estimate.Len())
	m.power = dot(x.estimate, x.estimate) / n
	m.reportedNMSE = x.reportedNMSE(m.power, x.variance)

	step := m.previous
	mix(step, -1, 1, x.estimate, 0, x.estimate)
	square := dot(step, step)
	m.cosine = dot(step, m.step) / (math.Sqrt(square)*math.Sqrt(m.stepSquare) + math.SmallestNonzeroFloat64)
	m.lastGrowth, m.growth = m.growth, math.Sqrt(square/m.stepSquare)
	m.previous, m.step, m.stepSquare = m.step, step, square
	simd.Copy(m.previous, x.estimate)

	m.change = math.Sqrt(square/n/(m.power+varianceShare*x.variance+math.SmallestNonzeroFloat64)) / weight
	m.changeOverError = m.change / math.Sqrt(m.reportedNMSE)
	if x.cavity.variances != nil {
		var sum float64
		for j, variance := range x.cavity.variances {
			sum += modelkit.Square(step.At(j)) / variance
		}
		m.changeOverError = max(m.changeOverError, math.Sqrt(sum/n)/weight)
	}
	m.stalled++
	if m.change < recordShare*m.leastChange {
		m.leastChange, m.stalled = m.change, 0
	}
}
