package catalog

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// The values of the key precision. AutoPrecision solves in a narrow one, and again in a wider one
// unless the fit shows that rounding did not matter. Only it can choose FixedPoint.
const (
	AutoPrecision = "auto"
	Double        = "double"
	Single        = "single"
	FixedPoint    = "fixed point"
)

// Precisions lists the precisions that AutoPrecision tries, from the narrowest.
var Precisions = []string{FixedPoint, Single, Double}

// singleError is the relative error of a product, and of the factorization of a Gram matrix.
const singleError = 0x1p-22

var productErrors = map[string]float64{FixedPoint: linalg.FixedError, Single: singleError}

// negligibleShare of a fit's squared error moves its NMSE by about 0.03 dB over the root of N.
const negligibleShare = 2e-5

// A fit that takes this many iterations amplifies rounding, and one that restarts takes a path that rounding can change.
const slowIterations = 60

// Provisional cuts short a solve whose precision is on trial, once it can no longer be kept.
func Provisional(s *solver.Settings) {
	s.MaxIterations, s.Restarts = min(s.MaxIterations, slowIterations), min(s.Restarts, 1)
}

// Wider returns the precision in which to solve again, or "" if a provisional fit is as it would have been in
// double. If fit is nil, it judges by the matrix alone.
func Wider(precision string, a operator.Info, fit *solver.Result) string {
	nmse := 1.0
	if fit != nil {
		if fit.Status != solver.Converged || fit.Restarts > 0 || fit.Iterations >= slowIterations {
			return Double
		}
		// The reported error has a floor under a learned prior, which the posterior's own variances lack.
		// A model that is too sure of itself understates both by about its misfit.
		norm := fit.X.Norm()
		nmse = min(math.Pow(10, fit.ReportedNMSEdB/10), floats.Sum(fit.XVariance)/(norm*norm+math.SmallestNonzeroFloat64))
		nmse = min(nmse*max(fit.Misfit, 1), 1)
	}
	wider := Precisions[slices.Index(Precisions, precision):]
	wider = wider[slices.IndexFunc(wider, func(p string) bool { return p == Double || roundingNMSE(p, a) <= negligibleShare*nmse }):]
	if wider[0] == precision {
		return ""
	}
	return wider[0]
}

// roundingNMSE is the error that rounding causes in a least-squares fit, which no prior amplifies. That
// of the products acts as noise on z, and that of the factorization grows with the condition number.
func roundingNMSE(precision string, a operator.Info) float64 {
	var inverses float64
	for _, value := range a.Eigenvalues {
		inverses += 1 / value
	}
	amplification := floats.Sum(a.Eigenvalues) / float64(a.Rows) * inverses / float64(len(a.Eigenvalues))
	ofProducts, ofFactors := productErrors[precision], singleError*slices.Max(a.Eigenvalues)/slices.Min(a.Eigenvalues)
	return ofProducts*ofProducts*amplification + ofFactors*ofFactors
}

// FirstPrecision guesses the narrowest that will suffice for a trial whose noise is that share of the power of z.
func FirstPrecision(v Values, noiseShare float64) string {
	const (
		// Below this M·N, products take too little of the time to matter.
		leastEntries = 1 << 18
		// Fixed point rounds each residual anew, which the iteration amplifies where M is near N. That must stay below its tolerance.
		leastOversampling, leastTolerance = 2, 1e-4
	)
	fits := func(precision string) bool {
		return productErrors[precision]*productErrors[precision] <= negligibleShare*noiseShare
	}
	m, n := v.Number("m"), v.Number("n")
	switch {
	case !fits(Single) || v.Number("tolerance") < 10*singleError:
		return Double
	case fits(FixedPoint) && linalg.HasFixed() && EnsembleOf(v.text("matrix")).Independent && v.Field("signal_field") == vector.Complex &&
		m >= leastOversampling*n && m*n >= leastEntries && v.Number("tolerance") >= leastTolerance &&
		v["variances"] == string(solver.SharedVariances) && !Prior(v.text("fit_prior")).PlugIn:
		return FixedPoint
	}
	return Single
}
