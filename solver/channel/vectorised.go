package channel

import (
	"github.com/emgvamp/emgvamp/internal/numeric/posterior"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// A channel that needs quadrature has two ways to its posterior. Package posterior takes whole runs
// on vector instructions. The adaptive code here takes one entry: those that the other doubts, and
// those of a short or weighted run.

// shortestVectorised is the run from which the vector code is the quicker.
const shortestVectorised = 8

// messages are Gaussians with the means p. Their variance is v, times each of variances unless that is nil.
type messages struct {
	p         vector.Vector
	v         float64
	variances []float64
}

// describer is a channel's posterior for any variances and weight.
type describer interface {
	describe(dst *model.Posterior, theta []float64, y vector.Vector, m messages, weight float64)
}

// posteriors gives a channel the three ways to ask for that. It holds a bare copy of the channel.
type posteriors struct{ describer }

func (c posteriors) Posterior(dst *model.Posterior, theta []float64, y, p vector.Vector, v float64) {
	c.describe(dst, theta, y, messages{p: p, v: v}, 1)
}

func (c posteriors) WeightedPosterior(dst *model.Posterior, theta []float64, y, p vector.Vector, v, weight float64) {
	c.describe(dst, theta, y, messages{p: p, v: v}, weight)
}

func (c posteriors) EntrywisePosterior(dst *model.Posterior, theta []float64, y, p vector.Vector, variances []float64) {
	c.describe(dst, theta, y, messages{p, 1, variances}, 1)
}

// describe fills in dst for a likelihood of the whole z. It leaves to one the entries that it does not take.
func describe(dst *model.Posterior, l posterior.Likelihood, y vector.Vector, m messages, weight float64, one func(i int, v float64)) {
	clear(dst.Variance)
	clear(dst.LogEvidence)
	e := posterior.Entries{Y: y.Re, P: m.p, V: m.v, Variances: m.variances, Mean: dst.Mean, Variance: dst.Variance, LogEvidence: dst.LogEvidence, Sums: dst.Sums}
	describeEntries(&e, l, weight == 1, one)
}

func describeEntries(e *posterior.Entries, l posterior.Likelihood, applies bool, one func(i int, v float64)) {
	if applies && len(e.Y) >= shortestVectorised {
		l.Describe(e, func(i int) { one(i, e.VarianceAt(i)) })
		return
	}
	for i := range e.Y {
		one(i, e.VarianceAt(i))
	}
}
