package solver

import (
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// phaseSearch gives the messages the global phase that the prior likes best. A phaseless start
// has an arbitrary one, at which a constellation of symbols would lock on to the wrong ones.
//
// A nil *phaseSearch does nothing.
type phaseSearch struct {
	prior model.Prior
	// circular means that the prior is known to be blind to phase.
	circular bool
	// given means that this start has the caller's phase.
	given bool

	rotated   vector.Vector
	posterior model.Posterior
}

const (
	// searchedIterations take a cavity from too wide to show the phase to narrow enough to hold it.
	searchedIterations = 10
	// searchedAngles are closer than the symbols of 64-QAM.
	searchedAngles = 64
	// searchedEntries are enough to find the phase.
	searchedEntries = 1024
	// genericAngle is a symmetry of no constellation. A prior that it changes by no more than
	// circularWithin, relatively, is blind to phase.
	genericAngle, circularWithin = 0.4, 1e-10
	// worthRotating is a gain in log evidence that a symmetry of the prior cannot give.
	worthRotating = 1
)

func newPhaseSearch(s *setup) *phaseSearch {
	if !s.traits.Phaseless || s.a.Signal == vector.Real {
		return nil
	}
	return &phaseSearch{prior: s.Prior}
}

func (p *phaseSearch) begin(kind startKind) {
	if p != nil {
		p.given = kind == fromEstimate
	}
}

func (p *phaseSearch) align(x, z *side, m *motion) {
	if p == nil || p.circular || p.given || m.iteration >= searchedIterations {
		return
	}
	best, bestAngle := p.logEvidence(x, 0), 0.0
	if math.Abs(p.logEvidence(x, genericAngle)-best) < circularWithin*(math.Abs(best)+float64(p.rotated.Len())) {
		p.circular = x.cavity.variance < x.unit*x.unit // seen through a wide cavity, any prior looks circular
		return
	}
	for k := 1; k < searchedAngles; k++ {
		angle := 2 * math.Pi * float64(k) / searchedAngles
		if value := p.logEvidence(x, angle); value > best+worthRotating {
			best, bestAngle = value, angle
		}
	}
	if bestAngle != 0 {
		for _, v := range [...]vector.Vector{x.cavity.mean, x.site.mean, x.linear, z.cavity.mean, z.site.mean, m.previous} {
			rotate(v, cmplx.Rect(1, bestAngle))
		}
	}
}

// logEvidence is that of the prior for the cavity of x, rotated by the angle.
func (p *phaseSearch) logEvidence(x *side, angle float64) float64 {
	n := min(x.length, searchedEntries)
	if p.rotated.Len() == 0 {
		p.rotated = vector.New(n, vector.Complex)
		p.posterior = model.Posterior{
			Mean: vector.New(n, vector.Complex), Variance: make([]float64, n), LogEvidence: make([]float64, n), Sums: make([]float64, len(x.statistics)),
		}
	}
	copyVector(p.rotated, x.cavity.mean.Slice(0, n))
	rotate(p.rotated, cmplx.Rect(1, angle))
	p.prior.Posterior(&p.posterior, x.theta, p.rotated, x.cavity.variance)
	return simd.Sum(p.posterior.LogEvidence)
}
