// Package imaging has what only denoisers and scanned instruments need.
//
// A denoiser D of the whole signal stands in for the prior. D(r, u) stands for the posterior mean, and
// by Tweedie's formula its divergence, the mean of ∂Dⱼ/∂rⱼ, stands for α. One probe of random signs s
// finds that as sᴴ(D(r + εs) − D(r))/εN.
//
// Under a scanned instrument the slowest changes of x are x·exp(iφ) for a smooth φ, which a few cosines span.
package imaging

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Find returns the denoiser that a prior for x of that field is, or nil.
func Find(prior model.Prior, field vector.Field) model.Denoiser {
	d, found := model.As[model.Denoiser](prior)
	if _, learns := model.As[model.Learner](prior); !found && !learns && len(prior.Parameters()) == 0 {
		asking := message.NewPosterior(1, field, 0)
		asking.Identify = func(inner model.Denoiser) { d = hidden{inner, prior} }
		prior.Posterior(asking, nil, vector.New(1, field), 1)
	}
	return d
}

// hidden is a denoiser behind a wrapper with no Unwrap. It goes through the wrapper, which may change the answer.
type hidden struct {
	model.Denoiser
	wrapper model.Prior
}

func (h hidden) Unwrap() any { return h.Denoiser }

func (h hidden) Denoise(threads int, dst, noisy vector.Vector, variance float64) error {
	posterior := model.Posterior{Mean: dst, Variance: make([]float64, dst.Len())}
	h.wrapper.Posterior(&posterior, nil, noisy, variance)
	if math.IsNaN(posterior.Variance[0]) { // it has failed, and only the denoiser itself can say why
		return h.Denoiser.Denoise(threads, dst, noisy, variance)
	}
	return nil
}

// whole is step 3 under a denoiser.
type whole struct {
	model.Denoiser
	x     *message.Side
	probe *modelkit.Probe
	phase *SmoothPhase // or nil
	// alpha is what the probe last found, and probed says that it did so in the last call.
	alpha  float64
	probed bool
}

// A divergence is kept this far from 0 and 1, which no real signal reaches, and its estimate may pass.
const alphaMargin = 1e-3

func (d *whole) denoise(wanted *message.Details) {
	x := d.x
	r, u, estimate := x.Cavity.Mean, x.Cavity.Variance, x.Posterior.Mean
	if wanted != nil { // the posterior is still that of this cavity
		n, slack := float64(x.Length), wanted.Slack
		wanted.LogEvidence = math.NaN()
		wanted.Shift, wanted.Removed = (arith.SquaredDistance(estimate, r)+n*slack)/(u+slack), n*(1-x.Posterior.Variance/(u+slack))
		arith.Fill(wanted.Variances, x.Posterior.Variance)
		return
	}
	x.Posterior.Variance = math.NaN()
	if !arith.Finite(arith.Dot(r, r)+u) || x.Err != nil {
		return
	}
	if x.Err = modelkit.Denoise(d, x.Threads, estimate, r, u); x.Err != nil {
		return
	}
	// α only moves the variances, which are slower than x, so the probe that finds it rests in every other call.
	if d.probed = !d.probed; d.probed {
		d.alpha, x.Err = d.probe.Divergence(d, x.Threads, estimate, r, u)
	}
	x.Posterior.Variance = u * max(alphaMargin, min(d.alpha, 1-alphaMargin))
	if d.phase != nil {
		d.phase.restore()
	}
}

const (
	// The variance of a pixel is averaged over this many probes, and its neighbours up to this far along each axis.
	errorBarProbes, errorBarReach = 2, 2
	// leastVarianceOverMean keeps the scatter of that average from making a pixel certain.
	leastVarianceOverMean = 0.05
)

// ErrorBars shares out the posterior's mean variance by how closely each pixel follows its cavity.
func (d *whole) ErrorBars(variances []float64) {
	x := d.x
	r, u, denoised := x.Cavity.Mean, x.Cavity.Variance, x.Posterior.Mean
	clear(variances)
	if d.phase != nil { // the estimate is not quite the denoiser's own
		denoised = denoised.Clone()
		x.Err = modelkit.Denoise(d, x.Threads, denoised, r, u)
	}
	for k := 1; k <= errorBarProbes && x.Err == nil; k++ {
		d.probe.Redraw(k)
		_, x.Err = d.probe.Divergence(d, x.Threads, denoised, r, u)
		d.probe.AddVariances(variances, u/errorBarProbes)
	}
	d.probe.Redraw(0)
	rows := d.DenoiserTraits().Rows
	smooth(variances, 1, x.Length/rows)
	smooth(variances, x.Length/rows, rows)
	for j, variance := range variances {
		variances[j] = max(variance, leastVarianceOverMean*x.Posterior.Variance)
	}
	floats.Scale(x.Posterior.Variance/arith.Mean(variances), variances)
}

// smooth averages along an axis of that stride and length.
func smooth(values []float64, stride, length int) {
	before := slices.Clone(values)
	for j := range values {
		at, sum := j/stride%length, 0.0
		lo, hi := max(at-errorBarReach, 0), min(at+errorBarReach, length-1)
		for k := lo; k <= hi; k++ {
			sum += before[j+(k-at)*stride]
		}
		values[j] = sum / float64(hi-lo+1)
	}
}
