package precision

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

var productErrors = map[string]float64{catalog.FixedPoint: linalg.FixedError, catalog.Single: catalog.SingleError}

// negligibleShare of a fit's squared error moves its NMSE by about 0.03 dB over the root of N.
const negligibleShare = 2e-5

// A fit that takes this many iterations amplifies rounding, and one that restarts takes a path that rounding can change.
const slowIterations = 60

// cutShort ends a provisional solve once it can no longer be kept.
func cutShort(s solver.Settings) *solver.Settings {
	s.MaxIterations, s.Restarts = min(s.MaxIterations, slowIterations), min(s.Restarts, 1)
	return &s
}

// neededFor returns the precision of a provisional fit if that is as it would have been in double, and else the one to try next.
func neededFor(fit *solver.Result, precision string, a operator.Info) string {
	if fit.Status != solver.Converged || fit.Restarts > 0 || fit.Iterations >= slowIterations {
		return catalog.Double
	}
	// The reported error has a floor under a learned prior, which the posterior's own variances lack.
	// A model that is too sure of itself understates both by about its misfit.
	norm := fit.X.Norm()
	nmse := min(math.Pow(10, fit.ReportedNMSEdB/10), floats.Sum(fit.XVariance)/(norm*norm+math.SmallestNonzeroFloat64))
	return sufficient(precision, a, min(nmse*max(fit.Misfit, 1), 1))
}

// sufficient returns the narrowest precision, from least on, whose rounding is negligible beside that NMSE.
func sufficient(least string, a operator.Info, nmse float64) string {
	candidates := narrowestFirst[slices.Index(narrowestFirst, least):]
	return candidates[slices.IndexFunc(candidates, func(p string) bool { return p == catalog.Double || roundingNMSE(p, a) <= negligibleShare*nmse })]
}

// roundingNMSE is the error that rounding causes in a least-squares fit, which no prior amplifies. That
// of the products acts as noise on z, and that of the factorization grows with the condition number.
func roundingNMSE(precision string, a operator.Info) float64 {
	var inverses float64
	for _, value := range a.Eigenvalues {
		inverses += 1 / value
	}
	amplification := floats.Sum(a.Eigenvalues) / float64(a.Rows) * inverses / float64(len(a.Eigenvalues))
	ofProducts, ofFactors := productErrors[precision], catalog.SingleError*slices.Max(a.Eigenvalues)/slices.Min(a.Eigenvalues)
	return ofProducts*ofProducts*amplification + ofFactors*ofFactors
}

// First guesses the narrowest precision that will suffice at a point of a sweep. It depends on no other trial.
func First(p param.Point) string {
	const (
		// Below this M·N, products take too little of the time to matter.
		leastEntries = 1 << 18
		// Fixed point rounds each residual anew, which the iteration amplifies where M is near N. That must stay below its tolerance.
		leastOversampling, leastTolerance = 2, 1e-4
	)
	noiseShare := p.Channel().NoiseShare(p.Values(), p.OutputPower())
	fits := func(precision string) bool {
		return productErrors[precision]*productErrors[precision] <= negligibleShare*noiseShare
	}
	m, n := p.Number("m"), p.Number("n")
	switch {
	case !fits(catalog.Single) || p.Number("tolerance") < 10*catalog.SingleError:
		return catalog.Double
	case fits(catalog.FixedPoint) && linalg.HasFixed() && p.Ensemble().Independent && p.Field("signal_field") == vector.Complex &&
		m >= leastOversampling*n && m*n >= leastEntries && p.Number("tolerance") >= leastTolerance &&
		p["variances"] == string(solver.SharedVariances) && !catalog.Prior(p.Text("fit_prior")).PlugIn:
		return catalog.FixedPoint
	}
	return catalog.Single
}
