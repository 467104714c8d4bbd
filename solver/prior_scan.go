package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// scannedEntries are enough to find the prior's phase or scale.
const scannedEntries = 1024

// priorScan gives the evidence of the prior for the cavity of x, under other phases or parameters.
type priorScan struct {
	prior        model.Prior
	rotated      vector.Vector
	whole, entry model.Posterior
}

// logEvidence is that of the first entries, rotated by phase. It is NaN if the prior does not give it.
func (p *priorScan) logEvidence(x *side, theta []float64, phase complex128) float64 {
	n, field := min(x.length, scannedEntries), x.estimate.Field()
	if p.rotated.Len() == 0 {
		p.rotated = vector.New(n, field)
		p.whole = model.Posterior{Mean: vector.New(n, field), Variance: make([]float64, n), LogEvidence: make([]float64, n), Sums: make([]float64, len(x.statistics))}
	}
	simd.Copy(p.rotated, x.cavity.mean.Slice(0, n))
	rotate(p.rotated, phase)
	fill(p.whole.LogEvidence, math.NaN())
	if x.cavity.variances == nil {
		p.prior.Posterior(&p.whole, theta, p.rotated, x.cavity.variance)
	} else {
		for j := range n {
			p.prior.Posterior(view(&p.entry, &p.whole, j, j+1), theta, p.rotated.Slice(j, j+1), x.cavity.variances[j])
		}
	}
	return simd.Sum(p.whole.LogEvidence)
}

// sparseShare is the most that a sparse prior leaves of the variance that a Gaussian one would, for an entry that looks like 0.
const sparseShare = 0.9

// isSparse reports whether the prior has more of its mass near 0 than a Gaussian has.
func isSparse(prior model.Prior, theta []float64, field vector.Field) bool {
	mean, variance := prior.Moments(theta)
	statistics := 0
	if learner, ok := prior.(model.Learner); ok {
		statistics = learner.Statistics()
	}
	dst := newSinglePosterior(field, statistics)
	prior.Posterior(dst, theta, vector.New(1, field), variance)
	return dst.Variance[0]+square(dst.Mean.At(0)) < sparseShare*variance/2 && mean*mean < variance
}
