package solver

import (
	"fmt"
	"math"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// reportedNMSE is the error that the posterior expects of an estimate of that power. A learned
// prior is itself unsure by about one entry's cavity, which counts when symbols are certain.
func (s *side) reportedNMSE(power float64) float64 {
	variance := s.variance
	if s.anyMovable() {
		variance = max(variance, min(s.cavity.variance/float64(s.estimate.Len()*int(s.estimate.Field())), power))
	}
	return variance / (power + variance + math.SmallestNonzeroFloat64)
}

// misfit compares how far a posterior moved from its cavity, in mean square, with how much its
// variance shrank. Under the true model the two are equal.
func (s *side) misfit(power, epsilon float64) float64 {
	slack := roundingSlack(power, epsilon)
	return (s.step + slack) / (max(s.cavity.variance-s.variance, 1e-9*s.cavity.variance) + slack)
}

// roundingSlack is the mean square of a step too small to be evidence against a model.
func roundingSlack(power, epsilon float64) float64 { return max(1e-12, 1e3*epsilon*epsilon) * power }

// misfits allows for the scatter of a mean that few measurements carry.
func (f *fit) misfits(a *attempt) bool {
	return a.misfit > 1.5+8/math.Sqrt(max(a.evenness*float64(f.linear.Rows), 4))
}

// warning says why an attempt looks bad, or is empty.
func (f *fit) warning(a *attempt, op operator.Operator) string {
	m, n := float64(f.linear.Rows), float64(f.linear.Cols)
	switch {
	case a.status == Diverged:
		return "every start diverged, so x is only the prior's mean; the model may not suit the data, or the damping weight may be too high"
	case a.status == IterationLimit && a.change > restless:
		return "the iteration did not settle; there may be too few measurements, or the matrix may be too far from random for this model"
	case f.misfits(a) && f.traits.Phaseless:
		return fmt.Sprintf("the residuals have %.3g times the power that the model expects; the noise variance may be set too low, or the solve may be stuck in a false minimum", a.misfit)
	case f.misfits(a):
		return fmt.Sprintf("the residuals have %.3g times the power that the model expects, so the error is understated; the data are noisier than the channel allows", a.misfit)
	case a.reportedNMSE > 1/(2+15/n): // the fewer the entries, the further the true error strays
		return fmt.Sprintf("the measurements say little about x (expected NMSE %.1f dB); they are too few or too noisy, or the matrix hides part of x", decibels(a.reportedNMSE))
	case a.priorMisfit > 2+10/math.Sqrt(n):
		return "the measurements pull x far from where the prior allows it; the prior or its scale may be wrong, or the solve may be stuck in a false minimum"
	case f.linear.UnequalColumns && !a.linearPrior && a.priorShare > 0.02:
		return "the columns of the matrix differ widely in length, which this prior's fit and its error estimate cannot allow for; scale or standardize the columns"
	case f.traits.Phaseless && f.linear.Uneven && f.starts > 2 && f.confirmations == 0 && a.reportedNMSE > beyondDoubt:
		return "every start ended somewhere else, so this may be a false minimum; the matrix is far from random, and more restarts or rows of more equal length may help"
	case a.linearPrior && a.evenness > 1-1e-6 && f.x.anyMovable() && f.z.anyMovable() && f.linear.flat:
		return "the matrix passes signal and noise alike, so Gaussian ones cannot be told apart; give the noise variance or the signal variance"
	case f.x.anyMovable() && f.hidden(a):
		return "x lies mostly in directions that the matrix does not measure, so the prior's learned scale is arbitrary; give it a known value"
	case f.meanIsUnseen(op):
		return "the matrix does not measure the mean of x, so the prior's learned mean is arbitrary; give it a known value"
	case f.traits.Phaseless && f.linear.PlainFourier:
		return "the magnitudes of one Fourier transform do not change when x is shifted or mirrored, so x may be either; use several masks"
	case m < 24 && m < 3*n:
		return "there are too few measurements for the estimate of the error to be trusted"
	case a.status == IterationLimit && !a.circling:
		return fmt.Sprintf("x was still changing by %.1g at the iteration limit; raise max_iterations", a.change)
	case f.beyondSingle(a):
		return "the accuracy asked for is beyond single precision; use precision double"
	case f.linear.dependent > 1, f.linear.dependent == 1 && !(f.Intercept && m <= n): // centring itself ties the rows
		return "some rows or columns of the matrix are combinations of others, so part of x rests on the prior alone, and its error may be understated"
	}
	return ""
}

// hidden reports whether A shrinks the estimate far more than it would a random vector, in a
// fit that leans on the prior for the rest.
func (f *fit) hidden(a *attempt) bool {
	xPower, zPower := dot(a.x, a.x)/float64(f.linear.Cols), dot(a.z, a.z)/float64(f.linear.Rows)
	return 30*zPower < xPower*f.linear.rowPower && a.priorShare > 0.5
}

func (f *fit) meanIsUnseen(a operator.Operator) bool {
	for k, p := range f.x.parameters {
		if p.Kind == model.Mean && f.x.free[k] {
			x, z := vector.New(f.linear.Cols, f.linear.Signal), vector.New(f.linear.Rows, f.linear.Output)
			addConstant(x, 1)
			a.Apply([]vector.Vector{z}, []vector.Vector{x})
			return dot(z, z) < 1e-6*f.linear.rowPower*float64(f.linear.Rows)
		}
	}
	return false
}

// singleLimit is the NMSE below which float32 rounding shows in a well-conditioned problem.
const singleLimit = 1e-9

func (f *fit) beyondSingle(a *attempt) bool {
	l := f.linear
	return l.Epsilon > 1e-10 && (a.reportedNMSE < singleLimit || f.settings.Tolerance < 10*l.Epsilon || a.lambda <= l.minLambda && l.illConditioned)
}
