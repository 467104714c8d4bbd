package prior

import (
	"errors"
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
	"github.com/emgvamp/emgvamp/internal/numeric/special"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Nonnegative returns the real prior (1−sparsity)·δ(x) + sparsity·2N(x; 0, meanSquare) on x ≥ 0.
// Its parameters are sparsity and signal_variance, which is meanSquare.
func Nonnegative(sparsity, meanSquare model.Value) model.Prior {
	return nonnegative{modelkit.List{nonzeroFraction(sparsity), signalVariance(meanSquare)}}
}

type nonnegative struct{ modelkit.List }

func (nonnegative) Moments(theta []float64) (mean, variance float64) {
	mean = theta[0] * math.Sqrt(2*theta[1]/math.Pi)
	return mean, theta[0]*theta[1] - mean*mean
}

func (nonnegative) Posterior(dst *model.Posterior, theta []float64, r vector.Vector, u float64) {
	gain := theta[1] / (theta[1] + u)
	deviation := math.Sqrt(gain * u)
	logSlab := math.Log(2*theta[0]) + modelkit.LogNormal(0, theta[1]+u, vector.Real)
	logSpike := math.Log1p(-theta[0]) + modelkit.LogNormal(0, u, vector.Real)
	for i, centre := range r.Re {
		a := -gain * centre / deviation
		tail := special.Tail(a)
		// Both weights are taken relative to exp(−r²/2u) for r < 0, where that cancels.
		slab, spike, common := logSlab+math.Log(tail.Scaled), logSpike, -centre*centre/(2*u)
		if a < 0 {
			spike, common = spike-a*a/2, -centre*centre/(2*(theta[1]+u))
		}
		on, off := modelkit.Sigmoid(slab - spike)
		mean, variance := deviation*tail.Excess, gain*u*tail.Variance
		dst.Mean.Re[i] = on * mean
		dst.Variance[i] = on * (variance + off*mean*mean)
		modelkit.AddSums(dst, on, on*(variance+mean*mean))
		if dst.LogEvidence != nil {
			dst.LogEvidence[i] = common + modelkit.LogAdd(slab, spike)
		}
	}
}

func (nonnegative) Statistics() int { return 2 }

func (nonnegative) Update(theta, means []float64) {
	theta[0] = means[0]
	if means[0] > 0 {
		theta[1] = means[1] / means[0]
	}
}

func (nonnegative) Start(theta []float64, power, oversampling float64) {
	modelkit.Default(&theta[0], startingSparsity(oversampling))
	modelkit.Default(&theta[1], power/theta[0])
}

func (nonnegative) Check(theta []float64, field vector.Field) error {
	switch {
	case field == vector.Complex:
		return errors.New("the nonnegative prior is real, but the signal is complex; build the operator for a real signal")
	case theta[0] == 0:
		return errNoSupport
	case theta[1] == 0:
		return errNoVariance
	}
	return nil
}

func (nonnegative) Sample(dst vector.Vector, theta []float64, source model.Source) {
	for i := range dst.Len() {
		signed := spikeAndSlab([]float64{theta[0], 0, theta[1]}).Draw(source, vector.Real)
		dst.Set(i, complex(math.Abs(real(signed)), 0))
	}
}

func (n nonnegative) MMSE(theta []float64, _ vector.Field, u float64) (remaining, explained float64) {
	average := modelkit.NewAverage(vector.Real, func(dst *model.Posterior, _, r vector.Vector) { n.Posterior(dst, theta, r, u) })
	narrow, wide := math.Sqrt(u), math.Sqrt(theta[1]+u)
	for _, r := range quadrature.Cover(-quadrature.Reach*narrow, quadrature.Reach*wide, 0.5, quadrature.Feature{Scale: narrow}, quadrature.Feature{Scale: wide}) {
		average.Add(0, complex(r.X, 0), r.Weight)
	}
	return average.MMSE()
}
