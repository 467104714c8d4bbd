package solver

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/diagnose"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Result is a fit. Every number in it is finite.
type Result struct {
	X         vector.Vector // posterior mean of x
	XVariance []float64     // posterior variance of each entry of x; see Settings.ErrorBars
	Z         vector.Vector // posterior mean of z, with the intercept and the offset
	Intercept complex128    // b, if the problem has one
	// InterceptVariance is the posterior variance of b.
	InterceptVariance float64
	// Prediction is nil unless the problem has NewRows.
	Prediction *Prediction

	// Parameters holds the last value of each parameter of the prior and the channel.
	Parameters map[string]float64
	// Learned names the parameters that EM was free to change.
	Learned []string

	// ReportedNMSEdB is the solver's own estimate of 10·log10(‖X − x‖²/‖x‖²).
	ReportedNMSEdB float64
	// Misfit is the power of the residuals over what the model expects: near 1 in a good fit,
	// and 0 if it diverged.
	Misfit float64
	// LOOLogDensity is the mean log density of each measurement, as predicted from all the others.
	// Of two models for the same y, the one with the larger value predicts better. It is 0 if the
	// solve diverged or had nothing to fit, or if the channel gives no evidence.
	LOOLogDensity float64
	// Variances are those that the solve had. If the solver chose them, VariancesReason says why.
	Variances       Variances
	VariancesReason string
	// Warning is empty, or says why the fit looks bad and what the likely cause is.
	Warning string
	// WarningCodes has a stable word, such as not_settled, for each reason to doubt the fit. Warning describes the first.
	WarningCodes []string
	// Note is empty, or says what the data could not tell, and what was done about it.
	Note string

	Status     Status
	Iterations int // over all starts
	Restarts   int // starts after the first
}

func (f *fit) result() (*Result, error) {
	if f.x.Err != nil {
		return nil, f.x.Err
	}
	best, anchor := f.starts.Best, f.em.anchor
	r := &Result{
		Variances: SharedVariances, VariancesReason: f.variances.reason, Note: f.note(),
		Status: IterationLimit, Iterations: f.iterations, Restarts: f.starts.Count() - 1,
	}
	for _, w := range f.findings().Warnings() {
		r.Warning, r.WarningCodes = cmp.Or(r.Warning, w.Text), append(r.WarningCodes, w.Code)
	}
	switch {
	case best.Diverged:
		r.Status = Diverged
		f.fitted, f.prediction = f.fallBackToPrior(best)
	case best.Converged:
		r.Status = Converged
	}
	r.X, r.XVariance, r.Z, r.Prediction = best.X, best.XVariance, f.fitted, f.prediction
	r.Intercept, r.InterceptVariance = best.Intercept+f.y.Level, best.Step.InterceptVariance
	r.ReportedNMSEdB, r.Misfit, r.LOOLogDensity = arith.Decibels(best.ReportedNMSE), best.Misfit, best.LOOLogDensity
	if f.variances.entrywise {
		r.Variances = EntrywiseVariances
	}
	for _, p := range [...]*learn.Parameters{f.x.Parameters, f.z.Parameters} {
		for k, parameter := range p.List {
			if p.Free[k] && (anchor.owner != p || anchor.k != k) {
				r.Learned = append(r.Learned, parameter.Name)
			}
		}
	}
	var factor float64
	if r.Parameters, factor = anchor.anchored(best.PriorTheta, best.ChannelTheta); factor != 1 {
		r.rescale(factor)
	}
	f.addOffset(r.Z)
	return r, nil
}

// findings gathers what the checks need.
func (f *fit) findings() *diagnose.Findings {
	found := &diagnose.Findings{
		Attempt: f.starts.Best, A: f.a, Y: f.y, Prior: f.prior, Fitted: f.fitted, OfPrior: f.x.Parameters, OfChannel: f.z.Parameters,
		Tolerance: f.settings.Tolerance, Shared: !f.variances.entrywise, PaperRule: f.settings.EM != EMPosterior,
		InRounds: f.settings.Schedule == InRounds, HasIntercept: f.Intercept, NeedsEntrywise: func() bool { return f.needForEntrywise(f.z.First) != "" },
		ErrorByRivals: f.starts.ErrorByRivals(), ErrorByOtherTheta: f.errorByOtherTheta, Unconfirmed: f.starts.Unconfirmed(), Spell: f.settings.Spell,
	}
	if found.Spell == nil {
		found.Spell = spellAsKey
	}
	return found
}

func spellAsKey(key, value string) string {
	switch value {
	case "":
		return key
	case "learned":
		return "a learned " + key
	}
	return key + ": " + value
}

// note says what the data could not tell.
func (f *fit) note() string {
	var notes []string
	if fixed := f.em.anchor.fixed; fixed != "" {
		notes = append(notes, "signs show only the ratio of signal to noise, so "+fixed+" was fixed at its first value")
	}
	if unseen := f.a.Unseen(); len(unseen) > 0 {
		notes = append(notes, fmt.Sprintf("no measurement sees %d of the %d entries of x, which come from the prior alone", len(unseen), f.a.Cols))
	}
	if f.prior.Whole && !f.a.LooksRandom() {
		notes = append(notes, "with an image prior or a denoiser, the reported error assumes a random matrix; this matrix is not one, so the true error may be 10 dB or more above it")
	}
	return strings.Join(notes, "; ")
}

func (s *setup) addOffset(z vector.Vector) {
	for i := range s.y.Offset.Len() {
		z.Set(i, z.At(i)+s.y.Offset.At(i))
	}
}

// fallBackToPrior fills in an attempt that diverged, and returns its z and its prediction.
func (g *graph) fallBackToPrior(a *diagnose.Attempt) (vector.Vector, *Prediction) {
	mean, variance := g.prior.Moments(g.x.First)
	a.X = arith.Constant(g.a.Cols, g.a.Signal, complex(mean, 0))
	a.XVariance, a.ReportedNMSE = slices.Repeat([]float64{variance}, g.a.Cols), variance/(variance+mean*mean)
	a.PriorTheta, a.ChannelTheta = g.x.First, g.z.First
	return g.a.Times(a.X), g.predict(a, func(rows []vector.Vector) (variances []float64) {
		for _, row := range rows {
			variances = append(variances, variance*arith.Dot(row, row))
		}
		return variances
	})
}

func (r *Result) rescale(factor float64) {
	arith.Scale(r.X, factor)
	arith.Scale(r.Z, factor)
	floats.Scale(factor*factor, r.XVariance)
	if p := r.Prediction; p != nil {
		arith.Scale(p.Z, factor)
		floats.Scale(factor*factor, p.ZVariance)
	}
}
