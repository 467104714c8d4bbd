// Package accelerate watches the iteration, hastens it, and says when it is over.
//
// Near a fixed point an error e becomes Je in each iteration. Damping by a weight w makes that
// (1−w)e + wJe, which tames the eigenvalues of J near −1. Those near +1 leave a run of steps d along
// one direction that shrink by a ratio ρ, whose rest adds up to dρ/(1−ρ). An Accelerator takes such a
// run at once. Each of its jumps vanishes at a fixed point, though it may lead to another one.
package accelerate

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Motion describes how the estimate of x moves within one start.
type Motion struct {
	// Previous is the last estimate. Whoever turns the messages by a global phase turns it too.
	Previous   vector.Vector
	step       vector.Vector // that led to it
	stepSquare float64

	Iteration    int     // of this start, or this EM round
	Power        float64 // mean of |x̂|²
	ReportedNMSE float64
	Change       float64 // relative, and scaled up to what an undamped step would be
	// changeOverError is the change over the expected error.
	changeOverError float64
	cosine          float64 // between the last two steps
	growth          float64 // the last step's length over that of the one before
	lastGrowth      float64

	leastChange float64
	stalled     int // iterations since Change last set a record
}

const (
	// A change sets a record if it is below this share of the least so far.
	recordShare = 0.9
	// varianceShare of the variance counts as power, which keeps the change meaningful when the
	// estimate is, rightly, near zero.
	varianceShare = 0.01
	// patience is how many iterations without a record show that a fit has stopped improving.
	patience = 12
	// UnsettledChange is so large that more iterations alone would not end it.
	UnsettledChange = 1e-2
)

// NewMotion keeps two vectors like x.
func NewMotion(previous, step vector.Vector) *Motion { return &Motion{Previous: previous, step: step} }

// Reset begins a start.
func (m *Motion) Reset() {
	simd.Clear(m.Previous)
	simd.Clear(m.step)
	*m = Motion{Previous: m.Previous, step: m.step}
}

// Recount forgets the records, and goes on counting from that iteration.
func (m *Motion) Recount(iteration int) {
	m.Iteration, m.leastChange, m.stalled = iteration, math.Inf(1), 0
}

// Observe takes the new estimate, which a step of that damping weight led to.
func (m *Motion) Observe(x *message.Side, weight float64) {
	m.Iteration++
	n := float64(x.Posterior.Mean.Len())
	m.Power = arith.Dot(x.Posterior.Mean, x.Posterior.Mean) / n
	m.ReportedNMSE = x.ReportedNMSE(m.Power, x.Posterior.Variance)

	step := m.Previous
	arith.Mix(step, -1, 1, x.Posterior.Mean, 0, x.Posterior.Mean)
	square := arith.Dot(step, step)
	m.cosine = arith.Dot(step, m.step) / (math.Sqrt(square)*math.Sqrt(m.stepSquare) + math.SmallestNonzeroFloat64)
	m.lastGrowth, m.growth = m.growth, math.Sqrt(square/m.stepSquare)
	m.Previous, m.step, m.stepSquare = m.step, step, square
	simd.Copy(m.Previous, x.Posterior.Mean)

	m.Change = math.Sqrt(square/n/(m.Power+varianceShare*x.Posterior.Variance+math.SmallestNonzeroFloat64)) / weight
	m.changeOverError = m.Change / math.Sqrt(m.ReportedNMSE)
	m.stalled++
	if m.Change < recordShare*m.leastChange {
		m.leastChange, m.stalled = m.Change, 0
	}
}
