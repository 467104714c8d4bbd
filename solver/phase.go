package solver

import (
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const (
	turningIterations = 10
	turns             = 64
	turningEntries    = 1024 // are enough to find the phase
)

// turning is the workspace of turnToPrior.
type turning struct {
	cavity    vector.Vector
	posterior model.Posterior
}

// turnToPrior gives the messages the global phase that the prior likes best. A phaseless start
// has an arbitrary one, at which a constellation of symbols would lock on to the wrong ones.
func (f *fit) turnToPrior() {
	if !f.traits.Phaseless || f.linear.Signal == vector.Real || f.circular || f.startKind == fromEstimate || f.progress.iteration >= turningIterations {
		return
	}
	n := min(f.linear.Cols, turningEntries)
	if f.turning == nil {
		f.turning = &turning{vector.New(n, vector.Complex), model.Posterior{
			Mean: vector.New(n, vector.Complex), Variance: make([]float64, n), LogEvidence: make([]float64, n), Sums: make([]float64, len(f.x.statistics)),
		}}
	}
	turned, dst := f.turning.cavity, &f.turning.posterior
	evidence := func(angle float64) float64 {
		copyVector(turned, f.x.cavity.mean.Slice(0, n))
		turn(turned, cmplx.Rect(1, angle))
		f.Prior.Posterior(dst, f.x.theta, turned, f.x.cavity.variance)
		return simd.Sum(dst.LogEvidence)
	}
	best, bestAngle := evidence(0), 0.0
	// Seen through a wide cavity, any prior looks circular.
	if math.Abs(evidence(0.4)-best) < 1e-10*(math.Abs(best)+float64(n)) {
		f.circular = f.x.cavity.variance < f.x.unit*f.x.unit
		return
	}
	for k := 1; k < turns; k++ {
		angle := 2 * math.Pi * float64(k) / turns
		if value := evidence(angle); value > best+1 { // a symmetry of the prior is no reason to turn
			best, bestAngle = value, angle
		}
	}
	if bestAngle != 0 {
		for _, v := range [...]vector.Vector{f.x.cavity.mean, f.x.outgoing.mean, f.x.linear, f.z.cavity.mean, f.z.outgoing.mean, f.progress.previous} {
			turn(v, cmplx.Rect(1, bestAngle))
		}
	}
}

func turn(v vector.Vector, phase complex128) {
	for i := range v.Len() {
		v.Set(i, v.At(i)*phase)
	}
}
