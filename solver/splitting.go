package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// splitting is the linear step, and the rule for the site of x, under a plug-in prior.
//
// The paper's steps are stable only if A and the denoiser have nothing in common. But a blur, a scanner
// and a denoiser all favour low frequencies, and those then overshoot by up to 1/α. So the means
// move by Douglas-Rachford splitting instead, which solves the ridge problem with the cavity's variance
// in place of the site's. That is stable for any A, and has the same fixed points. The variances follow the paper.
type splitting struct {
	*ridgeStep
	x *side
	// centre and stiffness are the r and the λ of the ridge problem that is solved.
	centre    vector.Vector
	stiffness float64
	// ofX and ofZ are the ratios that the paper's ridge problem has.
	ofX, ofZ varianceRatio
	// weight is the damping's, and 0 until the first cavity is formed.
	weight float64
	// gap is the distance between the estimates of the linear step and the denoiser, in deviations of the cavity.
	gap float64
	// drift is the logarithm of the step that the site's variance wants to make.
	drift float64
	// While the gap is above calmGap, the variances wait for x. A denoiser that is told of less noise than
	// there is keeps it as detail, and fills in what was not measured ever more slowly.
	calmGap float64
}

const (
	// relaxation is the share of a full reflection that an undamped step takes. At 1 it would never come to rest.
	relaxation = 0.8
	// A variance moves by at most this share of its step, in the logarithm.
	variancePace = 0.5
	calmGap      = 0.05
)

// usePlugIn gives the fit the denoiser and the steps of a plug-in prior.
func (f *fit) usePlugIn() {
	x, z := f.x, f.z
	step := &splitting{ridgeStep: newRidgeStep(f.setup), x: x, centre: vector.New(f.a.Cols, f.a.Signal), calmGap: calmGap}
	x.denoiser = &wholeDenoiser{side: x, setup: f.setup, probe: modelkit.NewProbe(x.estimate, 0), smoothPhase: f.smoothPhase}
	f.linear, x.sites, z.sites = step, splitSites{step}, sharedSites{z}
	f.rest = newRest(f.setup, step, z)
	if f.settings.AdaptDamping {
		f.momentum = newMomentum(x.estimate, x.cavity.mean, x.site.mean, z.site.mean)
	}
}

func (s *splitting) reset() {
	s.weight, s.gap, s.drift = 0, 1, 1
	s.x.denoiser.(*wholeDenoiser).probed = false
}

// pace is the share of their steps that variances may make now.
func (s *splitting) pace() float64 { return variancePace / (1 + s.gap*s.gap/(s.calmGap*s.calmGap)) }

// splitSites is the splitting as a siteRule.
type splitSites struct{ *splitting }

// extrinsic damps the variance alone. The mean lies where the denoiser's step points, at that variance.
func (s splitSites) extrinsic(w stepWeights) {
	x := s.x
	wanted := max(x.variance*x.cavity.variance/(x.cavity.variance-x.variance), x.floor)
	if s.weight > 0 {
		s.drift, s.weight = math.Log(wanted/x.site.variance), w.weight
		wanted = x.site.variance * math.Exp(s.pace()*s.drift)
	}
	x.site.variance = wanted
	ratio := wanted / x.cavity.variance
	x.mix(mixing{x.site.mean, x.estimate, x.cavity.mean, 0, 1 + ratio, -ratio})
}

func (s *splitting) receive(x, z *side) {
	s.ridgeStep.receive(x, z)
	s.ofX, s.ofZ = s.alphas(s.lambda, s.hasIntercept)
	s.stiffness = max(s.minLambda, min(s.lambda*s.ofX.oneMinusAlpha/s.ofX.alpha, s.maxLambda))
	if s.weight == 0 {
		simd.Copy(s.centre, x.site.mean)
		return
	}
	reach := s.lambda / s.stiffness
	x.mix(mixing{s.centre, x.estimate, x.site.mean, 0, 1 - reach, reach})
}

func (s *splitting) queue(q *ridges, x, z *side) { s.solve(q, x, z, s.centre, s.stiffness) }

func (s *splitting) extrinsic(x, z *side) {
	s.restoreIntercept(z)
	s.priorShare = s.ofX.alpha
	divideBySite(z, s.ofZ)
	x.cavity.variance = max(x.site.variance*s.ofX.alpha/s.ofX.oneMinusAlpha, x.floor)
	if s.weight == 0 {
		simd.Copy(x.cavity.mean, x.linear)
		s.weight = 1
		return
	}
	s.gap = math.Sqrt(squaredDistance(x.linear, x.estimate) / float64(x.length) / x.cavity.variance)
	// reach is 1, unless rounding has bounded the stiffness.
	reach := s.ofX.alpha / s.ofX.oneMinusAlpha * s.stiffness / s.lambda
	share := relaxation * s.weight * 2 * min(reach, 1) / (1 + reach)
	x.mix(mixing{x.cavity.mean, x.linear, s.centre, 1 - share, share * (1 + reach), -share * reach})
}
