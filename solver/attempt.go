package solver

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/diagnose"
	"github.com/emgvamp/emgvamp/solver/internal/message"
)

const (
	// A huge z and a huge noise that cancel can look like a perfect fit to small magnitudes. This is
	// the power of z, over that of the measurements, that shows it.
	cancellingPower = 1e3
	// This many squared roundings are too small a step to be evidence against a model.
	slackRoundings = 1e3
	// Predictions within this share of the power leave residuals of rounding and of the last iterations, not of the channel.
	shapelessShare = 1e-7
	// An entry is unseen if its cavity has this many times the variance of its site.
	unseenRatio = 1e9
)

// assess completes an attempt that says how it ended, at an x̂ of that power. It denoises once more,
// for the evidence and each entry's variance.
func (g *graph) assess(a diagnose.Attempt, power float64) *diagnose.Attempt {
	x, z, step := g.x, g.z, g.linear.Last()
	a.Intercept, a.PriorTheta, a.ChannelTheta = step.Intercept, slices.Clone(x.Theta), slices.Clone(z.Theta)
	a.Quality = diagnose.Quality{XVariance: make([]float64, x.Length), Step: step, Entrywise: z.Cavity.Variances != nil}
	slack := max(diagnose.SlackShare, slackRoundings*g.a.Epsilon*g.a.Epsilon)
	ofX := &message.Details{Variances: a.XVariance, Slack: slack * power}
	ofZ := &message.Details{Slack: max(slack, g.cavityRounding(step.Lambda)) * power * g.a.RowPower}
	x.Denoiser(ofX)
	z.Denoiser(ofZ)
	a.X = x.Posterior.Mean.Clone()
	g.reportError(&a, x.Posterior.Variance)

	if math.IsNaN(ofZ.LogEvidence) && arith.Finite(ofZ.Shift) { // the channel does not give it
		ofZ.LogEvidence = 0
	}
	a.LOOLogDensity, a.LogEvidence = ofZ.LogEvidence/float64(g.y.Used), ofZ.LogEvidence
	if !math.IsNaN(ofX.LogEvidence) && ofZ.LogEvidence != 0 {
		a.LogEvidence = g.logEvidence(ofX.LogEvidence, ofZ.LogEvidence)
	}
	independent := g.a.IndependentShare(step.Lambda) * float64(g.y.Used)
	a.Misfit, a.Misfits = diagnose.Misfit(ofZ, z.Length, independent)
	a.PriorMisfit = 1 + (ofX.Shift-ofX.Removed)/float64(x.Length)
	cancels := g.measuredPower > 0 && arith.Dot(z.Posterior.Mean, z.Posterior.Mean) > cancellingPower*g.measuredPower*float64(z.Length)
	if cancels || !arith.Finite(a.LogEvidence+a.LOOLogDensity+a.ReportedNMSE+a.Misfit+a.X.Norm()) {
		return &diagnose.Attempt{Diverged: true}
	}
	if z.Cavity.Variance > shapelessShare*power*g.a.RowPower && !a.Misfits && !a.Unsettled() {
		a.Shape = g.residuals().Shape(independent)
	}
	a.PileUp, a.Separated = g.residuals().PileUp(), g.separated()
	return &a
}

// cavityRounding is the squared error that rounding leaves in z's cavity, over the power of z. Where a
// wide A fits the sites exactly, the cavity is a difference of like numbers over a tiny 1−α.
func (g *graph) cavityRounding(lambda float64) float64 {
	const epsilon = 0x1p-52 // that division is always in double precision
	_, ofZ := g.a.Alphas(lambda, false)
	amplified := epsilon / ofZ.OneMinusAlpha
	return slackRoundings * amplified * amplified
}

// reportError finds the errors that follow from an attempt's variances, which have that mean.
func (g *graph) reportError(a *diagnose.Attempt, variance float64) {
	x, power := g.x, a.Power()
	var seen float64
	for j, variance := range a.XVariance {
		if x.Cavity.VarianceAt(j) < unseenRatio*x.Site.VarianceAt(j) || variance < 0.5*x.Site.VarianceAt(j) {
			seen += variance / float64(x.Length)
		}
	}
	a.ReportedNMSE, a.SeenNMSE = x.ReportedNMSE(power, variance), x.ReportedNMSE(power, seen)
}

func (g *graph) residuals() diagnose.Residuals {
	return diagnose.Residuals{Y: g.y, Z: g.z, Seed: g.settings.Seed}
}

func (g *graph) separated() bool {
	return g.mayGrow && g.residuals().Separated(g.a.RealUnknowns())
}

// outgrewNoise reports whether x has grown until the noise is within the tolerance of none. More
// iterations would only scale it further, and in the end overflow.
func (g *graph) outgrewNoise() bool {
	return len(g.z.Theta) > 0 && g.z.Theta[0] < g.settings.Tolerance*g.z.Cavity.Variance && g.separated()
}
