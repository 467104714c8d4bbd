package imaging

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Splitting is the linear.Step under a denoiser.
//
// The paper's steps are stable only if A and the denoiser have nothing in common. But a blur, a scanner
// and a denoiser all favour low frequencies, and those then overshoot by up to 1/α. So the means
// move by Douglas-Rachford splitting instead, which solves the ridge problem with the cavity's variance
// in place of the site's. That is stable for any A, and has the same fixed points. The variances follow the paper.
type Splitting struct {
	*linear.Shared
	whole
	a *linear.Matrix
	z *message.Side
	// centre and stiffness are the r and the λ of the ridge problem that is solved.
	centre    vector.Vector
	stiffness float64
	// weight is the damping's, and 0 until the first cavity is formed.
	weight float64
}

const (
	// relaxation is the share of a full reflection that an undamped step takes. At 1 it would never come to rest.
	relaxation = 0.8
	// A variance moves by at most this share of its step, in the logarithm, and on the whole by about 1/driftSlack.
	variancePace, driftSlack = 0.5, 3
	// While the gap is above calmGap, the variances wait for x. A denoiser that is told of less noise than
	// there is keeps it as detail, and fills in what was not measured ever more slowly.
	calmGap = 0.05
)

// NewSplitting makes d the denoiser of x. It is kept off the smooth phase, unless that is nil.
func NewSplitting(shared *linear.Shared, a *linear.Matrix, x, z *message.Side, d model.Denoiser, phase *SmoothPhase) *Splitting {
	s := &Splitting{Shared: shared, whole: whole{Denoiser: d, x: x, probe: modelkit.NewProbe(x.Linear), phase: phase}, a: a, z: z, centre: x.Linear.Clone()}
	x.Denoiser, x.Extrinsic = s.denoise, s.formSite
	return s
}

// Reset begins a start.
func (s *Splitting) Reset(int) { s.weight, s.Gap, s.Drift, s.probed = 0, 1, 1, false }

// formSite damps the variance alone. The mean lies where the denoiser's step points, at that variance.
func (s *Splitting) formSite(w message.Weights) {
	x := s.x
	wanted := max(x.Posterior.Variance*x.Cavity.Variance/(x.Cavity.Variance-x.Posterior.Variance), x.Floor)
	if s.weight > 0 {
		step, pace := math.Log(wanted/x.Site.Variance), variancePace/(1+s.Gap*s.Gap/(calmGap*calmGap))
		s.Drift, s.weight, wanted = step/driftSlack, w.Weight, x.Site.Variance*math.Exp(pace*step)
	}
	x.Site.Variance = wanted
	ratio := wanted / x.Cavity.Variance
	x.Mix(x.Site.Mean, 0, 1+ratio, x.Posterior.Mean, -ratio, x.Cavity.Mean)
}

// Receive finds the ridge problem that takes the place of the paper's.
func (s *Splitting) Receive() {
	s.Shared.Receive()
	ofX, _ := s.a.Alphas(s.Lambda, false)
	s.stiffness = max(s.a.MinLambda, min(s.Lambda*ofX.OneMinusAlpha/ofX.Alpha, s.a.MaxLambda))
	if s.weight == 0 {
		simd.Copy(s.centre, s.x.Site.Mean)
		return
	}
	reach := s.Lambda / s.stiffness
	s.x.Mix(s.centre, 0, 1-reach, s.x.Posterior.Mean, reach, s.x.Site.Mean)
}

// Queue asks for it.
func (s *Splitting) Queue(q *linear.Ridges) { s.QueueAbout(q, s.centre, s.stiffness) }

// Extrinsic reflects x's cavity in the step's estimate.
func (s *Splitting) Extrinsic() {
	x, ofX := s.x, s.ExtrinsicOfZ(s.z.Linear)
	x.Cavity.Variance = max(x.Site.Variance*ofX.Alpha/ofX.OneMinusAlpha, x.Floor)
	if s.weight == 0 {
		simd.Copy(x.Cavity.Mean, x.Linear)
		s.weight = 1
		return
	}
	s.Gap = math.Sqrt(arith.SquaredDistance(x.Linear, x.Posterior.Mean) / float64(x.Length) / x.Cavity.Variance)
	// reach is 1, unless rounding has bounded the stiffness.
	reach := ofX.Alpha / ofX.OneMinusAlpha * s.stiffness / s.Lambda
	share := relaxation * s.weight * 2 * min(reach, 1) / (1 + reach)
	x.Mix(x.Cavity.Mean, 1-share, share*(1+reach), x.Linear, -share*reach, s.centre)
}
